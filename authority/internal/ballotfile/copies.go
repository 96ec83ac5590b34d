package ballotfile

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"ddemos/internal/sys/durable"
)

// copiesFile lists the files elsewhere that hold codes, so that they can be erased too.
const copiesFile = "copies.txt"

// WriteCopy makes a new owner-only file that holds codes, whole or not at all,
// and notes it in set-up's output.
func WriteCopy(out, path string, write func(io.Writer) error) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".partial-*")
	if err != nil {
		return err
	}
	sum := sha256.New()
	buffered := bufio.NewWriterSize(io.MultiWriter(f, sum), 1<<16)
	if err = write(buffered); err == nil {
		err = errors.Join(buffered.Flush(), f.Sync(), note(out, fmt.Sprintf("%x %q\n", sum.Sum(nil), path)))
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	return durable.SyncDir(filepath.Dir(path))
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
	f, err := os.Open(filepath.Join(out, Dir, copiesFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	var paths []string
	lines := bufio.NewScanner(f)
	for lines.Scan() {
		var sum, path string
		if _, err := fmt.Sscanf(lines.Text(), "%s %q", &sum, &path); err == nil && sumOf(path) == sum {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths), lines.Err()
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
