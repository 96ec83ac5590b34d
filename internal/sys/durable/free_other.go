//go:build !unix && !windows

package durable

import "errors"

// Free fails on systems that do not tell how much room a disk has.
func Free(string) (uint64, error) { return 0, errors.ErrUnsupported }
