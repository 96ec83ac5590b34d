//go:build unix

package durable

import "golang.org/x/sys/unix"

// Free is the number of bytes that this user may still write on dir's disk.
func Free(dir string) (uint64, error) {
	var st unix.Statfs_t
	if err := unix.Statfs(dir, &st); err != nil {
		return 0, err
	}
	return uint64(st.Bavail) * uint64(st.Bsize), nil //nolint:unconvert // the field types differ by system
}
