package durable

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestHandBackStaysInsideTheFolder(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give files away")
	}
	dir, outside := t.TempDir(), t.TempDir()
	if err := errors.Join(os.Mkdir(filepath.Join(dir, "sub"), 0o700),
		os.WriteFile(filepath.Join(dir, "sub", "a"), nil, 0o600),
		os.Symlink(outside, filepath.Join(dir, "link")), os.Chown(dir, 1234, 1234)); err != nil {
		t.Fatal(err)
	}
	if strays, err := Strays(dir); err != nil || !slices.Equal(strays, []string{"link", "sub", "sub/a"}) {
		t.Errorf("the strays are %q: %v", strays, err)
	}
	handing := HandBack(dir)
	strays, listing := Strays(dir)
	info, err := os.Stat(outside)
	if err := errors.Join(handing, listing, err); err != nil {
		t.Fatal(err)
	}
	if owner, _ := OwnerOf(info); len(strays) > 0 || owner.User != 0 {
		t.Errorf("%q are left, and the folder outside belongs to %d", strays, owner.User)
	}
}
