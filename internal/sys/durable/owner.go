package durable

import (
	"errors"
	"io/fs"
	"os"
)

// A server that runs as its folder's owner cannot use what root has put there. These two find and mend that.

// Strays lists what lies in dir and belongs to another user than dir does. The paths are relative, with slashes.
func Strays(dir string) (paths []string, err error) {
	err = eachStray(dir, func(_ *os.Root, path string, _ Owner) error {
		paths = append(paths, path)
		return nil
	})
	return paths, err
}

// HandBack gives all of [Strays] to dir's owner, which only root may do. It reaches nothing outside dir, whatever links
// that owner has laid.
func HandBack(dir string) error {
	return eachStray(dir, func(root *os.Root, path string, to Owner) error { return root.Lchown(path, to.User, to.Group) })
}

func eachStray(dir string, do func(root *os.Root, path string, owner Owner) error) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	info, err := root.Stat(".")
	if err != nil {
		return err
	}
	// A server that runs as root can use any file.
	owner, numbered := OwnerOf(info)
	if !numbered || owner.User == 0 {
		return nil
	}
	return fs.WalkDir(root.FS(), ".", func(path string, _ fs.DirEntry, err error) error {
		if err == nil {
			info, err = root.Lstat(path)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil // a running server has removed it
		} else if err != nil {
			return err
		}
		if has, _ := OwnerOf(info); has.User == owner.User {
			return nil
		}
		return do(root, path, owner)
	})
}
