package authority

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// packExtension ends the name of a folder that is packed but not sealed.
const packExtension = ".tar"

func refuseExisting(path string) error {
	if exists(path) {
		return exit.Usagef("%s exists already, and is never overwritten; give another name, or move it away", path)
	}
	return nil
}

// writeSecret writes an owner-only file whole or not at all. It first erases what a crash left of an earlier try.
func writeSecret(path string, write func(io.Writer) error) error {
	if err := durable.EraseDrafts(path); err != nil {
		return err
	}
	return durable.WriteSecret(path, durable.NewDraft(path), write)
}

// NewKey writes a holder's new key file, and returns its public half.
func NewKey(path string) (public string, err error) {
	if err := refuseExisting(path); err != nil {
		return "", err
	}
	file, public, err := sealed.NewKey()
	if err != nil {
		return "", err
	}
	return public, writeSecret(path, content(file))
}

// Unseal opens a sealed or packed folder as dir or, if that is "", beside the file. The folder appears only once it is
// whole and checked. Unseal returns where it is, and its election.
func Unseal(path, dir string, keyFile []byte, passphrase string) (string, *election.Manifest, error) {
	return UnsealAsking(path, dir, keyFile, func() (string, error) { return passphrase, nil })
}

// UnsealAsking is [Unseal], but calls ask only if it needs a passphrase. It reads the file once, so that may be a pipe.
func UnsealAsking(path, dir string, keyFile []byte, ask func() (string, error)) (string, *election.Manifest, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", nil, exit.Usagef("%w", err)
	}
	defer f.Close()
	archive, err := sealed.OpenAsking(f, keyFile, ask)
	if err != nil {
		return "", nil, fmt.Errorf("%s: %w", path, err)
	}
	if dir == "" {
		if dir = strings.TrimSuffix(strings.TrimSuffix(path, ".age"), ".tar"); dir == path {
			return "", nil, exit.Usagef("%s does not end in .tar.age or .tar, so name the folder to make with --out", path)
		}
	}
	dir = filepath.Clean(dir)
	if err := errors.Join(refuseExisting(dir), durable.MkdirAll(filepath.Dir(dir), 0o700)); err != nil {
		return "", nil, err
	}
	staging := durable.NewDraft(dir)
	if err := errors.Join(durable.EraseDrafts(dir), os.Mkdir(staging, 0o700)); err != nil {
		return "", nil, err
	}
	node, err := unpack(archive, staging)
	if err == nil {
		err = os.Rename(staging, dir)
	}
	if err != nil {
		return "", nil, errors.Join(fmt.Errorf("%s: %w", path, err), durable.Erase(context.Background(), staging))
	}
	return dir, node.Manifest, durable.SyncDir(filepath.Dir(dir))
}

func unpack(archive *sealed.Reader, dir string) (*nodedir.Node, error) {
	for {
		name, _, err := archive.Advance()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		local, err := filepath.Localize(name)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", sealed.ErrDamaged, err)
		}
		err = createFile(filepath.Join(dir, local), func(w io.Writer) error {
			_, err := io.Copy(w, archive)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	if err := syncTree(dir); err != nil {
		return nil, err
	}
	return nodedir.Open(dir)
}

// Pack writes a node's or trustee's folder as one file beside it, not sealed, and returns that file's path.
func Pack(dir string) (string, error) {
	node, err := nodedir.Open(dir)
	if err != nil {
		return "", exit.Usagef("%w", err)
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return "", err
	}
	path := dir + packExtension
	if err := refuseExisting(path); err != nil {
		return "", err
	}
	return path, writeSecret(path, func(w io.Writer) error {
		archive, err := sealed.NewWriter(w, node.Name())
		if err != nil {
			return err
		}
		if err := archive.AddFS(os.DirFS(dir)); err != nil {
			return err
		}
		return archive.Close()
	})
}
