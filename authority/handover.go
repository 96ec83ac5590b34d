package authority

import (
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

// NewKey writes a holder's new key file, and returns its public half.
func NewKey(path string) (public string, err error) {
	if err := refuseExisting(path); err != nil {
		return "", err
	}
	file, public, err := sealed.NewKey()
	if err != nil {
		return "", err
	}
	return public, durable.WriteFile(path, file, 0o600)
}

// Unseal opens a sealed or packed folder as dir or, if that is "", beside the file. The folder appears only once it is
// whole and checked. Unseal returns where it is, and its election.
func Unseal(path, dir string, keyFile []byte, passphrase string) (string, *election.Manifest, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", nil, exit.Usagef("%w", err)
	}
	defer f.Close()
	archive, err := sealed.Open(f, sealed.Key{File: keyFile, Passphrase: passphrase})
	if err != nil {
		return "", nil, fmt.Errorf("%s: %w", path, err)
	}
	if dir == "" {
		dir = strings.TrimSuffix(strings.TrimSuffix(path, ".age"), ".tar")
	}
	dir = filepath.Clean(dir)
	if err := errors.Join(refuseExisting(dir), durable.MkdirAll(filepath.Dir(dir), 0o700)); err != nil {
		return "", nil, err
	}
	staging, err := os.MkdirTemp(filepath.Dir(dir), ".unsealing-")
	if err != nil {
		return "", nil, err
	}
	node, err := unpack(archive, staging)
	if err == nil {
		err = os.Rename(staging, dir)
	}
	if err != nil {
		return "", nil, errors.Join(fmt.Errorf("%s: %w", path, err), os.RemoveAll(staging))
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
	return path, durable.Write(path, 0o600, func(w io.Writer) error {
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
