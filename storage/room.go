package storage

import (
	"errors"
	"fmt"
)

// Badger writes through mapped memory. On a full disk such a write returns no error: the system kills the process with
// SIGBUS. So the journal looks for room before each step that makes Badger write: opening, syncing and closing.

// Reserve is the room, in bytes, that the journal needs beyond what it is asked to write. Any write may lead Badger to
// save a memtable and to merge several tables, on goroutines of its own.
const Reserve = 128 << 20

// ErrNoRoom means that the journal has not tried a write, because the disk might not hold it.
var ErrNoRoom = errors.New("the disk is full")

// room tells whether the disk can take this many bytes, and still has the reserve.
func (j *Journal) room(size uint64) error {
	free, err := j.free()
	if err != nil || free >= size+Reserve {
		return nil // a disk that cannot be asked gets the benefit of the doubt
	}
	return fmt.Errorf("%w: it has %d MiB free, and the journal needs %d", ErrNoRoom, free>>20, (size+Reserve)>>20)
}
