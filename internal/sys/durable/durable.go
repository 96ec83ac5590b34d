// Package durable writes files so that a crash or a power cut leaves either the whole file or none of it.
// It also erases secrets, and tells how much room a disk has and who owns a file.
package durable

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Owner is a file's user and group, on systems that number them.
type Owner struct{ User, Group int }

// Write replaces path with what fill writes, and has synced both the file and its folder on return.
// If fill fails, path stays as it was. A crash may leave a file named ".tmp-*" beside it, which only its
// owner can read until it is complete.
func Write(path string, perm fs.FileMode, fill func(io.Writer) error) error {
	dir := filepath.Dir(path)
	f, err := os.CreateTemp(dir, DraftPrefix+"*")
	if err != nil {
		return err
	}
	if err := complete(f, path, perm, fill); err != nil {
		_ = os.Remove(f.Name())
		return err
	}
	return SyncDir(dir)
}

// complete fills, syncs and closes a draft, and renames it to path.
func complete(f *os.File, path string, perm fs.FileMode, fill func(io.Writer) error) error {
	buffered := bufio.NewWriter(f)
	err := fill(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil {
		// A memory stick has no modes to set. The file then keeps the strictest one, which is safe.
		_ = f.Chmod(perm)
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}

// WriteFile is [Write] for data that is already in memory.
func WriteFile(path string, data []byte, perm fs.FileMode) error {
	return Write(path, perm, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// MkdirAll makes a folder and its parents, and syncs each new entry.
func MkdirAll(dir string, perm fs.FileMode) error {
	if IsDir(dir) {
		return nil
	}
	parent := filepath.Dir(dir)
	if parent != dir {
		if err := MkdirAll(parent, perm); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(dir, perm); err != nil {
		return err
	}
	return SyncDir(parent)
}

// SyncDir makes the names in a folder durable. Windows has no such call.
func SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}

// IsDir reports whether a folder is there.
func IsDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
