//go:build !unix

package owner

import "io/fs"

// Of gives no owner on this system.
func Of(fs.FileInfo) (ID, bool) { return ID{}, false }
