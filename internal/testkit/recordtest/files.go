package recordtest

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"ddemos/internal/record"
)

// Files is a record.Source in memory.
type Files struct {
	mu    sync.Mutex
	files map[string][]byte
}

// Put stores a file. It is a tally.Put.
func (f *Files) Put(path string, file []byte) error {
	f.set(path, file)
	return nil
}

func (f *Files) set(path string, file []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.files == nil {
		f.files = map[string][]byte{}
	}
	f.files[path] = file
}

// Get returns a copy of a file, or nil.
func (f *Files) Get(path string) []byte {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.files[path])
}

// Remove forgets a file.
func (f *Files) Remove(path string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.files, path)
}

// Paths lists the files in order.
func (f *Files) Paths() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Sorted(maps.Keys(f.files))
}

// Agreed returns a file.
func (f *Files) Agreed(_ context.Context, path string, limit int64) ([]byte, error) {
	switch file := f.Get(path); {
	case file == nil:
		return nil, record.ErrAbsent
	case int64(len(file)) > limit:
		return nil, errors.New("the file is over its limit")
	default:
		return file, nil
	}
}

// Checked returns a file that passes check.
func (f *Files) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	file, err := f.Agreed(ctx, path, limit)
	if err != nil {
		return nil, err
	}
	return file, check(file)
}

// Save writes the files into a folder.
func (f *Files) Save(dir string) error {
	for _, path := range f.Paths() {
		name := filepath.Join(dir, filepath.FromSlash(path))
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(name, f.Get(path), 0o644); err != nil {
			return err
		}
	}
	return nil
}
