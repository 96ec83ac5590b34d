//go:build !unix

package load

import "io/fs"

func spaceTaken(file fs.FileInfo) int64 { return file.Size() }
