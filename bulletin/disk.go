package bulletin

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"ddemos/internal/sys/durable"
)

// The parts of a board's folder. The first two are laid out alike.
const (
	// published holds just what the board serves, so any web server can serve it too.
	published = "record"
	// incoming holds the folders of the record that are not whole yet.
	incoming = "incoming"
	// private holds the shares of msk and the result's checksum.
	private = "private"
)

// reserve is the room that a write must leave on the disk.
const reserve = 16 << 20

var errNoRoom = errors.New("the board's disk is nearly full; its operator must make room")

// disk makes each change durable before it returns.
type disk struct {
	dir string
	// failed carries the first change whose outcome is unknown.
	failed chan error
	broken atomic.Bool
	// folders keeps a writer out of a new folder until its name is synced.
	folders sync.Mutex

	free      func(dir string) (uint64, error)
	writeFile func(name string, data []byte, perm fs.FileMode) error
	rename    func(from, to string) error
}

func newDisk(dir string) *disk {
	return &disk{dir: dir, failed: make(chan error, 1), free: durable.Free, writeFile: durable.WriteFile,
		rename: os.Rename}
}

func (d *disk) name(area, path string) string {
	return filepath.Join(d.dir, area, filepath.FromSlash(path))
}

func (d *disk) has(area, path string) bool {
	_, err := os.Stat(d.name(area, path))
	return err == nil
}

// write leaves, after a crash, the whole file or none.
func (d *disk) write(area, path string, data []byte) error {
	if free, err := d.free(d.dir); err == nil && free < reserve+uint64(len(data)) {
		return errNoRoom
	}
	name := d.name(area, path)
	return d.change(name, func() error { return d.writeFile(name, data, 0o644) })
}

// promote publishes an incoming folder. A crash leaves it whole in one of the two places.
func (d *disk) promote(path string) error { return d.move(path, path) }

// move is promote for a file or folder that has another path while it is incoming.
func (d *disk) move(incomingPath, path string) error {
	from, to := d.name(incoming, incomingPath), d.name(published, path)
	return d.change(to, func() error {
		if err := d.rename(from, to); err != nil {
			return err
		}
		return errors.Join(durable.SyncDir(filepath.Dir(to)), durable.SyncDir(filepath.Dir(from)))
	})
}

// change makes name's folder and calls do. After one failure it refuses all changes: the failed one may have taken
// effect, and a later one could then replace a file that readers have already been served.
func (d *disk) change(name string, do func() error) error {
	if d.broken.Load() {
		return errors.New("an earlier write to the disk failed")
	}
	d.folders.Lock()
	err := durable.MkdirAll(filepath.Dir(name), 0o755)
	d.folders.Unlock()
	if err == nil {
		err = do()
	}
	if err == nil {
		return nil
	}
	err = fmt.Errorf("writing to the disk: %w; mend that and start the board again", err)
	if d.broken.CompareAndSwap(false, true) {
		d.failed <- err
	}
	return err
}
