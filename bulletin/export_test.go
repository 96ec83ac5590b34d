package bulletin

import "io/fs"

// Intercept passes each change to the disk through around. Call it before Serve.
func (b *Board) Intercept(around func(change func() error) error) {
	write, rename := b.disk.writeFile, b.disk.rename
	b.disk.writeFile = func(name string, data []byte, perm fs.FileMode) error {
		return around(func() error { return write(name, data, perm) })
	}
	b.disk.rename = func(from, to string) error { return around(func() error { return rename(from, to) }) }
}

// SetFree decides how much room the disk seems to have. Call it before Serve.
func (b *Board) SetFree(free func() uint64) {
	b.disk.free = func(string) (uint64, error) { return free(), nil }
}
