//go:build unix

package owner

import (
	"io/fs"
	"syscall"
)

// Of gives the file's owner.
func Of(info fs.FileInfo) (ID, bool) {
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return ID{}, false
	}
	return ID{int(stat.Uid), int(stat.Gid)}, true
}
