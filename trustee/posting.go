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
	// steps are hers, and the adoptions that she has taken from others. There are none unless a question is mixed.
	steps record.Steps
	read  func(name string, limit int64) ([]byte, error)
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
	return &Posting{m: m, head: head, signed: signed, read: read}, nil
}

func (t *Trustee) keptPosting() (*Posting, error) {
	return loadPosting(t.m, t.id.Index(), t.files.Read)
}

// Trustee is the number of the trustee who signed, from 1.
func (p *Posting) Trustee() int { return p.head.Trustee + 1 }

// Mixes reports whether the posting comes with steps of a mixing. The trustee may then be needed again.
func (p *Posting) Mixes() bool { return len(p.steps) > 0 }

// Decrypts reports whether those include her decryption, which is the last thing that a mixing wants of her.
func (p *Posting) Decrypts() bool { return len(p.steps.Of(record.Decryption)) > 0 }

// VoteSet is the digest of the set that the posting answers for.
func (p *Posting) VoteSet() election.Digest { return p.head.VoteSet }

// piece reads one chunk of the posting, and checks it against its hash in the signed head.
func (p *Posting) piece(chunk int) ([]byte, error) { return p.file(p.head.PieceFile(p.m, chunk).Entry) }

func (p *Posting) file(file record.Entry) ([]byte, error) {
	data, err := file.Fetch(context.Background(), record.Reader(p.read))
	if err != nil {
		return nil, damagedAnswer(err)
	}
	return data, nil
}

func damagedAnswer(cause error) error {
	return &Problem{"the saved answer is damaged or incomplete. The trustee can safely compute it again.", cause}
}

// files lists all that the head and the steps name.
func (p *Posting) files() (files []record.Entry) {
	for chunk := range p.m.Chunks() {
		files = append(files, p.head.PieceFile(p.m, chunk).Entry)
	}
	for _, hash := range p.steps.Files() {
		files = append(files, record.BatchEntry(&p.m.Layout, hash))
	}
	return files
}

func (p *Posting) verify(ctx context.Context) error {
	files := p.files()
	return tally.Each(ctx, 0, len(files), func(i int) error {
		_, err := p.file(files[i])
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
	// The list comes before the pieces, so a file that is cut short cannot pass for one that has no steps.
	if p.m.HasMixed() {
		if err := add(record.StepsPath, p.steps.Encode(&p.m.Layout)); err != nil {
			return err
		}
	}
	for _, file := range p.files() {
		data, err := p.file(file)
		if err == nil {
			err = add(file.Path, data)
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
	for range m.Chunks() + 2 + record.MaxStepFiles(m) {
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
		if m.HasMixed() {
			list, err := read(record.StepsPath, record.StepsFile(m).Limit)
			if err == nil {
				p.steps, err = record.DecodeSteps(m, list)
			}
			if err != nil {
				return nil, damagedAnswer(fmt.Errorf("%s: %w", record.StepsPath, err))
			}
		}
		if err := p.verify(ctx); err != nil {
			return nil, err
		}
		return p, nil
	}
	return nil, errors.New(`this is not a trustee's answer; give the file that "ddemos trustee tally --out" wrote`)
}
