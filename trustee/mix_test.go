package trustee

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"ddemos/audit"
	"ddemos/bulletin/majority"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/mirror"
	"ddemos/internal/record/relay"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
	"ddemos/internal/testkit/trusteetest"
)

// council is a closed election with mixed questions, on three boards, that takes three of four trustees.
type council struct {
	*trusteetest.Election
	t    *testing.T
	dirs []string
}

func startCouncil(t *testing.T) council {
	t.Parallel()
	o := recordtest.Council()
	o.Trustees, o.Threshold = 4, 3
	e := council{Election: trusteetest.Start(t, o), t: t}
	e.VoteInCouncil()
	e.Publish(0)
	for trustee := range 4 {
		e.dirs = append(e.dirs, e.Folder(trustee))
	}
	return e
}

func (e council) tally(trustee int, outlook string) Delivery {
	e.t.Helper()
	d, err := open(e.t, e.dirs[trustee]).Tally(e.t.Context(), nil)
	if err != nil || !strings.Contains(d.Outlook, outlook) ||
		d.Needed != strings.HasPrefix(d.Outlook, "You are needed again,") {
		e.t.Fatalf("trustee %d should be told %q, and got %+v: %v", trustee+1, outlook, d, err)
	}
	return d
}

// wantResult waits until these boards serve the one true result, and audits what the boards serve.
func (e council) wantResult(boards ...*boardtest.Board) {
	e.t.Helper()
	want := e.Clone(e.t)
	for _, entry := range append(want.Finish().RowEntries(e.Manifest), record.ResultFile(e.Manifest).Entry) {
		for _, b := range boards {
			b.Reach(boardapi.Finished)
			served, err := b.File(e.t.Context(), entry.Path, entry.Limit)
			if err != nil || !bytes.Equal(served, want.Record.Get(entry.Path)) {
				e.t.Fatalf("%s has another %s, or %v", b.URL, entry.Path, err)
			}
		}
	}
	a, err := audit.FromBoards(e.Manifest)
	must(e.t, err)
	report, err := a.Run(e.t.Context())
	must(e.t, err)
	must(e.t, report.Err())
}

func TestInTurnMostTrusteesActTwice(t *testing.T) {
	e := startCouncil(t)
	_, err := open(t, e.dirs[0]).Check(t.Context(), Boards, nil)
	must(t, err)
	for range 2 {
		e.tally(3, "needed again, to decrypt, unless the result appears first. "+
			"So far the votes have had 1 of 3 mixes, and wait for any 2 of trustees 1, 2 and 3.")
	}
	e.tally(0, "2 of 3 mixes, and wait for any 1 of trustees 2 and 3.")
	if s, _ := open(t, e.dirs[0]).Standing(t.Context()); s.Due || !s.Answered {
		t.Errorf("one who has mixed is shown %+v", s)
	}
	e.tally(2, "You are not needed again. So far the votes are mixed, have had 1 of 3 decryptions")
	if s, _ := open(t, e.dirs[0]).Standing(t.Context()); !s.Due ||
		!strings.Contains(s.Mixing, "any 2 of trustees 1, 2 and 4") {
		t.Errorf("one who can decrypt is shown %+v", s)
	}
	e.tally(0, "You are not needed again.")
	e.tally(3, "You are not needed again.")
	e.wantResult(e.Boards...)
	e.tally(1, "You are not needed again.")
	if _, err := os.Stat(filepath.Join(e.dirs[1], notesDir)); err == nil {
		t.Error("a trustee mixed after the result")
	}
}

// untilNotNeeded runs the trustees all at once, each for as long as she is told that she is needed again.
func (e council) untilNotNeeded(dirs ...string) {
	var wg sync.WaitGroup
	for _, dir := range dirs {
		trustee := open(e.t, dir)
		wg.Go(func() {
			for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
				if d, err := trustee.Tally(e.t.Context(), nil); err != nil && !exit.IsNotYet(err) {
					e.t.Error(err)
					return
				} else if err == nil && !d.Needed {
					return
				}
			}
			e.t.Errorf("trustee %d is needed without end", trustee.Number())
		})
	}
	wg.Wait()
}

func TestTrusteesWhoActAtOnceAndLeaveWhenToldGiveOneResult(t *testing.T) {
	e := startCouncil(t)
	e.untilNotNeeded(e.dirs[0], e.dirs[0], e.dirs[1], e.dirs[3]) // One folder is at work twice.
	e.wantResult(e.Boards...)
}

func TestTwoWhoAdoptAtTheSameMomentDoNotBothLeave(t *testing.T) {
	e := startCouncil(t)
	for _, b := range e.Boards {
		must(t, b.Offer(e.Chain(3, 2)))
	}
	// Each completes a chain of her own, and neither has seen the other's.
	first, second := compute(t, e.dirs[0], Boards), compute(t, e.dirs[1], Boards)
	if d, err := first.Upload(t.Context(), nil); err != nil || d.Needed {
		t.Fatal(d, err)
	}
	if d, err := second.Upload(t.Context(), nil); err != nil || !d.Needed {
		t.Fatal("the second is not told of the first one's chain:", d, err)
	}
	e.untilNotNeeded(e.dirs[1], e.dirs[2])
	e.wantResult(e.Boards...)
}

func TestALyingTrusteeAndALyingBoardCannotBlockTheResult(t *testing.T) {
	e := startCouncil(t)
	liar := e.Mixer(3)
	// She gives each honest board another first mix. Her board shows a false chain, and one whose files it withholds.
	for _, b := range e.Boards[1:] {
		must(t, b.Offer(e.Chain(3)))
	}
	shown := record.Steps{e.Falsify(e.Chain(3))}
	e.shows(e.Boards[0], shown, nil)
	e.tally(0, "needed again")
	e.tally(1, "")
	// She takes up the honest trustees' work, and adopts another complete chain on each board.
	boards, err := majority.New(e.Manifest)
	must(t, err)
	seen, _ := record.ReadSteps(t.Context(), e.Manifest, boards, e.Open().VoteSet)
	if len(seen.By(0).With(seen.By(1)...)) < 2 {
		t.Fatal("the honest trustees were kept from mixing")
	}
	for i, b := range e.Boards {
		chain := e.Chain(3, (i+1)%3, (i+2)%3)
		adoption, err := liar.Adopt(t.Context(), chain)
		must(t, err)
		decryption, err := liar.Decrypt(t.Context(), chain)
		must(t, err)
		if i > 0 {
			must(t, b.Offer(adoption))
			continue
		}
		e.shows(b, shown.With(adoption, e.Falsify(decryption)), func(path string) bool {
			return path == record.BatchPath(chain.Files()[5])
		})
	}
	e.untilNotNeeded(e.dirs[:3]...)
	e.wantResult(e.Boards[1:]...)

	dir := t.TempDir()
	contents, err := mirror.Fetch(t.Context(), e.Manifest, boards, dir, nil)
	must(t, err)
	a, err := audit.FromFolder(e.Manifest, dir)
	must(t, err)
	if report, err := a.Run(t.Context()); err != nil || !report.Valid || contents.Unproved {
		t.Errorf("the fetched record gives %v, %v", report, err)
	}
}

func TestStoppingAtAnyStageOfTheMixingLosesNothing(t *testing.T) {
	e := startCouncil(t)
	stopAt := func(trustee int, stage string) {
		t.Helper()
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		_, err := open(t, e.dirs[trustee]).Tally(ctx, func(what string, _ int) (func(int), func()) {
			return func(int) {
				if strings.HasPrefix(what, stage) {
					cancel()
				}
			}, func() {}
		})
		wantError(t, err, exit.Failed, "canceled")
	}
	stopAt(0, "Mixing")
	stopAt(0, "Sending")
	e.tally(0, "1 of 3 mixes")
	stopAt(1, "Checking")
	e.tally(1, "2 of 3 mixes")
	for _, b := range e.Boards {
		b.Restart()
	}
	stopAt(2, "Decrypting")
	e.tally(2, "not needed again")
	must(t, os.RemoveAll(filepath.Join(e.dirs[2], notesDir)))
	e.tally(2, "not needed again")
	e.dirs[1] = e.Folder(1) // a backup
	e.tally(1, "not needed again")
	flipBit(t, e.dirs[0], notePath("chain-1"))
	_, err := open(t, e.dirs[0]).Tally(t.Context(), nil)
	wantError(t, err, exit.Failed, "Delete the folder steps inside")
	must(t, os.RemoveAll(filepath.Join(e.dirs[0], notesDir)))
	e.tally(0, "not needed again")
	e.wantResult(e.Boards...)
}

func TestABoardThatMissedTheMixingIsBroughtUpByAnyone(t *testing.T) {
	e := startCouncil(t)
	e.Boards[0].Stop()
	e.tally(0, "needed again")
	e.tally(1, "needed again")
	for _, trustee := range []int{2, 0, 1} {
		e.tally(trustee, "")
	}
	e.Boards[1].Reach(boardapi.Finished)
	e.Boards[0].Restart()
	boards, err := majority.New(e.Manifest)
	must(t, err)
	holdings, err := relay.Survey(t.Context(), e.Manifest, e.Open().VoteSet)
	must(t, err)
	if gap := holdings.Gap(); !strings.Contains(gap, "board 1 lacks steps of the mixing") {
		t.Errorf("the gap is %q", gap)
	}
	if report := holdings.Fill(t.Context(), boards, time.Minute, nil); !holdings.Level() {
		t.Fatalf("the relay says %+v", report)
	}
	e.wantResult(e.Boards...)
}

func TestMixingAcrossAnAirGap(t *testing.T) {
	e := startCouncil(t)
	boards, err := majority.New(e.Manifest)
	must(t, err)
	fetched, carried := t.TempDir(), t.TempDir()
	for i, trustee := range []int{0, 1, 2, 0, 1} {
		_, err := mirror.Fetch(t.Context(), e.Manifest, boards, fetched, nil)
		must(t, err)
		path := filepath.Join(carried, fmt.Sprint(trustee))
		must(t, compute(t, e.dirs[trustee], Source(fetched)).Save(t.Context(), path))
		file, err := os.ReadFile(path)
		must(t, err)
		_, err = ReadPosting(t.Context(), e.Manifest, bytes.NewReader(file[:len(file)-2000]), int64(len(file)-2000))
		wantError(t, err, exit.Failed, "damaged or incomplete")
		posting, err := ReadPosting(t.Context(), e.Manifest, bytes.NewReader(file), int64(len(file)))
		must(t, err)
		if d, err := posting.Upload(t.Context(), nil); err != nil || d.Needed != (i < 2) || posting.Decrypts() == d.Needed {
			t.Fatalf("round %d: %+v, %v", i, d, err)
		}
	}
	e.wantResult(e.Boards...)
}

func TestTrusteesWhoWaitDoItAll(t *testing.T) {
	t.Parallel()
	e := council{Election: trusteetest.Start(t, recordtest.Council()), t: t}
	var waiting, done sync.WaitGroup
	for trustee := range 2 {
		tr := open(t, e.Folder(trustee))
		waiting.Add(1)
		done.Go(func() {
			set, err := tr.AwaitVoteSet(t.Context(), nil, func(error) { waiting.Done() })
			if err == nil {
				err = set.AwaitResult(t.Context(), nil, func(Delivery, error) {})
			}
			if s, _ := tr.Standing(t.Context()); err != nil || !s.Finished {
				t.Errorf("she left at %+v, with %v", s, err)
			}
		})
	}
	waiting.Wait()
	e.VoteInCouncil()
	e.Publish(0)
	done.Wait()
	e.wantResult(e.Boards...)
}

func TestSheIsWarnedOfAWeightThatFewHaveCast(t *testing.T) {
	t.Parallel()
	one := election.FirstQuestions(1)
	e := trusteetest.Start(t, recordtest.Options{Questions: []election.Question{recordtest.Mixed(3, 1, 1)},
		Classes: []election.Class{{Ballots: 10, Weight: 1, Questions: one}, {Ballots: 10, Weight: 4, Questions: one}}})
	e.Publish(11)
	if got := fmt.Sprint(download(t, e.Folder(0), Boards).Cautions()); !strings.Contains(got,
		"(1 with the weight 4 on question 1)") {
		t.Errorf("got %s", got)
	}
}
