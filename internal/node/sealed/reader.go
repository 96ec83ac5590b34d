package sealed

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"filippo.io/age"
)

// Why a file did not open.
var (
	ErrNeedKey         = errors.New("the file is sealed to a key; give the key file that its holder made")
	ErrNeedPassphrase  = errors.New("a passphrase is needed")
	ErrWrongKey        = errors.New("the file is sealed to another key; check that both are yours, or ask the organiser")
	ErrWrongPassphrase = errors.New("the passphrase is wrong; check it and try again")
	ErrDamaged         = errors.New("the file is damaged, cut short, or not a folder that ddemos packed; get a fresh copy")
)

const (
	ageMagic   = "age-encryption.org/"
	bufferSize = 1 << 16
)

// A Reader unpacks one folder.
type Reader struct {
	source  io.Reader
	archive *tar.Reader
	name    string
}

// Open starts reading a folder, sealed or merely packed. With too little in key it returns ErrNeedKey or
// ErrNeedPassphrase, so a caller may try the zero Key to learn what to ask for.
func Open(r io.Reader, key Key) (*Reader, error) {
	buffered := bufio.NewReaderSize(r, bufferSize)
	r = buffered
	if head, _ := buffered.Peek(64); bytes.HasPrefix(head, []byte(ageMagic)) {
		identities, wrong, err := key.forHeader(head)
		if err != nil {
			return nil, err
		}
		r, err = age.Decrypt(buffered, identities...)
		if _, ok := errors.AsType[*age.NoIdentityMatchError](err); ok {
			return nil, wrong
		} else if err != nil {
			return nil, damaged(err)
		}
	}
	return &Reader{source: r, archive: tar.NewReader(r)}, nil
}

// OpenAsking is [Open], but calls ask for a passphrase if one is needed. It reads r once, so r may be a pipe.
func OpenAsking(r io.Reader, keyFile []byte, ask func() (string, error)) (*Reader, error) {
	// Open adopts a buffer of this size, and has only peeked into it when it finds that it needs a passphrase.
	buffered := bufio.NewReaderSize(r, bufferSize)
	archive, err := Open(buffered, Key{File: keyFile})
	if !errors.Is(err, ErrNeedPassphrase) {
		return archive, err
	}
	passphrase, err := ask()
	if err != nil {
		return nil, err
	}
	return Open(buffered, Key{File: keyFile, Passphrase: passphrase})
}

func damaged(cause error) error { return fmt.Errorf("%w (%w)", ErrDamaged, cause) }

// Name is the folder's name, such as "trustee-1", once Advance has found a file.
func (r *Reader) Name() string { return r.name }

// Read reads the file that Advance stopped at.
func (r *Reader) Read(p []byte) (int, error) {
	n, err := r.archive.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

// Advance moves to the next file, and returns its path within the folder. The size is only the archive's claim.
// It returns io.EOF at the end, once a sealed file has proved whole.
func (r *Reader) Advance() (path string, size int64, err error) {
	h, err := r.archive.Next()
	for err == nil && h.Typeflag == tar.TypeDir {
		h, err = r.archive.Next()
	}
	if errors.Is(err, io.EOF) && r.name != "" {
		if _, err = io.Copy(io.Discard, r.source); err == nil {
			return "", 0, io.EOF
		}
	}
	if err != nil {
		return "", 0, fmt.Errorf("%w (%s)", ErrDamaged, err.Error()) // a wrapped io.EOF would look like a good end
	}
	name, path, _ := strings.Cut(h.Name, "/")
	if r.name == "" {
		r.name = name
	}
	if h.Typeflag != tar.TypeReg || name != r.name || path == "" ||
		!fs.ValidPath(h.Name) || strings.ContainsAny(h.Name, `\:`) {
		return "", 0, damaged(fmt.Errorf("it holds the entry %.80q", h.Name))
	}
	return path, h.Size, nil
}
