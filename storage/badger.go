package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"github.com/dgraph-io/badger/v4/table"

	"ddemos/internal/sys/durable"
)

// This file opens Badger, and guards against the ways in which it fails.

func openBadger(dir string, log *errorLog) (db *badger.DB, err error) {
	o := badger.DefaultOptions(dir).WithLogger(log).WithSyncWrites(true).WithDetectConflicts(false).
		WithMemTableSize(16 << 20).WithNumMemtables(2).WithNumCompactors(2).WithValueLogFileSize(64 << 20).
		WithCompression(options.None).WithBlockCacheSize(0).WithMetricsEnabled(false).
		WithChecksumVerificationMode(options.OnTableRead).WithVerifyValueChecksum(true)
	if err := errors.Join(durable.MkdirAll(dir, 0o700), syncFiles(dir)); err != nil {
		return nil, err
	}
	if err = checkTables(o); err == nil {
		// A crash can leave an empty memtable and an empty value log. Each fails one attempt, which also mends it.
		for range 3 {
			if db, err = badger.Open(o); err == nil {
				log.first.Store(nil)
				return db, nil
			}
		}
	}
	reason := firstLine(err.Error())
	switch {
	case strings.Contains(reason, "Another process"):
		return nil, errors.New("another process is running this core; stop that one first")
	case errors.Is(err, fs.ErrPermission):
		return nil, err
	}
	return nil, fmt.Errorf("%w: %s", ErrDamaged, reason)
}

// firstLine leaves out the stack, or the dump of data, that Badger may append.
func firstLine(message string) string {
	line, _, _ := strings.Cut(message, "\n")
	return fmt.Sprintf("%.200s", line)
}

// syncFiles makes durable what a killed process wrote but had not yet synced: the restarted core is about to act on it.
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

// folderWatch makes the names of Badger's new files durable. Badger starts a new log whenever one is full, and does
// not wait for its name to be synced. A power cut could then take the whole file, with entries that were synced.
type folderWatch struct {
	path   string
	sync   func(dir string) error
	synced []string // the names at the last sync
}

func (w *folderWatch) syncNewFiles() error {
	dir, err := os.Open(w.path)
	if err != nil {
		return err
	}
	defer dir.Close()
	names, err := dir.Readdirnames(0)
	if err != nil || slices.Equal(names, w.synced) {
		return err
	}
	w.synced = names
	return w.sync(w.path)
}

// checkTables reads each table's index here, where a panic can be caught. Badger
// would meet a damaged one on a goroutine of its own, and end the process.
func checkTables(o badger.Options) (err error) {
	f, err := os.Open(filepath.Join(o.Dir, badger.ManifestFilename))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer f.Close()
	name := badger.ManifestFilename
	defer func() {
		if recover() != nil || err != nil && !errors.Is(err, fs.ErrPermission) {
			err = fmt.Errorf("%s is unreadable", filepath.Base(name))
		}
	}()
	manifest, _, err := badger.ReplayManifestFile(f, o.ExternalMagicVersion, o)
	if err != nil {
		return err
	}
	for id := range manifest.Tables {
		name = table.NewFilename(id, o.Dir)
		data, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		t, err := table.OpenInMemoryTable(data, id, &table.Options{BlockSize: o.BlockSize})
		if err != nil {
			return err
		}
		if err := t.VerifyChecksum(); err != nil {
			return err
		}
	}
	return nil
}

// errorLog keeps the first error that Badger logs. A failed sync of its value log, for one, it reports in no other way.
type errorLog struct{ first atomic.Pointer[error] }

func (l *errorLog) Errorf(format string, args ...any) {
	l.first.CompareAndSwap(nil, new(errors.New(firstLine(fmt.Sprintf(format, args...)))))
}

func (*errorLog) Warningf(string, ...any) {}
func (*errorLog) Infof(string, ...any)    {}
func (*errorLog) Debugf(string, ...any)   {}

func (l *errorLog) err() error {
	if err := l.first.Load(); err != nil {
		return *err
	}
	return nil
}
