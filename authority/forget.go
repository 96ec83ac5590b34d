package authority

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// Secrets lists what the authority still holds of the election in out, with the
// ballots last. It refuses if a core has run there: that folder holds votes.
func Secrets(out string) ([]string, error) {
	if exists(filepath.Join(out, nodedir.IdentityFile)) {
		return nil, exit.Usagef("%s is one node's folder; give the folder that set-up wrote", out)
	}
	m, err := election.LoadManifest(filepath.Join(out, nodedir.ManifestFile))
	if err != nil {
		if exists(filepath.Join(out, workDir)) {
			return nil, exit.Usagef("the set-up in %s is unfinished, so no ballot of it is in use; "+
				"delete the folder, or finish it with: ddemos setup --resume", out)
		}
		return nil, exit.Usagef("%w; give the folder that set-up wrote", err)
	}
	paths, err := ballotfile.Copies(out)
	if err != nil {
		return nil, err
	}
	for _, role := range []nodedir.Role{nodedir.Core, nodedir.Gateway, nodedir.Trustee} {
		for i := range role.Count(m) {
			dir := filepath.Join(out, role.Name(i))
			if role == nodedir.Core && hasRun(dir) {
				return nil, fmt.Errorf("%s has been run, so it may hold votes; nothing was erased. Stop it and move the nodes' "+
					"and trustees' folders out of %s, or delete it yourself if this was a rehearsal", dir, out)
			}
			paths = append(paths, dir, dir+sealed.Extension, dir+packExtension)
		}
	}
	// The ballots come last: their folder lists the printed copies, which a second try must still find.
	paths = append(paths, filepath.Join(out, workDir), filepath.Join(out, ballotfile.Dir))
	return slices.DeleteFunc(paths, func(path string) bool { return !exists(path) }), nil
}

// hasRun reports whether a core has ever started in dir: set-up writes no subfolder there, and the journal is one.
func hasRun(dir string) bool {
	entries, _ := os.ReadDir(dir)
	return slices.ContainsFunc(entries, fs.DirEntry.IsDir)
}

// Erase overwrites and removes files and folders. It follows no symbolic link.
// A disk may keep the old content regardless.
func Erase(ctx context.Context, paths []string) error {
	for _, root := range paths {
		err := filepath.WalkDir(root, func(path string, e fs.DirEntry, err error) error {
			if err = errors.Join(err, ctx.Err()); err != nil || !e.Type().IsRegular() {
				return err
			}
			return overwrite(path)
		})
		if err == nil {
			err = errors.Join(os.RemoveAll(root), durable.SyncDir(filepath.Dir(root)))
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("erasing %s: %w; mend that and run the command again", root, err)
		}
	}
	return nil
}

func overwrite(path string) error {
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
