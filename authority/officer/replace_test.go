package officer

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ddemos/core"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/electiontest"
)

// In each story a voter has voted on question 3, and loses her ballot. The officer's first run crashes, her second
// reaches only a lying gateway, and her third reaches an honest one too. One core lies throughout. The voter is
// greedy: she tries every code of any spare that has left, as soon as it has, and then all of her first ballot.
func TestOneVoteEachWhateverCrashesOrLies(t *testing.T) {
	liars := map[string]*liar{
		"wrong receipt":         {says: election.Recorded},
		"false used":            {says: election.Used},
		"false cancelled":       {says: election.Cancelled},
		"false closed":          {says: election.Closed},
		"forwards and denies":   {says: election.Used, forwards: true},
		"withholds, then casts": {says: election.Unavailable, keeps: true},
	}
	timings := []string{"before", "between", "after"}
	for name, l := range liars {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stories := checkpoints * len(timings)
			w := setUp(t, members(stories), stories).start()
			lying := w.serve(l)
			for story := range stories {
				w.tell(story+1, story%checkpoints, timings[story/checkpoints], l, lying)
			}
			account, folder := must(w.officer().Ledger()), w.folder()
			if len(account.Acts) != stories || account.SparesLeft != 0 {
				t.Errorf("%d acts left %d spares", len(account.Acts), account.SparesLeft)
			}
			for serial := 1; serial <= w.m.Ballots; serial++ {
				if w.shownIn(folder, serial) != 0 {
					t.Errorf("the folder has codes of serial %d", serial)
				}
			}
		})
	}
}

func (w *world) tell(serial, crashAt int, timing string, l *liar, lying election.GatewayAddress) {
	t, opts := w.t, w.toFile()
	story := fmt.Sprintf("a crash at %d, and a vote %s", crashAt, timing)
	receipted := map[int]election.QuestionSet{} // by serial
	try := func(serial int, numbers ...int) {
		for _, number := range numbers {
			if w.vote(serial, number) == election.Recorded {
				receipted[serial] = receipted[serial].With(number - 1)
			}
		}
	}
	trySpare := func() {
		if a := must(w.officer().readLedger()).replaced[serial]; a != nil && a.Left {
			try(a.Spare, 1, 2, 3)
		} else if _, err := os.Stat(opts.File); err == nil {
			t.Fatalf("%s: a spare left before the ledger said so", story)
		}
	}
	officer := func(gateways ...election.GatewayAddress) *Officer {
		o := w.officer(gateways...)
		o.cores[serial%4] = fakeCore{all: serial%3 != 0, closed: true}
		return o
	}

	if try(serial, 3); timing == "before" {
		try(serial, 1)
	}
	if o := officer(lying, w.honest()); !crashes(o, crashAt, func() { must(o.Replace(t.Context(), serial, opts)) }) {
		t.Fatalf("%s: there is no such checkpoint", story)
	}
	if trySpare(); timing == "between" {
		try(serial, 1)
	}
	if _, err := officer(lying).Replace(t.Context(), serial, opts); err != nil && !exit.IsNotYet(err) {
		t.Fatalf("%s: %v", story, err)
	}
	trySpare()
	if timing == "between" {
		try(serial, 1)
	}
	w.release(l)
	handed := must(officer(lying, w.honest()).Replace(t.Context(), serial, opts))
	trySpare()
	try(serial, 1, 2, 3)

	first, second := receipted[serial], receipted[handed.Spare]
	if first&second != 0 || first|second != set(1, 2, 3) || len(receipted) != 2 {
		t.Fatalf("%s: she has receipts for %v", story, receipted)
	}
	if shown := w.shownIn(must(os.ReadFile(opts.File)), handed.Spare); shown != second || handed.Questions != second {
		t.Fatalf("%s: the spare shows %v, is said to have %v, and took %v", story, shown, handed.Questions, second)
	}
	for ballot, want := range receipted {
		if voted, _ := w.officer().newPoll().ballot(t.Context(), ballot); voted != want {
			t.Fatalf("%s: serial %d has receipts for %v, and votes on %v", story, ballot, want, voted)
		}
	}
}

func TestASecondReplacementReopensNothing(t *testing.T) {
	t.Parallel()
	w := setUp(t, members(2), 4).start()
	o, lost := w.officer(), w.serial("m0")
	w.vote(lost, 1)
	first := must(o.Replace(t.Context(), lost, w.toFile()))
	if first.Questions != set(2, 3) || w.serial("m0") != first.Spare || w.vote(lost, 2) != election.Cancelled {
		t.Fatalf("the first spare: %+v", first)
	}
	unused := w.toFile()
	again := must(o.Replace(t.Context(), lost, unused))
	if _, err := os.Stat(unused.File); err == nil || !again.Earlier || again.Spare != first.Spare {
		t.Fatalf("the same serial again: %+v", again)
	}

	w.vote(first.Spare, 2)
	second := must(o.Replace(t.Context(), first.Spare, w.toFile()))
	got := []election.Outcome{w.vote(second.Spare, 1), w.vote(second.Spare, 2), w.vote(first.Spare, 3),
		w.vote(second.Spare, 3)}
	if second.Questions != set(3) ||
		!slices.Equal(got, []election.Outcome{"cancelled", "cancelled", "cancelled", "recorded"}) {
		t.Fatalf("the second spare has %v, and her votes got %v", second.Questions, got)
	}

	if third := must(o.Replace(t.Context(), second.Spare, w.toFile())); third.Spare != 0 || third.Questions != 0 {
		t.Fatalf("with every question voted she got %+v", third)
	}
	if other := must(o.Replace(t.Context(), w.serial("m1"), w.toFile())); other.Spare != second.Spare+1 ||
		w.vote(other.Spare, 1) != election.Recorded {
		t.Errorf("the spare that went back is not as good as new: %+v", other)
	}
	want := []Total{{1, 1, "1", 1, 0, 1, 0}, {2, 1, "1", 2, 0, 2, 0}, {3, 1, "1", 2, 0, 2, 0}}
	if account := must(o.Ledger()); !slices.Equal(account.Totals, want) || account.SparesLeft != 1 {
		t.Errorf("the totals are %v, with %d spares left", account.Totals, account.SparesLeft)
	}
}

func TestRankingsAndTheLongestVotesAreReplaced(t *testing.T) {
	t.Parallel()
	largest := electiontest.Largest()
	largest.Options = largest.Options[:largest.Max] // Each short code costs set-up a slow hash.
	w := setUp(t, members(1), 1, func(p *election.Plan) {
		p.Codes, p.Questions[0], p.Questions[1], p.Questions[2] = election.Short, electiontest.Ranked(), largest,
			electiontest.Ranked()
	}).start()
	lost, to := w.serial("m0"), w.toFile()
	w.vote(lost, 3)
	spare := must(w.officer().Replace(t.Context(), lost, to)).Spare
	got := []election.Outcome{w.vote(lost, 1), w.vote(lost, 2), w.vote(spare, 1), w.vote(spare, 2), w.vote(spare, 3)}
	if !slices.Equal(got, []election.Outcome{"cancelled", "cancelled", "recorded", "recorded", "cancelled"}) {
		t.Errorf("the lost ballot and the spare got %v", got)
	}
	if page := must(os.ReadFile(to.File)); w.shownIn(page, spare) != set(1, 2) ||
		strings.Count(string(page), "Rank 3: take one code") != 2 {
		t.Error("the spare does not show her two open questions, with the ranks' blocks")
	}
}

func TestGivingUp(t *testing.T) {
	t.Parallel()
	w := setUp(t, members(3), 5).start()
	mute := &liar{says: election.Used, keeps: true}
	lying, opts := w.serve(mute), w.toFile()

	// A question that was given up stays closed, even when its cancellation turns up later.
	_, err := w.officer(lying).Replace(t.Context(), 1, opts)
	refuses(t, err, exit.TooSoon, "questions 1, 2, 3 of serial 1: possibly locked")
	opts.GiveUp = true
	must(w.officer(lying).Replace(t.Context(), 1, opts))
	w.release(mute)
	if handed := must(w.officer().Replace(t.Context(), 1, opts)); handed.Spare != 0 || handed.Act.GivenUp != set(1, 2, 3) {
		t.Fatalf("got %+v", handed)
	}

	// Somebody has voted on the next spare, in the very question that would have to be cancelled.
	w.vote(2, 1)
	w.vote(4, 1)
	opts = w.toFile()
	_, err = w.officer().Replace(t.Context(), 2, opts)
	refuses(t, err, exit.Failed, "spare 4 has been used")
	blind := w.officer()
	blind.cores[0], blind.cores[1], blind.cores[2] = downCore, downCore, downCore
	_, err = blind.Replace(t.Context(), 2, opts)
	refuses(t, err, exit.TooSoon, "question 1 of spare 4 could not be cancelled")
	opts.GiveUp = true
	_, err = w.officer(lying).Replace(t.Context(), 2, opts)
	refuses(t, err, exit.TooSoon, "question 1 of spare 5 could not be cancelled")
	if _, err := os.Stat(opts.File); err == nil {
		t.Fatal("an unfit spare left")
	}
	if other := must(w.officer().Replace(t.Context(), 3, w.toFile())); other.Spare != 6 {
		t.Fatalf("another voter got spare %d", other.Spare)
	}
	handed := must(w.officer().Replace(t.Context(), 2, opts))
	if handed.Spare != 5 || !slices.Equal(handed.Act.Burnt, []int{4}) || w.shownIn(w.folder(), 4) != 0 {
		t.Errorf("got %+v, or the burnt spare is still there", handed)
	}
	if total := must(w.officer().Ledger()).Totals[0]; total != (Total{1, 1, "1", 1, 1, 1, 0}) {
		t.Errorf("question 1: %+v", total)
	}
	if stray := must(w.officer().Turnout(t.Context(), false)).Stray; stray != 1 {
		t.Errorf("%d stray spares", stray)
	}
}

func TestAGatewayGetsOneGuessAtAReceipt(t *testing.T) {
	t.Parallel()
	w, guesser := setUp(t, members(1), 1).start(), &liar{says: election.Recorded}
	_, err := w.officer(w.serve(guesser)).Replace(t.Context(), 1, w.toFile())
	if refuses(t, err, exit.TooSoon, "gateway-1 gave a wrong receipt"); guesser.asked != 1 {
		t.Errorf("it was asked %d times", guesser.asked)
	}
}

func TestNothingIsCancelledUnlessAllCanBeDone(t *testing.T) {
	t.Parallel()
	w := setUp(t, members(2), 1).start()
	dir := t.TempDir()
	check(t, os.Symlink(filepath.Join(w.out, "officer", "spares"), filepath.Join(dir, "link")))
	for words, change := range map[string]func(*Officer, *Handover){
		"exists already":       func(_ *Officer, h *Handover) { h.File = filepath.Join(w.out, "election.json") },
		"inside the officer's": func(_ *Officer, h *Handover) { h.File = filepath.Join(dir, "link", "a.pdf") },
		"cannot be written":    func(_ *Officer, h *Handover) { h.File = filepath.Join(dir, "none", "a.pdf") },
		"no.ttf":               func(_ *Officer, h *Handover) { h.Print.Format, h.Print.Fonts = "", []string{"no.ttf"} },
		"the reason is longer": func(_ *Officer, h *Handover) { h.Reason = strings.Repeat("x", 501) },
		"certificate":          func(_ *Officer, h *Handover) { h.Mail, _ = mailServer(t); h.Mail.Server.Roots = nil },
		"not open yet":         func(o *Officer, _ *Handover) { o.now = func() time.Time { return w.m.Opens.Add(-1) } },
		"voting closed":        func(o *Officer, _ *Handover) { o.now = func() time.Time { return w.m.Closes } },
		"only 2 of the 4":      func(o *Officer, _ *Handover) { o.cores[0], o.cores[1] = downCore, downCore },
		"IC mode":              func(o *Officer, _ *Handover) { o.Manifest.Mode = election.IC },
		"no gateway has a web": func(o *Officer, _ *Handover) { o.Manifest.Network.Gateways = nil },
		"declined": func(_ *Officer, h *Handover) {
			h.Ask = func(string) (string, error) { return "", fmt.Errorf("declined") }
		},
	} {
		o, opts := w.officer(), w.toFile()
		change(o, &opts)
		if _, err := o.Replace(t.Context(), 1, opts); !strings.Contains(fmt.Sprint(err), words) {
			t.Errorf("want %q, got %v", words, err)
		}
	}
	_, err := w.officer().Replace(t.Context(), 3, w.toFile())
	refuses(t, err, exit.BadUse, "a spare that nobody was given")
	must(w.officer().Replace(t.Context(), 2, w.toFile()))
	_, err = w.officer().Replace(t.Context(), 1, w.toFile())
	refuses(t, err, exit.Failed, "no spare is left")
	if acts := must(w.officer().Ledger()).Acts; len(acts) != 1 || w.vote(1, 1) != election.Recorded {
		t.Errorf("the ledger has %d acts, or her ballot no longer works", len(acts))
	}
	for i := range w.m.Faults() + 1 {
		check(t, core.OrderClose(t.Context(), filepath.Join(w.out, fmt.Sprint("core-", i+1))))
	}
	_, err = w.officer().Replace(t.Context(), 1, w.toFile())
	refuses(t, err, exit.Failed, "the cores have closed")
}

func TestAnOlderCopyOfTheFolderGivesNoSecondSpare(t *testing.T) {
	t.Parallel()
	w, backup := setUp(t, members(1), 2).start(), filepath.Join(t.TempDir(), "officer")
	check(t, os.CopyFS(backup, os.DirFS(filepath.Join(w.out, "officer"))))
	must(w.officer().Replace(t.Context(), 1, w.toFile()))
	o := must(Open(backup, nil))
	defer o.Close()
	_, err := o.Replace(t.Context(), 1, w.toFile())
	refuses(t, err, exit.Failed, "another copy")
}

func TestAPromptHoldsNoLockAndTheActIsCheckedAgain(t *testing.T) {
	t.Parallel()
	w := setUp(t, members(1), 2).start()
	var meanwhile Handed
	opts := w.toFile()
	opts.Ask = func(warning string) (string, error) {
		if !strings.Contains(warning, "Member m0") || !strings.Contains(warning, "cannot be undone") {
			t.Errorf("the warning is %q", warning)
		}
		meanwhile = must(w.officer().Replace(t.Context(), 1, w.toFile()))
		return "lost", nil
	}
	if handed := must(w.officer().Replace(t.Context(), 1, opts)); !handed.Earlier || handed.Spare != meanwhile.Spare {
		t.Errorf("got %+v", handed)
	}
}

func TestASpareIsErasedByTheNextActAfterACrash(t *testing.T) {
	t.Parallel()
	w := setUp(t, members(2), 2).start()
	const afterGiven = 7
	o := w.officer()
	crashes(o, afterGiven, func() { must(o.Replace(t.Context(), 1, w.toFile())) })
	left := w.shownIn(w.folder(), 3)
	must(w.officer().Replace(t.Context(), 2, w.toFile()))
	if left == 0 || w.shownIn(w.folder(), 3) != 0 {
		t.Error("the crash came too late, or the spare is still there")
	}
}

func TestTheFileGetsANewNameOutsideTheFolder(t *testing.T) {
	w := setUp(t, members(1), 2).start()
	check(t, os.Remove(filepath.Join(w.out, "officer", codesfile.SparePath(2))))
	taken := filepath.Join(w.out, "ballot-3.pdf")
	check(t, os.WriteFile(taken, []byte("mine"), 0o600))
	t.Chdir(filepath.Join(w.out, "officer", "spares"))
	const beforeGiven = 6
	o := w.officer()
	crashes(o, beforeGiven, func() { must(o.Replace(t.Context(), 1, Handover{})) })
	handed := must(w.officer().Replace(t.Context(), 1, Handover{}))
	if files := must(filepath.Glob(filepath.Join(w.out, "*.pdf"))); len(files) != 2 ||
		handed.File != filepath.Join(w.out, "ballot-3-2.pdf") || string(must(os.ReadFile(taken))) != "mine" {
		t.Errorf("the spare is in %s, and there are %q", handed.File, files)
	}
}
