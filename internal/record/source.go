package record

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"ddemos/internal/sys/durable"
)

// Why a Source has no answer.
var (
	ErrAbsent      = errors.New("the file is not there")
	ErrUnavailable = errors.New("the boards give no answer that can be relied on")
)

// A Source reads the record and the evidence: from a folder, an archive or the boards.
// It is safe for concurrent use and never reads more than limit bytes of a file.
// Its errors wrap ErrAbsent or ErrUnavailable unless the file is truly damaged.
type Source interface {
	// Agreed returns the file that a majority of the boards serve.
	Agreed(ctx context.Context, path string, limit int64) ([]byte, error)
	// Checked returns any one copy that passes check. A check that returns ErrAbsent passes a copy over, without
	// blame for whoever served it.
	Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error)
}

// Dir is a Source that reads a folder.
type Dir string

// FindDir is the folder that holds a record: dir itself or, as in a board's folder or an unpacked archive, its
// subfolder "record". If there is neither, it is dir.
func FindDir(dir string) (d Dir, found bool) {
	if durable.IsDir(filepath.Join(dir, filepath.Dir(CellsPath(0)))) {
		return Dir(dir), true
	}
	if inner := filepath.Join(dir, "record"); durable.IsDir(inner) {
		return Dir(inner), true
	}
	return Dir(dir), false
}

// Agreed returns the folder's copy.
func (d Dir) Agreed(ctx context.Context, path string, limit int64) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	name := filepath.Join(string(d), filepath.FromSlash(path))
	// Opening a pipe would block, so look before opening.
	info, err := os.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, ErrAbsent
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("not a plain file")
	case info.Size() > limit:
		return nil, tooLarge(uint64(info.Size()), limit)
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data := make([]byte, info.Size())
	if _, err := io.ReadFull(f, data); err != nil {
		return nil, err
	}
	return data, nil
}

// Checked returns the folder's copy if it passes check.
func (d Dir) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	return checkOnly(ctx, d, path, limit, check)
}

func tooLarge(size uint64, limit int64) error {
	return fmt.Errorf("the file has %d bytes, and this election allows it %d", size, limit)
}

// checkOnly is Checked for a source that has only one copy of each file.
func checkOnly(ctx context.Context, src Source, path string, limit int64, check func([]byte) error) ([]byte, error) {
	data, err := src.Agreed(ctx, path, limit)
	if err == nil {
		err = check(data)
	}
	if err != nil {
		return nil, err
	}
	return data, nil
}

// Layers is a Source that looks for a file in each of some others. If none has it, the error is the last one's.
type Layers []Source

// Agreed returns the last layer's copy, since no earlier one can vouch for a file that has no check.
func (l Layers) Agreed(ctx context.Context, path string, limit int64) ([]byte, error) {
	return l[len(l)-1].Agreed(ctx, path, limit)
}

// Checked returns the first copy that passes check.
func (l Layers) Checked(ctx context.Context, path string, limit int64,
	check func([]byte) error) (data []byte, err error) {
	for _, src := range l {
		if data, err = src.Checked(ctx, path, limit, check); err == nil {
			break
		}
	}
	return data, err
}

// Reader is a Source that has one copy of each file, which it gets by calling itself.
type Reader func(path string, limit int64) ([]byte, error)

// Agreed returns the one copy.
func (r Reader) Agreed(_ context.Context, path string, limit int64) ([]byte, error) {
	return r(path, limit)
}

// Checked returns the one copy if it passes check.
func (r Reader) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	return checkOnly(ctx, r, path, limit, check)
}

// A File says how to get one file from a Source, and what it holds.
type File[T any] struct {
	Entry
	decode func([]byte) (T, error)
}

// An Entry says how to get the bytes of one file.
type Entry struct {
	Path  string
	Limit int64
	// Check tells the true file by a hash or a signature. It is nil where only a majority of the boards can tell.
	Check func([]byte) error
}

// Fetch returns the file's bytes. Errors start with its path.
func (e Entry) Fetch(ctx context.Context, src Source) (data []byte, err error) {
	if e.Check == nil {
		data, err = src.Agreed(ctx, e.Path, e.Limit)
	} else {
		data, err = src.Checked(ctx, e.Path, e.Limit, e.Check)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", e.Path, err)
	}
	return data, nil
}

// Decode reads bytes that Fetch returned.
func (f File[T]) Decode(data []byte) (T, error) {
	v, err := f.decode(data)
	if err != nil {
		err = fmt.Errorf("%s: %w", f.Path, err)
	}
	return v, err
}

// Read fetches and decodes the file.
func (f File[T]) Read(ctx context.Context, src Source) (v T, err error) {
	data, err := f.Fetch(ctx, src)
	if err != nil {
		return v, err
	}
	return f.Decode(data)
}

// selfChecking is a file whose decoder checks a hash or a signature, so any copy that decodes is the true one.
func selfChecking[T any](path string, limit int64, decode func([]byte) (T, error)) File[T] {
	return File[T]{Entry{path, limit, func(data []byte) error {
		_, err := decode(data)
		return err
	}}, decode}
}
