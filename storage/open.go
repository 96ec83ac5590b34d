package storage

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/dgraph-io/badger/v4"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/sys/durable"
)

// The journal's names in a core's folder.
const (
	dirName  = "journal"
	headName = "journal.head"
)

// Open opens the journal in this core's folder, or starts one. All that it holds is then durable. Core counts from 0.
func Open(folder string, id canon.ID, core int) (*Journal, error) {
	return open(folder, id, core, func() (uint64, error) { return durable.Free(folder) })
}

func open(folder string, id canon.ID, core int, free func() (uint64, error)) (_ *Journal, err error) {
	dir, owner := filepath.Join(folder, dirName), canon.Header(nil, id, "jrnl", uint32(core+1))
	j := &Journal{seed: crc32.Checksum(owner, castagnoli), dir: &folderWatch{path: dir, sync: durable.SyncDir}, free: free}
	if err := j.room(0); err != nil {
		return nil, err
	}
	// The head comes first, so a journal without one has lost it.
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		if err := createHead(filepath.Join(folder, headName), owner); err != nil {
			return nil, err
		}
	}
	var atLeast uint64
	if j.head, atLeast, err = openHead(filepath.Join(folder, headName), id, core); err != nil {
		return nil, err
	}
	if j.db, err = openBadger(dir, &j.log); err != nil {
		return nil, errors.Join(err, j.head.close())
	}
	if j.synced, err = j.last(); err == nil && j.synced < atLeast {
		err = fmt.Errorf("%w: it ends at entry %d, and once held %d", ErrDamaged, j.synced, atLeast)
	}
	if err == nil {
		err = j.head.set(j.synced)
	}
	if err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

// last is the highest number. Gaps below it show when the entries are read.
func (j *Journal) last() (number uint64, err error) {
	err = j.db.View(func(txn *badger.Txn) error {
		it := txn.NewIterator(badger.IteratorOptions{Reverse: true})
		defer it.Close()
		it.Rewind()
		if !it.Valid() || bytes.HasPrefix(it.Item().Key(), key(0)) {
			return nil
		}
		if len(it.Item().Key()) != len(key(0)) {
			return fmt.Errorf("%w: it holds a stray key", ErrDamaged)
		}
		number = binary.BigEndian.Uint64(it.Item().Key())
		return nil
	})
	return number, err
}
