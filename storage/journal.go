// Package storage is a core's journal on Badger: numbered entries that are
// appended, synced in groups, and never changed.
//
// Badger can turn a flipped bit into wrong data, a missing key or a shorter log,
// and any of those could read as "has not voted". So every entry has its own
// checksum, numbers have no gaps, and the last number is also kept outside Badger.
//
// Start with [Journal]. The package serves the cores of ddemos, and is of no use to other programs.
package storage

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"iter"
	"sync"

	"github.com/dgraph-io/badger/v4"
)

// ErrDamaged means that the journal has lost or changed something it once held.
var ErrDamaged = errors.New("the journal is damaged")

// Journal is safe for concurrent use, with one caller of Sync at a time.
type Journal struct {
	db   *badger.DB
	dir  *folderWatch
	log  errorLog
	head *head
	free func() (uint64, error)
	seed uint32 // ties each checksum to the journal's owner

	mu      sync.Mutex
	synced  uint64
	waiting [][]byte // the entries after synced, each with its checksum
	failed  error
}

const checksumSize = 4

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func key(number uint64) []byte { return binary.BigEndian.AppendUint64(nil, number) }

func (j *Journal) checksum(number uint64, entry []byte) uint32 {
	return crc32.Update(crc32.Update(j.seed, castagnoli, key(number)), castagnoli, entry)
}

// Append adds an entry and gives its number, from 1. It is durable only after Sync.
func (j *Journal) Append(entry []byte) uint64 {
	j.mu.Lock()
	defer j.mu.Unlock()
	number := j.synced + uint64(len(j.waiting)) + 1
	value := append(make([]byte, 0, len(entry)+checksumSize), entry...)
	j.waiting = append(j.waiting, binary.BigEndian.AppendUint32(value, j.checksum(number, entry)))
	return number
}

// Len is the number of the last entry, synced or not.
func (j *Journal) Len() uint64 {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.synced + uint64(len(j.waiting))
}

// Read gives an entry, synced or not. The caller must not change it.
func (j *Journal) Read(number uint64) ([]byte, error) {
	var value []byte
	j.mu.Lock()
	if number > j.synced && number-j.synced <= uint64(len(j.waiting)) {
		value = j.waiting[number-j.synced-1]
	}
	j.mu.Unlock()
	if value == nil {
		err := j.db.View(func(txn *badger.Txn) error {
			item, err := txn.Get(key(number))
			if err == nil {
				value, err = load(txn, item)
			}
			return err
		})
		if err != nil {
			return nil, lost(number, err)
		}
	}
	return j.verify(number, value)
}

// Synced yields every durable entry in order, which is much faster than reading each. It ends with an error if one
// is lost or damaged.
func (j *Journal) Synced() iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		j.mu.Lock()
		last := j.synced
		j.mu.Unlock()
		txn := j.db.NewTransaction(false)
		defer txn.Discard()
		it := txn.NewIterator(badger.IteratorOptions{})
		defer it.Close()
		it.Seek(key(1))
		for number := uint64(1); number <= last; number++ {
			entry, err := j.readAt(txn, it, number)
			if !yield(entry, err) || err != nil {
				return
			}
			it.Next()
		}
	}
}

func (j *Journal) readAt(txn *badger.Txn, it *badger.Iterator, number uint64) ([]byte, error) {
	if !it.Valid() || !bytes.Equal(it.Item().Key(), key(number)) {
		return nil, lost(number, badger.ErrKeyNotFound)
	}
	value, err := load(txn, it.Item())
	if err != nil {
		return nil, lost(number, err)
	}
	return j.verify(number, value)
}

func lost(number uint64, err error) error {
	return fmt.Errorf("%w: entry %d is lost: %w", ErrDamaged, number, err)
}

// verify checks a stored value, and gives the entry in it.
func (j *Journal) verify(number uint64, value []byte) ([]byte, error) {
	end := len(value) - checksumSize
	if end < 0 || binary.BigEndian.Uint32(value[end:]) != j.checksum(number, value[:end]) {
		return nil, fmt.Errorf("%w: entry %d fails its checksum", ErrDamaged, number)
	}
	return value[:end], nil
}

// Sync writes all waiting entries at once, and gives the number of the last durable one. After an error nobody knows
// what reached the disk, so the journal stays failed, and the core must restart from what Open finds.
func (j *Journal) Sync() (uint64, error) {
	j.mu.Lock()
	synced, group, err := j.synced, j.waiting, j.failed
	j.mu.Unlock()
	if err != nil || len(group) == 0 {
		return synced, err
	}
	last := synced + uint64(len(group))
	var size uint64
	for _, value := range group {
		size += uint64(len(value))
	}
	if err = j.room(size); err == nil {
		err = cmp.Or(j.write(synced+1, group), j.log.err(), j.dir.syncNewFiles())
	}
	if err == nil {
		err = j.head.set(last)
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if err != nil {
		j.failed = fmt.Errorf("writing the journal: %w", err)
		return synced, j.failed
	}
	j.synced, j.waiting = last, append([][]byte(nil), j.waiting[len(group):]...)
	return last, nil
}

// write uses as few transactions as Badger allows. They commit in order, so a crash leaves no gap.
func (j *Journal) write(number uint64, values [][]byte) error {
	var records []*badger.Entry
	for i, value := range values {
		records = appendRecords(records, number+uint64(i), value)
	}
	for len(records) > 0 {
		err := j.db.Update(func(txn *badger.Txn) error {
			for taken := 0; len(records) > 0; taken, records = taken+1, records[1:] {
				if err := txn.SetEntry(records[0]); errors.Is(err, badger.ErrTxnTooBig) && taken > 0 {
					break
				} else if err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Close drops the entries that were not synced. On a full disk it returns [ErrNoRoom] and leaves Badger open until the
// process ends, since closing writes a table. That loses nothing: the next Open recovers as it does after a crash.
func (j *Journal) Close() error {
	if err := j.room(0); err != nil {
		return errors.Join(err, j.head.close())
	}
	return errors.Join(j.db.Close(), j.head.close())
}
