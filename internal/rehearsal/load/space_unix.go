//go:build unix

package load

import (
	"io/fs"
	"syscall"
)

// spaceTaken leaves out the holes in a core's sparse files.
func spaceTaken(file fs.FileInfo) int64 { return file.Sys().(*syscall.Stat_t).Blocks * 512 }
