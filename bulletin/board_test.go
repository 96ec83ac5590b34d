package bulletin_test

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

// closed is an election of ten ballots in three chunks, with six votes, which has closed.
// Its boards know nothing of that.
func closed(t testing.TB, boards int) (*recordtest.Election, []*boardtest.Board) {
	e := recordtest.New(t, recordtest.Options{Boards: boards})
	started := boardtest.Start(t, e)
	for serial, option := range map[int]int{1: 1, 2: 1, 4: 2, 5: 1, 9: 4, 10: 2} {
		e.Vote(serial, 0, election.Part(serial%2), option)
	}
	e.Close()
	return e, started
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// files reads a folder, by path.
func files(t testing.TB, dir string) map[string][]byte {
	all := map[string][]byte{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			all[path], err = os.ReadFile(filepath.Join(dir, path))
		}
		return err
	}))
	return all
}

// sameRecord checks that the board holds and serves just the record that the election's own tally gives.
func sameRecord(t *testing.T, e *recordtest.Election, b *boardtest.Board) {
	t.Helper()
	isEvidence := func(path string) bool { return strings.HasPrefix(path, record.EvidenceDir) }
	want := slices.DeleteFunc(e.Record.Paths(), isEvidence)
	paths := slices.Sorted(maps.Keys(files(t, filepath.Join(b.Dir, "record"))))
	if got := slices.DeleteFunc(paths, isEvidence); !slices.Equal(got, want) {
		t.Fatalf("the board holds %v, want %v", got, want)
	}
	for _, path := range want {
		if got, err := b.File(t.Context(), path, 1<<20); err != nil || !bytes.Equal(got, e.Record.Get(path)) {
			t.Errorf("%s differs: %v", path, err)
		}
	}
}

func TestRecordIsTheSameWhoeverWritesFirst(t *testing.T) {
	e, boards := closed(t, 3)
	e.Post(0, 1, 2, 3)
	_, err := e.Combine()
	must(t, err)
	for i, order := range []struct {
		cores, trustees []int
		trusteesFirst   bool
	}{{[]int{0, 1, 2}, []int{0, 1, 2}, false}, {[]int{3, 2, 1}, []int{3, 1, 0}, false},
		{[]int{1, 3, 0}, []int{2, 3, 1}, true}} {
		b := boards[i]
		post := func() {
			for _, trustee := range order.trustees {
				must(t, b.Post(t.Context(), boardtest.Posting(e, trustee)))
			}
		}
		if order.trusteesFirst {
			post()
		}
		for _, core := range order.cores {
			if err := b.Deliver(t.Context(), boardtest.Delivery(t, e, core)); core != order.cores[0] {
				must(t, err)
			}
		}
		post()
		b.Reach(boardapi.Finished)
		sameRecord(t, e, b)
	}
}

func TestEachStageWaitsForItsThreshold(t *testing.T) {
	e, boards := closed(t, 1)
	b := boards[0]
	e.Post(0, 1, 2)
	expect := func(phase boardapi.Phase, cores, needed int, absent string) {
		t.Helper()
		b.Restart() // whatever the stored writes allow is then under way, or done
		s := b.Await(func(s boardapi.Status) bool { return s.Phase == phase })
		if len(s.Dones) != cores || len(s.Shares) != cores || s.Needed != needed || s.Failing {
			t.Fatalf("status %+v", s)
		}
		if _, err := b.File(t.Context(), absent, 1<<20); !errors.Is(err, boardapi.ErrNotFound) {
			t.Fatalf("%s in phase %s: %v", absent, phase, err)
		}
	}
	for range 3 { // one core counts once, however often it writes
		if err := b.Deliver(t.Context(), boardtest.Delivery(t, e, 0)); !exit.IsNotYet(err) {
			t.Fatalf("one DONE: %v", err)
		}
	}
	expect(boardapi.Waiting, 1, 3, record.VoteIndexPath)
	must(t, b.Deliver(t.Context(), boardtest.Delivery(t, e, 1)))
	expect(boardapi.Closed, 2, 3, record.KeyPath)
	must(t, b.Deliver(t.Context(), boardtest.Delivery(t, e, 2)))
	for _, trustee := range []int{0, 1, 1} {
		must(t, b.Post(t.Context(), boardtest.Posting(e, trustee)))
	}
	expect(boardapi.Counting, 3, 1, record.ResultPath)
	must(t, b.Post(t.Context(), boardtest.Posting(e, 2)))
	expect(boardapi.Finished, 3, 0, record.HeadPath(3))
}
