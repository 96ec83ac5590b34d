//go:build unix

package durable

import (
	"io/fs"
	"syscall"
)

// OwnerOf gives the file's owner.
func OwnerOf(info fs.FileInfo) (Owner, bool) {
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return Owner{}, false
	}
	return Owner{int(stat.Uid), int(stat.Gid)}, true
}
