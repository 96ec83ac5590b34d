package durable

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// DraftPrefix starts the name of whatever is still being written.
const DraftPrefix = ".tmp-"

// draftMark starts the names of path's drafts. It cuts a long name short, to leave room for the rest.
func draftMark(path string) string { return fmt.Sprintf("%s%.50s~", DraftPrefix, filepath.Base(path)) }

// NewDraft returns an unused name beside path, under which to write it. [EraseDrafts] finds it after a crash.
func NewDraft(path string) string {
	return filepath.Join(filepath.Dir(path), draftMark(path)+rand.Text())
}

// WriteSecret is [Write] for an owner-only file, by way of a draft from [NewDraft]. If it fails it erases the draft.
func WriteSecret(path, draft string, fill func(io.Writer) error) error {
	f, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err := complete(f, path, 0o600, fill); err != nil {
		return errors.Join(err, Erase(context.Background(), draft))
	}
	return SyncDir(filepath.Dir(path))
}

// EraseDrafts erases what earlier attempts to write path have left beside it.
func EraseDrafts(path string) error {
	return Erase(context.Background(), Named(filepath.Dir(path), draftMark(path))...)
}

// Named returns the paths in dir whose names start with prefix. It finds none in a folder that cannot be listed.
func Named(dir, prefix string) (paths []string) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), prefix) {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths
}

// Erase overwrites and removes files and folders, passing over any that do not exist. It follows no symbolic link.
// A disk may keep the old content regardless.
func Erase(ctx context.Context, paths ...string) error {
	for _, root := range paths {
		err := Overwrite(ctx, root)
		if err == nil {
			err = errors.Join(os.RemoveAll(root), SyncDir(filepath.Dir(root)))
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("erasing %s: %w", root, err)
		}
	}
	return nil
}

// Overwrite is [Erase] without the removal, for a file that something else will remove or cut short.
func Overwrite(ctx context.Context, root string) error {
	return filepath.WalkDir(root, func(path string, e fs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() && ctx.Err() == nil {
			err = overwriteFile(path)
		}
		if errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
		return errors.Join(err, ctx.Err())
	})
}

func overwriteFile(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	info, err := f.Stat()
	if err == nil {
		// Random bytes, because a compressing disk would not write zeros.
		_, err = io.CopyN(f, rand.Reader, info.Size())
	}
	return errors.Join(err, f.Sync(), f.Close())
}
