package trustee

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"ddemos/internal/record"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// Open opens the trustee's folder at dir.
func Open(dir string) (*Trustee, error) {
	switch info, err := os.Stat(dir); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, exit.Usagef("there is no folder %s; give the one that the organiser gave you, named like trustee-1", dir)
	case err != nil:
		return nil, exit.Usagef("%w", err)
	case !info.IsDir():
		return nil, exit.Usagef(
			`%s is a file, not a folder; if the organiser sent it to you, open it first with "ddemos unseal"`, dir)
	}
	t, err := Load(disk(dir))
	if err != nil {
		return nil, exit.Usagef("%s: %w", dir, err)
	}
	return t, nil
}

// disk is a Storage in a folder.
type disk string

func (d disk) path(name string) string { return filepath.Join(string(d), filepath.FromSlash(name)) }

func (d disk) Read(name string, limit int64) ([]byte, error) {
	data, err := record.Dir(d).Agreed(context.Background(), name, limit)
	if errors.Is(err, record.ErrAbsent) {
		err = fs.ErrNotExist
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

func (d disk) Write(name string, data []byte) error {
	if err := durable.MkdirAll(filepath.Dir(d.path(name)), 0o700); err != nil {
		return err
	}
	return durable.WriteFile(d.path(name), data, 0o600)
}

// WriteOnce renames a finished folder into place, which fails if one is there. Unlike O_EXCL that never leaves half a
// file, and unlike a hard link it works on a memory stick.
func (d disk) WriteOnce(name string, data []byte) error {
	target, base := filepath.Split(d.path(name))
	target = filepath.Clean(target)
	parent := filepath.Dir(target)
	if err := durable.MkdirAll(parent, 0o700); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(parent, ".tmp-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(draft) }()
	if err := durable.WriteFile(filepath.Join(draft, base), data, 0o600); err != nil {
		return err
	}
	if err := os.Rename(draft, target); err != nil {
		if _, absent := os.Lstat(target); absent != nil {
			return err
		}
	}
	// The loser syncs too: the winner may not have got that far.
	return durable.SyncDir(parent)
}
