package durable

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func TestAFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a", "b")
	path := filepath.Join(dir, "file")
	if err := errors.Join(MkdirAll(dir, 0o700), WriteFile(path, []byte("old"), 0o644)); err != nil {
		t.Fatal(err)
	}
	broken := errors.New("broken")
	err := Write(path, 0o644, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		return errors.Join(err, broken)
	})
	data, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(dir)
	if !errors.Is(err, broken) || string(data) != "old" || len(entries) != 1 {
		t.Errorf("error %v, %d bytes, %d files", err, len(data), len(entries))
	}
}

func TestAFileIsReplacedWholeAndWithItsMode(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	err := errors.Join(WriteFile(path, []byte("a longer text"), 0o600), WriteFile(path, []byte("new"), 0o644))
	data, _ := os.ReadFile(path)
	if err != nil || string(data) != "new" {
		t.Fatalf("read %q, %v", data, err)
	}
	if runtime.GOOS == "windows" {
		return
	}
	info, err := os.Stat(path)
	if err != nil {
		t.Fatal(err)
	}
	if owner, ok := OwnerOf(info); info.Mode().Perm() != 0o644 || !ok || owner.User != os.Geteuid() {
		t.Errorf("mode %v, owner %v", info.Mode(), owner)
	}
}

func TestAFileIsNotTakenForAFolder(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	if err := WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if MkdirAll(filepath.Join(path, "below"), 0o700) == nil {
		t.Error("made a folder inside a file")
	}
}

func TestFree(t *testing.T) {
	if free, err := Free(t.TempDir()); free == 0 || err != nil {
		t.Errorf("%d bytes free, %v", free, err)
	}
	if _, err := Free(filepath.Join(t.TempDir(), "absent")); err == nil {
		t.Error("a folder that is not there has room")
	}
}
