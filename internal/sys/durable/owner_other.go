//go:build !unix

package durable

import "io/fs"

// OwnerOf gives no owner on this system.
func OwnerOf(fs.FileInfo) (Owner, bool) { return Owner{}, false }
