package trustee

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"ddemos/internal/record"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/trusteetest"
)

// twoSets gives two records of one election, with different vote sets that all cores signed.
func twoSets(t *testing.T) (e *trusteetest.Election, first, second Source) {
	e = start(t)
	e.Publish(6)
	first = Source(e.SaveRecord())
	e.Equivocate()
	return e, first, Source(e.SaveRecord())
}

func wantRefusal(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) || exit.Status(err) != exit.Failed {
		t.Fatalf("want %q, got status %d: %v", want, exit.Status(err), err)
	}
}

func TestSecondVoteSetIsRefusedAfterARestart(t *testing.T) {
	e := start(t)
	e.Publish(6)
	dir := e.Folder(0)
	wantStored(t, dir, 1, 2, 3)
	first := Source(e.SaveRecord())
	e.Equivocate()
	// The note alone must do.
	must(t, os.RemoveAll(filepath.Join(dir, record.EvidenceDir)))
	_, err := open(t, dir).Tally(t.Context(), nil)
	wantRefusal(t, err, ErrOtherVoteSet)
	if !download(t, dir, first).Answered {
		t.Fatal("the trustee has forgotten the first set")
	}
}

func TestOfRivalRunsOnlyOneSetIsAnswered(t *testing.T) {
	e, first, second := twoSets(t)
	for range 10 {
		dir := e.Folder(0)
		var sets []*VoteSet
		for _, from := range []Source{first, second, second, first} {
			sets = append(sets, download(t, dir, from))
		}
		errs := make([]error, len(sets))
		var rivals sync.WaitGroup
		for i, set := range sets {
			rivals.Go(func() { _, errs[i] = set.Compute(t.Context(), nil) })
		}
		rivals.Wait()
		bound, err := open(t, dir).Answered()
		must(t, err)
		for i, set := range sets {
			if set.Digest == *bound {
				must(t, errs[i])
			} else {
				wantRefusal(t, errs[i], ErrOtherVoteSet)
			}
		}
	}
}

// failing is a disk on which the note fails, before or after it takes effect.
type failing struct {
	disk
	takesEffect bool
}

func (f failing) WriteOnce(name string, data []byte) error {
	if f.takesEffect {
		_ = f.disk.WriteOnce(name, data)
	}
	return errors.New("no space left on device")
}

func wantNoPosting(t *testing.T, dir string) {
	t.Helper()
	if _, err := os.Stat(filepath.Join(dir, record.EvidenceDir)); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("something of a posting was written: %v", err)
	}
}

func TestNothingIsWrittenOutUnlessTheNoteIsStored(t *testing.T) {
	e, first, _ := twoSets(t)
	for _, takesEffect := range []bool{false, true} {
		dir := e.Folder(0)
		trustee, err := Load(failing{disk(dir), takesEffect})
		must(t, err)
		set, err := trustee.Download(t.Context(), first, nil)
		must(t, err)
		_, err = set.Compute(t.Context(), nil)
		wantError(t, err, exit.Failed, "free space")
		wantNoPosting(t, dir)
		compute(t, dir, first)
	}
}

func TestDamagedNoteNeverReadsAsNoAnswer(t *testing.T) {
	e, first, second := twoSets(t)
	dir := e.Folder(0)
	late := download(t, dir, second)
	answered := compute(t, dir, first).VoteSet()
	must(t, os.RemoveAll(filepath.Join(dir, record.EvidenceDir)))
	path := filepath.Join(dir, memoryFile)
	note, err := os.ReadFile(path)
	must(t, err)
	other := e.Folder(1)
	compute(t, other, second)
	othersNote, err := os.ReadFile(filepath.Join(other, memoryFile))
	must(t, err)

	for _, damaged := range [][]byte{nil, []byte("{}"), []byte("null"), note[:len(note)/2], make([]byte, len(note)),
		make([]byte, 1<<20), othersNote,
		bytes.ReplaceAll(note, []byte(answered.String()), []byte(late.Digest.String()))} {
		must(t, os.WriteFile(path, damaged, 0o600))
		_, err := open(t, dir).Download(t.Context(), second, nil)
		wantRefusal(t, err, ErrMemoryDamaged)
		_, err = open(t, dir).Check(t.Context(), second, nil)
		wantRefusal(t, err, ErrMemoryDamaged)
		_, err = late.Compute(t.Context(), nil)
		wantRefusal(t, err, ErrMemoryDamaged)
	}
	must(t, os.Remove(path)) // its folder stays
	_, err = late.Compute(t.Context(), nil)
	wantRefusal(t, err, ErrMemoryDamaged)
	wantNoPosting(t, dir)
}

func TestLostNoteIsMadeUpForByHerOwnPosting(t *testing.T) {
	e, first, second := twoSets(t)
	dir := e.Folder(0)
	posting := compute(t, dir, first)
	must(t, os.RemoveAll(filepath.Dir(filepath.Join(dir, memoryFile))))
	_, err := open(t, dir).Download(t.Context(), second, nil)
	wantRefusal(t, err, ErrOtherVoteSet)

	// A backup knows nothing, until a board shows what she signed; and then it remembers.
	backup := e.Folder(0)
	must(t, e.Record.Put(record.HeadPath(0), posting.signed))
	for _, from := range []Source{Boards, second} {
		_, err = open(t, backup).Download(t.Context(), from, nil)
		wantRefusal(t, err, ErrOtherVoteSet)
	}
}
