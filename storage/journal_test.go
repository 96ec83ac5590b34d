package storage

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dgraph-io/badger/v4"

	"ddemos/internal/crypto/canon"
)

const entries = 50

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func entry(number uint64) []byte {
	return fmt.Appendf(nil, "this is entry %03d of the journal", number)
}

// filled gives an open journal, with a sync after every fifth entry.
func filled(t *testing.T) (string, *Journal) {
	dir := t.TempDir()
	j, err := Open(dir, canon.ID{1}, 0)
	must(t, err)
	for number := uint64(1); number <= entries; number++ {
		if j.Append(entry(number)); number%5 == 0 {
			_, err := j.Sync()
			must(t, err)
		}
	}
	return dir, j
}

// reopen reads every entry, as a starting core does. Wrong data fails the test.
func reopen(t *testing.T, dir string) error {
	t.Helper()
	j, err := Open(dir, canon.ID{1}, 0)
	if err != nil {
		return err
	}
	defer j.Close()
	if j.Len() != entries {
		t.Fatalf("it opens with %d entries of %d, and no error", j.Len(), entries)
	}
	var number uint64
	for got, err := range j.Synced() {
		number++
		alone, aloneErr := j.Read(number)
		if (err == nil) != (aloneErr == nil) {
			t.Fatalf("entry %d gives %v in order, and %v alone", number, err, aloneErr)
		} else if err != nil {
			return err
		} else if !bytes.Equal(got, entry(number)) || !bytes.Equal(alone, got) {
			t.Fatalf("entry %d reads as %q and %q", number, got, alone)
		}
	}
	if number != entries {
		t.Fatalf("%d entries of %d came, and no error", number, entries)
	}
	return nil
}

func wantDamaged(t *testing.T, dir string) {
	t.Helper()
	if err := reopen(t, dir); !errors.Is(err, ErrDamaged) {
		t.Fatalf("got %v, want damage", err)
	}
}

// killed copies an open journal, which gives what kill -9 leaves.
func killed(t *testing.T, dir string) string {
	copied := t.TempDir()
	must(t, filepath.WalkDir(dir, func(path string, d fs.DirEntry, err error) error {
		to := copied + strings.TrimPrefix(path, dir)
		if err != nil || d.IsDir() {
			return errors.Join(err, os.MkdirAll(to, 0o700))
		}
		// Badger's logs are large and sparse, and these entries fill only their start.
		from, err := os.Open(path)
		must(t, err)
		defer from.Close()
		start, err := io.ReadAll(io.LimitReader(from, 64<<10))
		must(t, errors.Join(err, os.WriteFile(to, start, 0o600)))
		info, err := d.Info()
		must(t, err)
		return os.Truncate(to, info.Size())
	}))
	return copied
}

func TestOnlySyncedEntriesSurvive(t *testing.T) {
	dir, j := filled(t)
	if got, err := j.Read(j.Append([]byte("not synced"))); err != nil || string(got) != "not synced" {
		t.Fatalf("an entry that waits reads as %q: %v", got, err)
	}
	if _, err := Open(dir, canon.ID{1}, 0); err == nil || !strings.Contains(err.Error(), "another process") {
		t.Errorf("a second opener gets %v", err)
	}
	if !j.db.Opts().SyncWrites {
		t.Error("Badger does not sync its writes")
	}
	crashed := killed(t, dir)
	must(t, os.WriteFile(filepath.Join(crashed, dirName, "00009.mem"), nil, 0o600)) // as a crash while making one leaves
	must(t, reopen(t, crashed))
	must(t, j.Close())
	must(t, reopen(t, dir))
}

func TestOneSyncTakesMoreThanOneTransaction(t *testing.T) {
	j, err := Open(t.TempDir(), canon.ID{}, 0)
	must(t, err)
	defer j.Close()
	sizes := []int{900 << 10, 900 << 10, 900 << 10, 5 << 20, 900 << 10, 0}
	for _, size := range sizes {
		j.Append(make([]byte, size))
	}
	if synced, err := j.Sync(); err != nil || synced != uint64(len(sizes)) {
		t.Fatal(synced, err)
	}
	for i, size := range sizes {
		if got, err := j.Read(uint64(i + 1)); err != nil || len(got) != size {
			t.Fatal(i, len(got), err)
		}
	}
}

func TestAnEntryMayBeLargerThanBadgersFiles(t *testing.T) {
	dir, large := t.TempDir(), make([]byte, 65<<20)
	rand.Read(large)
	var j *Journal
	restart := func() {
		t.Helper()
		if j != nil {
			must(t, j.Close())
		}
		var err error
		j, err = Open(dir, canon.ID{}, 0)
		must(t, err)
	}
	restart()
	// A crash can leave the pieces of an entry without the entry.
	must(t, j.db.Update(func(txn *badger.Txn) error { return txn.Set(pieceKey(key(1), 0), []byte("left over")) }))
	restart()
	defer func() { must(t, j.Close()) }()
	j.Append(large)
	if synced, err := j.Sync(); err != nil || synced != 1 {
		t.Fatal(synced, err)
	}
	restart()
	if got, err := j.Read(1); err != nil || j.Len() != 1 || !bytes.Equal(got, large) {
		t.Fatalf("read %d bytes of %d: %v", len(got), len(large), err)
	}
	must(t, j.db.Update(func(txn *badger.Txn) error { return txn.Delete(pieceKey(key(1), 2)) }))
	if _, err := j.Read(1); !errors.Is(err, ErrDamaged) {
		t.Errorf("with a piece lost: %v", err)
	}
}

func TestANewFilesNameIsSyncedBeforeItsEntriesCount(t *testing.T) {
	dir, j := filled(t)
	defer j.Close()
	logs := func() []string {
		names, _ := filepath.Glob(filepath.Join(dir, dirName, "*.mem"))
		return names
	}
	synced, first, syncs := logs(), logs(), 0
	j.dir.sync = func(string) error {
		synced, syncs = logs(), syncs+1
		return nil
	}
	for range 400 {
		j.Append(make([]byte, 100<<10))
		_, err := j.Sync()
		must(t, err)
		if now := logs(); !slices.Contains(synced, now[len(now)-1]) {
			t.Fatalf("entry %d counts as synced, in a log whose name is not", j.Len())
		}
	}
	if slices.Equal(logs(), first) || syncs > 100 {
		t.Errorf("Badger never started a new log, or the folder was synced too often: %d times", syncs)
	}
}

func TestAFailedWriteIsFinal(t *testing.T) {
	_, j := filled(t)
	must(t, j.db.Close())
	j.Append(entry(entries + 1))
	for range 2 {
		if synced, err := j.Sync(); err == nil || synced != entries {
			t.Fatalf("synced %d: %v", synced, err)
		}
	}
}

func TestAnErrorThatBadgerOnlyLogsFailsTheSync(t *testing.T) {
	_, j := filled(t)
	defer j.Close()
	j.db.Opts().Logger.Errorf("Error while curlf sync: %v", os.ErrInvalid)
	j.Append(entry(entries + 1))
	if synced, err := j.Sync(); err == nil || synced != entries {
		t.Fatalf("synced %d: %v", synced, err)
	}
}

func flip(t *testing.T, dir, pattern string, number uint64) {
	files, _ := filepath.Glob(filepath.Join(dir, dirName, pattern))
	data, err := os.ReadFile(files[0])
	must(t, err)
	data[bytes.Index(data, entry(number))+3] ^= 4
	must(t, os.WriteFile(files[0], data, 0o600))
}

func TestAFlippedBitNeverReadsAsAShorterJournal(t *testing.T) {
	for _, number := range []uint64{1, 23, entries} {
		dir, j := filled(t)
		crashed := killed(t, dir)
		must(t, j.Close())
		flip(t, crashed, "*.mem", number)
		wantDamaged(t, crashed)
		wantDamaged(t, crashed) // though Badger has now cut its log there
		flip(t, dir, "*.sst", number)
		wantDamaged(t, dir)
	}
}

func TestDamageAnywhereInATableIsAnErrorOrHarmless(t *testing.T) {
	dir, j := filled(t)
	must(t, j.Close())
	files, _ := filepath.Glob(filepath.Join(dir, dirName, "*.sst"))
	data, err := os.ReadFile(files[0])
	must(t, err)
	damaged := 0
	for at := len(data) - 1; at >= 0; at -= 1 + (len(data)-at)/6 { // most closely in the index at the end
		copied := killed(t, dir)
		data[at] ^= 0x10
		must(t, os.WriteFile(filepath.Join(copied, dirName, filepath.Base(files[0])), data, 0o600))
		data[at] ^= 0x10
		if err := reopen(t, copied); errors.Is(err, ErrDamaged) {
			damaged++
		} else {
			must(t, err)
		}
	}
	if damaged == 0 {
		t.Fatal("no damage was found")
	}
}

func TestALostRecordShows(t *testing.T) {
	for _, number := range []uint64{1, 23, entries} {
		dir, j := filled(t)
		must(t, j.db.Update(func(txn *badger.Txn) error { return txn.Delete(key(number)) }))
		must(t, j.Close())
		wantDamaged(t, dir)
	}
	for _, name := range []string{dirName, headName} {
		dir, j := filled(t)
		must(t, j.Close())
		must(t, os.RemoveAll(filepath.Join(dir, name)))
		wantDamaged(t, dir)
	}
}

func TestAnotherCoresJournalIsRefused(t *testing.T) {
	dir, j := filled(t)
	must(t, j.Close())
	if _, err := Open(dir, canon.ID{1}, 1); !errors.Is(err, ErrDamaged) {
		t.Errorf("another core: %v", err)
	}
	if _, err := Open(dir, canon.ID{2}, 0); err == nil || !strings.Contains(err.Error(), "another election") {
		t.Errorf("another election: %v", err)
	}
}
