package ballotfile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ddemos/internal/sys/durable"
)

// copiesFile lists the files elsewhere that hold codes, so that they can be erased too.
// A line has a file's SHA-256, or unfinished for a draft, and then its path.
const (
	copiesFile = "copies.txt"
	unfinished = "draft"
)

// WriteCopy makes a new owner-only file that holds codes, whole or not at all, and notes it in set-up's output.
func WriteCopy(out, path string, write func(io.Writer) error) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	draft := durable.NewDraft(path)
	if err := note(out, unfinished, draft); err != nil {
		return err
	}
	return durable.WriteSecret(path, draft, func(w io.Writer) error {
		sum := sha256.New()
		if err := write(io.MultiWriter(w, sum)); err != nil {
			return err
		}
		// The note comes before the file gets its name, so a crash cannot leave a finished copy unlisted.
		return note(out, fmt.Sprintf("%x", sum.Sum(nil)), path)
	})
}

func note(out, sum, path string) error {
	f, err := os.OpenFile(filepath.Join(out, Dir, copiesFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	// A new line first, in case a crash cut the last one short.
	_, err = fmt.Fprintf(f, "\n%s %q\n", sum, path)
	return errors.Join(err, f.Sync(), f.Close(), durable.SyncDir(filepath.Dir(f.Name())))
}

// Copies lists the files of WriteCopy that are still in place, and the drafts that a crash left. It goes by
// content, so another election's file of the same name is not among them.
func Copies(out string) ([]string, error) {
	notes, err := os.ReadFile(filepath.Join(out, Dir, copiesFile))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var paths []string
	for line := range strings.Lines(string(notes)) {
		var sum, path string
		if _, err := fmt.Sscanf(line, "%s %q", &sum, &path); err != nil {
			continue
		}
		if _, err := os.Lstat(path); err == nil && (sum == unfinished || sum == SumOf(path)) {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths), nil
}

// SumOf is a file's SHA-256 in hexadecimal, or "" if it cannot be read.
func SumOf(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, f); err != nil {
		return ""
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}
