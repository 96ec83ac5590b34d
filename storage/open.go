package storage

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"ddemos/internal/canon"
	"ddemos/internal/durable"
)

// The journal's names in a core's folder.
const (
	dirName  = "journal"
	headName = "journal.head"
)

// Open opens the journal in this core's folder, or starts one. All that it holds
// is then durable. Core counts from 0.
func Open(folder string, id canon.ID, core int) (_ *Journal, err error) {
	dir, owner := filepath.Join(folder, dirName), canon.Header(nil, id, "jrnl", uint32(core+1))
	j := &Journal{seed: crc32.Checksum(owner, castagnoli)}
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
	if j.db, err = openBadger(dir); err != nil {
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

func openBadger(dir string) (db *badger.DB, err error) {
	if err := durable.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	if err := syncFiles(dir); err != nil {
		return nil, err
	}
	defer func() {
		if p := recover(); p != nil { // Badger panics on some damaged tables
			db, err = nil, fmt.Errorf("%w: a table is unreadable", ErrDamaged)
		}
	}()
	o := badger.DefaultOptions(dir).WithLogger(nil).WithSyncWrites(true).WithDetectConflicts(false).
		WithMemTableSize(16 << 20).WithNumMemtables(2).WithNumCompactors(2).WithValueLogFileSize(64 << 20).
		WithCompression(options.None).WithBlockCacheSize(0).WithMetricsEnabled(false).
		WithChecksumVerificationMode(options.OnTableRead).WithVerifyValueChecksum(true)
	// A crash can leave an empty memtable and an empty value log. Each fails one
	// attempt, which also mends it.
	for range 3 {
		if db, err = badger.Open(o); err == nil {
			return db, nil
		}
	}
	reason, _, _ := strings.Cut(err.Error(), "\n") // the rest is a stack, or a dump of the data
	switch {
	case strings.Contains(reason, "Another process"):
		return nil, errors.New("another process is running this core; stop that one first")
	case errors.Is(err, fs.ErrPermission):
		return nil, err
	}
	return nil, fmt.Errorf("%w: %.200s", ErrDamaged, reason)
}

// syncFiles makes durable what a killed process wrote but had not yet synced:
// the restarted core is about to act on it.
func syncFiles(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		f, err := os.OpenFile(filepath.Join(dir, entry.Name()), os.O_RDWR, 0)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		if err := errors.Join(f.Sync(), f.Close()); err != nil {
			return err
		}
	}
	return durable.SyncDir(dir)
}

// last is the highest number. Gaps below it show when the entries are read.
func (j *Journal) last() (number uint64, err error) {
	err = j.db.View(func(txn *badger.Txn) error {
		it := txn.NewIterator(badger.IteratorOptions{Reverse: true})
		defer it.Close()
		if it.Rewind(); !it.Valid() {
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
