package trustee

import (
	"bytes"
	"context"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
	"ddemos/internal/testkit/trusteetest"
)

var must = trusteetest.Must

func start(t *testing.T) *trusteetest.Election {
	t.Parallel()
	return trusteetest.Start(t, recordtest.Options{})
}

func open(t *testing.T, dir string) *Trustee {
	t.Helper()
	trustee, err := Open(dir)
	must(t, err)
	return trustee
}

func download(t *testing.T, dir string, from Source) *VoteSet {
	t.Helper()
	set, err := open(t, dir).Download(t.Context(), from, nil)
	must(t, err)
	return set
}

func compute(t *testing.T, dir string, from Source) *Posting {
	t.Helper()
	posting, err := download(t, dir, from).Compute(t.Context(), nil)
	must(t, err)
	return posting
}

func wantError(t *testing.T, err error, status int, words string) {
	t.Helper()
	if err == nil || exit.Status(err) != status || !strings.Contains(err.Error(), words) {
		t.Fatalf("want status %d and %q, got status %d: %v", status, words, exit.Status(err), err)
	}
}

func wantStored(t *testing.T, dir string, boards ...int) Delivery {
	t.Helper()
	d, err := open(t, dir).Tally(t.Context(), nil)
	if err != nil || !slices.Equal(d.Stored, boards) {
		t.Fatalf("want the posting on boards %v, got %+v: %v", boards, d, err)
	}
	return d
}

func flipBit(t *testing.T, dir, name string) {
	t.Helper()
	path := filepath.Join(dir, name)
	data, err := os.ReadFile(path)
	must(t, err)
	data[len(data)/2] ^= 1
	must(t, os.WriteFile(path, data, 0o600))
}

func TestThreeTrusteesGiveTheResult(t *testing.T) {
	e := start(t)
	first := e.Folder(0)
	_, err := open(t, first).Check(t.Context(), Boards, nil)
	must(t, err)
	_, err = open(t, first).Tally(t.Context(), nil)
	wantError(t, err, exit.TooSoon, "not published yet")

	e.Publish(7)
	if set := download(t, first, Boards); set.Turnout() != "7 of 10 ballots (70.0%)" || set.Digest != e.Open().VoteSet ||
		set.Answered || len(set.Cautions()) != 1 {
		t.Fatalf("the trustee is shown %+v", set)
	}
	if bound, err := open(t, first).Answered(); bound != nil || err != nil {
		t.Fatalf("merely looking bound the trustee to %v: %v", bound, err)
	}
	for _, dir := range []string{first, first, e.Folder(0), e.Folder(2), e.Folder(3)} {
		wantStored(t, dir, 1, 2, 3)
	}
	e.Boards[1].Reach(boardapi.Finished)
	file := record.ResultFile(e.Manifest)
	served, err := e.Boards[1].File(t.Context(), file.Path, file.Limit)
	must(t, err)
	if e.Finish(); string(served) != string(e.Record.Get(file.Path)) {
		t.Fatalf("the result is %s", served)
	}
}

func TestSecondRunReachesTheBoardThatWasDown(t *testing.T) {
	e := start(t)
	e.Publish(5)
	dir := e.Folder(1)
	e.Boards[0].Stop()
	if d := wantStored(t, dir, 2, 3); len(d.Missing) != 1 || !strings.Contains(d.Missing[0], e.Boards[0].URL) {
		t.Fatalf("the board is not named: %q", d.Missing)
	}
	e.Boards[0].Restart()
	wantStored(t, dir, 1, 2, 3)
	e.Boards[0].Await(func(s boardapi.Status) bool { return slices.Equal(s.Posted, []int{2}) })
}

func TestStalledBoardDoesNotHoldTheTrustee(t *testing.T) {
	e := start(t)
	e.Publish(5)
	released := make(chan struct{})
	defer close(released)
	e.Boards[2].Twist(func(http.ResponseWriter, *http.Request, http.Handler) { <-released })
	wantStored(t, e.Folder(0), 1, 2)
}

func TestOnlyBoardsThatStoreCount(t *testing.T) {
	e := start(t)
	e.Publish(5)
	posting := compute(t, e.Folder(0), Boards)
	e.Boards[0].Twist(func(http.ResponseWriter, *http.Request, http.Handler) {}) // 200 to everything
	e.Boards[1].Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
		if strings.HasSuffix(r.URL.Path, "/head") {
			honest.ServeHTTP(w, r) // and the pieces are thrown away
		}
	})
	_, err := posting.Upload(t.Context(), nil)
	wantError(t, err, exit.TooSoon, "1 of 3 boards have stored it")

	for _, b := range e.Boards[:2] {
		b.Twist(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { w.WriteHeader(http.StatusConflict) })
	}
	_, err = posting.Upload(t.Context(), nil)
	wantError(t, err, exit.Failed, "The boards refuse it")
}

func TestOneLyingBoardChangesNothing(t *testing.T) {
	e := start(t)
	e.Publish(5)
	e.Boards[0].Twist(boardtest.Forge(func(_ string, body []byte) []byte {
		return append(body[:len(body)/2], make([]byte, len(body)-len(body)/2)...)
	}))
	if set := download(t, e.Folder(0), Boards); set.Digest != e.Open().VoteSet || len(set.Remarks) != 1 {
		t.Fatalf("the trustee is shown %+v", set)
	}
}

func TestInterruptionAtAnyStepLosesNothing(t *testing.T) {
	e := start(t)
	e.Publish(9)
	for trustee, stage := range []string{"Reading", "Computing", "Sending"} {
		dir := e.Folder(trustee)
		ctx, cancel := context.WithCancel(t.Context())
		_, err := open(t, dir).Tally(ctx, func(what string, _ int) (func(int), func()) {
			return func(int) {
				if strings.HasPrefix(what, stage) {
					cancel()
				}
			}, func() {}
		})
		cancel()
		wantError(t, err, exit.Failed, "canceled")
		wantStored(t, dir, 1, 2, 3)
	}
	e.Boards[0].Reach(boardapi.Finished)
}

func TestComputeNeedsNoNetworkAndMendsItsOwnFiles(t *testing.T) {
	e := start(t)
	e.Publish(9)
	dir := e.Folder(0)
	compute(t, dir, Boards)
	flipBit(t, dir, record.PiecePath(0, 1))
	flipBit(t, dir, downloadDir+record.VotesPath(1))
	set := download(t, dir, Boards)
	var asked atomic.Bool
	for _, b := range e.Boards {
		b.Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
			if strings.HasPrefix(r.URL.Path, boardapi.RecordRoute+"codes") ||
				strings.HasPrefix(r.URL.Path, boardapi.RecordRoute+"votes/0") {
				asked.Store(true)
			}
			honest.ServeHTTP(w, r)
		})
	}
	posting, err := set.Compute(t.Context(), nil)
	must(t, err)
	if d, err := posting.Upload(t.Context(), nil); err != nil || len(d.Stored) != 3 || asked.Load() {
		t.Fatalf("stored on %v; downloaded again: %v; %v", d.Stored, asked.Load(), err)
	}
}

func TestFewVotesOnAnyQuestionAreWarnedOf(t *testing.T) {
	t.Parallel()
	q := recordtest.Question(2, 1, 1)
	e := trusteetest.Start(t, recordtest.Options{Ballots: 12, Questions: []election.Question{q, q, q, q}})
	for question, votes := range []int{10, 1, 0, 9} {
		for serial := range votes {
			e.Vote(serial+1, question, election.A, 1)
		}
	}
	e.Publish(0)
	cautions := download(t, e.Folder(0), Boards).Cautions()
	if len(cautions) != 1 || !strings.Contains(cautions[0], "voted (1 on question 2, 9 on question 4), so") {
		t.Errorf("cautions %q", cautions)
	}
}

func TestEachTrusteePassesOnWhatABoardMissed(t *testing.T) {
	e := start(t)
	e.Publish(5)
	for away, want := range [][]int{{2, 3}, {1, 3}} {
		e.Boards[away].Stop()
		if d := wantStored(t, e.Folder(away), want...); d.Complete() || strings.Contains(d.String(), "Done") {
			t.Errorf("with a board away, the trustee is told %q", d)
		}
		e.Boards[away].Restart()
	}
	d := wantStored(t, e.Folder(2), 1, 2, 3)
	if !d.Complete() || !slices.Equal(d.Passed, []string{"Passed on the posting of trustee 2 to board 2."}) {
		t.Errorf("the last trustee: %+v", d)
	}
	for _, b := range e.Boards {
		b.Reach(boardapi.Finished)
	}
}

func TestTheLastTrusteeIsNotDoneWhileMostBoardsCannotFinish(t *testing.T) {
	e := start(t)
	e.Publish(5)
	e.Post(0, 1)
	for trustee := range 2 {
		must(t, e.Boards[0].Post(t.Context(), boardtest.Posting(e.Election, trustee)))
	}
	// The one board that holds the others' postings withholds their pieces.
	e.Boards[0].Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
		if strings.Contains(r.URL.Path, "trustee-1/0") {
			http.NotFound(w, r)
			return
		}
		honest.ServeHTTP(w, r)
	})
	dir := e.Folder(2)
	_, err := open(t, dir).Tally(t.Context(), nil)
	wantError(t, err, exit.TooSoon, "ddemos relay election.json")
	e.Boards[0].Twist(nil)
	wantStored(t, dir, 1, 2, 3)
	e.Boards[2].Reach(boardapi.Finished)
}

func TestTrusteesOfAnElectionWithClasses(t *testing.T) {
	t.Parallel()
	e := trusteetest.Start(t, recordtest.Hospital())
	e.VoteInHospital()
	e.Publish(0)
	online, offline := e.Folder(0), e.Folder(1)
	_, err := open(t, online).Check(t.Context(), Boards, nil)
	must(t, err)
	const want = "6 of 10 ballots (60.0%), not counting what the officer cancelled"
	if set := download(t, online, Boards); set.Turnout() != want ||
		!strings.Contains(set.Cautions()[0], "(3 on question 1, 5 on question 2)") {
		t.Errorf("%s; %v", set.Turnout(), set.Cautions())
	}
	wantStored(t, online, 1, 2, 3)

	carried := filepath.Join(t.TempDir(), "answer.tar")
	must(t, compute(t, offline, Source(e.SaveRecord())).Save(t.Context(), carried))
	file, err := os.ReadFile(carried)
	must(t, err)
	posting, err := ReadPosting(t.Context(), e.Manifest, bytes.NewReader(file), int64(len(file)))
	must(t, err)
	_, err = posting.Upload(t.Context(), nil)
	must(t, err)
	e.Boards[0].Reach(boardapi.Finished)
}
