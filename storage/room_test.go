package storage

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"ddemos/internal/crypto/canon"
)

func TestAFullDiskIsAnErrorAndLosesNothing(t *testing.T) {
	dir, j := filled(t)
	j.free = func() (uint64, error) { return Reserve + 1000, nil }
	j.Append(make([]byte, 2000))
	if synced, err := j.Sync(); !errors.Is(err, ErrNoRoom) || synced != entries {
		t.Errorf("a sync that would eat into the reserve gives %d, %v", synced, err)
	}

	j.free = func() (uint64, error) { return 0, nil }
	if err := j.Close(); !errors.Is(err, ErrNoRoom) || j.db.IsClosed() {
		t.Errorf("closing on a full disk gives %v, or had Badger write its table", err)
	}
	// The copy is the folder as the process would leave it.
	left := filepath.Join(t.TempDir(), "core")
	must(t, os.CopyFS(left, os.DirFS(dir)))
	must(t, j.db.Close())
	if _, err := open(left, canon.ID{1}, 0, j.free); !errors.Is(err, ErrNoRoom) || errors.Is(err, ErrDamaged) {
		t.Errorf("opening on a full disk gives %v", err)
	}
	must(t, reopen(t, left))
}
