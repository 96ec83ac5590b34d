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
const copiesFile = "copies.txt"

// WriteCopy makes a new owner-only file that holds codes, whole or not at all, and notes it in set-up's output.
func WriteCopy(out, path string, write func(io.Writer) error) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	return durable.Write(path, 0o600, func(w io.Writer) error {
		sum := sha256.New()
		if err := write(io.MultiWriter(w, sum)); err != nil {
			return err
		}
		// The note comes before the file gets its name, so a crash cannot leave a finished copy unlisted.
		return note(out, fmt.Sprintf("%x %q\n", sum.Sum(nil), path))
	})
}

func note(out, line string) error {
	f, err := os.OpenFile(filepath.Join(out, Dir, copiesFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = f.WriteString(line)
	return errors.Join(err, f.Sync(), f.Close())
}

// Copies lists the files of WriteCopy that are still in place. It goes by
// content, so another election's file of the same name is not among them.
func Copies(out string) ([]string, error) {
	notes, err := os.ReadFile(filepath.Join(out, Dir, copiesFile))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var paths []string
	for line := range strings.Lines(string(notes)) {
		var sum, path string
		if _, err := fmt.Sscanf(line, "%s %q", &sum, &path); err == nil && sumOf(path) == sum {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths), nil
}

func sumOf(path string) string {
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
