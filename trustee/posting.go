package trustee

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// A Posting is a trustee's signed answer for one vote set. It is meant to be
// public, and anybody may carry it to the boards.
type Posting struct {
	m      *election.Manifest
	head   *record.Head
	signed []byte
	read   func(name string, limit int64) ([]byte, error)
}

func loadPosting(m *election.Manifest, trustee int, read func(string, int64) ([]byte, error)) (*Posting, error) {
	file := record.HeadFile(m, trustee)
	signed, err := read(file.Path, file.Limit)
	if err != nil {
		return nil, err
	}
	head, err := file.Decode(signed)
	if err != nil {
		return nil, err
	}
	return &Posting{m, head, signed, read}, nil
}

func (t *Trustee) keptPosting() (*Posting, error) {
	return loadPosting(t.m, t.id.Index(), t.files.Read)
}

// Trustee is the number of the trustee who signed, from 1.
func (p *Posting) Trustee() int { return p.head.Trustee + 1 }

// VoteSet is the digest of the set that the posting answers for.
func (p *Posting) VoteSet() election.Digest { return p.head.VoteSet }

// piece reads one chunk of the posting, and checks it against its hash in the signed head.
func (p *Posting) piece(chunk int) ([]byte, error) {
	file := p.head.PieceFile(p.m, chunk)
	data, err := p.read(file.Path, file.Limit)
	if err == nil {
		err = file.Check(data)
	}
	if err != nil {
		return nil, &Problem{"the saved answer is damaged or incomplete. The trustee can safely compute it again.",
			fmt.Errorf("%s: %w", file.Path, err)}
	}
	return data, nil
}

func (p *Posting) verify(ctx context.Context) error {
	return tally.Each(ctx, 0, p.m.Chunks(), func(chunk int) error {
		_, err := p.piece(chunk)
		return err
	})
}

// Save writes the posting as one tar file, whole or not at all. It replaces
// nothing but an earlier file of the same trustee's posting.
func (p *Posting) Save(ctx context.Context, path string) error {
	if _, err := os.Lstat(path); err == nil && !p.isSavedAt(path) {
		return exit.Usagef("%s exists already and is not this trustee's answer; choose another name", path)
	}
	created := false
	err := durable.Write(path, 0o644, func(w io.Writer) error {
		created = true
		return p.pack(ctx, w)
	})
	if !created {
		return exit.Usagef("cannot write %s; check that its folder exists and is not read-only: %w", path, err)
	} else if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}

func (p *Posting) isSavedAt(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	archive := tar.NewReader(f)
	if _, err := archive.Next(); err != nil {
		return false
	}
	head, _ := io.ReadAll(io.LimitReader(archive, int64(len(p.signed))))
	return string(head) == string(p.signed)
}

func (p *Posting) pack(ctx context.Context, w io.Writer) error {
	archive := tar.NewWriter(w)
	add := func(name string, data []byte) error {
		err := archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(data)), Mode: 0o644, ModTime: time.Unix(0, 0)})
		if err == nil {
			_, err = archive.Write(data)
		}
		return errors.Join(err, ctx.Err())
	}
	if err := add(record.HeadPath(p.head.Trustee), p.signed); err != nil {
		return err
	}
	for chunk := range p.m.Chunks() {
		data, err := p.piece(chunk)
		if err == nil {
			err = add(record.PiecePath(p.head.Trustee, chunk), data)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}

// ReadPosting checks all of a file that Save wrote. The posting reads from file for as long as it is used.
func ReadPosting(ctx context.Context, m *election.Manifest, file io.ReaderAt, size int64) (*Posting, error) {
	whole := io.NewSectionReader(file, 0, size)
	archive, entries := tar.NewReader(whole), map[string]*io.SectionReader{}
	// The head comes first. A file that is cut short is found out by the pieces that it lacks.
	first := ""
	for range m.Chunks() + 1 {
		h, err := archive.Next()
		if err != nil {
			break
		}
		if first == "" {
			first = h.Name
		}
		if at, err := whole.Seek(0, io.SeekCurrent); err == nil {
			entries[h.Name] = io.NewSectionReader(file, at, h.Size)
		}
	}
	read := func(name string, limit int64) ([]byte, error) {
		entry, ok := entries[name]
		if !ok {
			return nil, fs.ErrNotExist
		}
		return io.ReadAll(io.NewSectionReader(entry, 0, limit+1))
	}
	for trustee := range election.MaxTrustees {
		if first != record.HeadPath(trustee) {
			continue
		}
		p, err := loadPosting(m, trustee, read)
		if err != nil {
			return nil, &Problem{"this answer is for another election, or it is damaged. " +
				"Check that election.json is the right one, and copy the file again.", err}
		}
		if err := p.verify(ctx); err != nil {
			return nil, err
		}
		return p, nil
	}
	return nil, errors.New(`this is not a trustee's answer; give the file that "ddemos trustee tally --out" wrote`)
}
