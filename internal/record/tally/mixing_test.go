package tally_test

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/recordtest"
)

func rowsOf(t *testing.T, e *recordtest.Election, r *record.Result, question int) string {
	t.Helper()
	rows, err := r.Questions[question].RowsFile(e.Manifest).Read(t.Context(), &e.Record)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(rows)
}

func TestSummedRankedAndMixedQuestionsShareAnElection(t *testing.T) {
	e := recordtest.New(t, recordtest.Council())
	e.VoteInCouncil()
	r := e.Finish()
	var got []string
	for _, c := range r.Questions {
		got = append(got, fmt.Sprint(c.Cast, c.Totals, c.Blank, c.Spoilt))
	}
	if strings.Join(got, "; ") != "5 [3 1 0] 1 0; 2 [1 1] 0 0; 3 [2 1 1 0] 2 0" {
		t.Errorf("got %s", strings.Join(got, "; "))
	}
	if got := rowsOf(t, e, r, 0); got != "[{1 1 [0 0]} {1 1 [0 2]} {1 1 [1 1]} {1 2 [1 3]}]" {
		t.Errorf("the rankings are %s", got)
	}
	if got := rowsOf(t, e, r, 2); got != "[{1 1 [0 1]} {1 1 [0 2]} {1 1 [1 3]}]" {
		t.Errorf("the picks are %s", got)
	}
	slots, err := e.Open().Ballot(t.Context(), 1)
	paper := e.Paper(1, 0, B)
	slices.SortFunc(paper, func(a, b tally.Line) int { return 9*(a.Rank-b.Rank) + (a.Option+3)%4 - (b.Option+3)%4 })
	if err != nil || slots[0].Opened[A] != nil || !slices.Equal(slots[0].Opened[B], paper) {
		t.Errorf("ballot 1 shows %v, %v", slots[0].Opened, err)
	}
}

func TestEveryChainAndSetOfTrusteesGivesTheSameRecord(t *testing.T) {
	base := recordtest.New(t, recordtest.Council())
	base.VoteInCouncil()
	want := base.Clone(t).Finish().Encode()
	base.Close()
	base.Post(2, 1)
	base.List(base.Decrypt(base.Chain(2, 0), 2, 1))
	if combined, err := base.Combine(); err != nil || string(combined.Result.Encode()) != string(want) {
		t.Errorf("another chain gives another result, or %v", err)
	}
}

func TestWeightsAreMixedApartAndCancelledVotesNotAtAll(t *testing.T) {
	q := recordtest.Mixed(3, 0, 1)
	ranked := recordtest.Ranked(2, 2)
	ranked.Groups = []string{"Nurses"}
	first, both := election.FirstQuestions(1), election.FirstQuestions(2)
	// The weight 2 is in the first class and the last, with another between them.
	e := recordtest.New(t, recordtest.Options{Questions: []election.Question{q, ranked}, Trustees: 1, Officer: true,
		Classes: []election.Class{{Ballots: 5, Weight: 2, Questions: first}, {Ballots: 10, Weight: 7, Questions: first},
			{Ballots: 5, Weight: 2, Questions: both}}})
	for _, serial := range []int{1, 5, 6, 16, 20} {
		e.Vote(serial, 0, B, 3)
	}
	e.Vote(17, 1, A, 2, 1)
	e.Cancel(18, 0)
	e.Cancel(18, 1)
	r := e.Finish()
	if got := fmt.Sprint(e.Mixer(0).Batches()); got != "[{0 0 2 4 1} {1 0 7 1 1} {2 1 2 1 2}]" {
		t.Errorf("the batches are %s", got)
	}
	if got := fmt.Sprint(rowsOf(t, e, r, 0), r.Questions[0].Totals,
		r.Questions[1].Totals); got != "[{2 4 [3]} {7 1 [3]}][0 0 15] [0 2]" {
		t.Errorf("got %s", got)
	}
}

func TestRowsAreCutIntoTheFewestBatchesOfNearlyOneSize(t *testing.T) {
	for _, c := range []struct {
		width, rows int
		want        string
	}{{1, 0, "[]"}, {1, 65536, "[65536]"}, {1, 65537, "[32769 32768]"}, {7, 9362, "[9362]"}, {7, 9363, "[4682 4681]"},
		{64, 3074, "[769 769 768 768]"}} {
		if got := fmt.Sprint(record.BatchSizes(election.Question{Max: c.width}, c.rows)); got != c.want {
			t.Errorf("%d rows of %d: %s", c.rows, c.width, got)
		}
	}
}

func TestABatchMayEndInTheMiddleOfAChunk(t *testing.T) {
	if testing.Short() {
		t.Skip("skipped with -short: it mixes more than 65,536 ciphertexts")
	}
	e := recordtest.New(t, recordtest.Options{Questions: []election.Question{recordtest.Mixed(65, 64, 64)}, Ballots: 1025,
		ChunkBallots: 31, Trustees: 1})
	want := slices.Repeat([]int{1025}, 65)
	for serial := 1; serial <= 1025; serial++ {
		var options []int
		for option := 1; option <= 65; option++ {
			options = append(options, option)
		}
		want[serial%65]--
		e.Vote(serial, 0, election.Part(serial%2), slices.Delete(options, serial%65, serial%65+1)...)
	}
	if got := e.Finish().Questions[0].Totals; !slices.Equal(got, want) || len(e.Mixer(0).Batches()) != 2 {
		t.Errorf("got %v", got)
	}
}

func TestWithNoMixedVoteTheResultNeedsNoSteps(t *testing.T) {
	e := recordtest.New(t, recordtest.Council())
	e.Vote(1, 1, A, 2)
	r := e.Finish()
	steps, err := e.Mixer(0).Act(t.Context(), nil, e.Notes())
	if err != nil || steps != nil || e.Steps() != nil || rowsOf(t, e, r, 0) != "[]" || len(r.Questions[0].Totals) != 3 {
		t.Errorf("got %v, %v and %+v", steps, err, r)
	}
}

func TestWhatATrusteeWillNotDecrypt(t *testing.T) {
	o := recordtest.Council()
	o.Trustees, o.Threshold = 4, 3
	e := recordtest.New(t, o)
	e.VoteInCouncil()
	other := e.Clone(t)
	e.Close()
	two, complete := e.Chain(0, 1), e.Chain(0, 1, 2)

	delete(other.Votes, e.Manifest.Slot(2, 0))
	other.Vote(2, 0, A, 3) // As many rows, so only the proof can tell.
	other.Close()
	otherSet := other.Chain(0, 1, 2)
	for _, hash := range otherSet.Files() {
		_ = e.Record.Put(record.BatchPath(hash), other.Record.Get(record.BatchPath(hash)))
	}
	relabel := func(chain record.Step, change func(*record.Act)) (again record.Step) {
		for _, a := range chain {
			again = again.Then(e.Resign(a, func(a *record.Act) { a.On = again.Hash(); change(a) }))
		}
		return again
	}
	for want, chain := range map[string]record.Step{
		"is of a chain with 0 mixes":                 nil,
		"is of a chain with 2 mixes, and it needs 3": two,
		"trustee 1 mixes twice":                      two.Then(e.MixAnyway(0, two)),
		"is out of place":                            complete.Then(e.MixAnyway(3, complete)),
		"trustee 3's mix does not follow":            two.Then(complete[2]),
		"trustee 4's adoption does not follow|trustee 4's decryption does not follow": otherSet,
		"trustee 1's mix: batch 0, of question 1: the proof of shuffle is false": relabel(otherSet,
			func(a *record.Act) { a.VoteSet = two[0].VoteSet }),
		"trustee 4's mix: batch 0, of question 1: the proof of shuffle is false": relabel(complete,
			func(a *record.Act) { a.Trustee = []int{0, 1, 3}[a.Trustee] }),
		"trustee 2's mix: batch 0, of question 1: the proof of shuffle is false": func() record.Step {
			bad := e.Falsify(two)
			return bad.Then(e.MixAnyway(2, bad))
		}(),
		"it has 1 batches, and the vote set gives 2|decryption does not follow": relabel(complete, func(a *record.Act) {
			a.Files = a.Files[:1]
		}),
		"file has number 1 where 0 belongs": relabel(complete, func(a *record.Act) {
			slices.Reverse(a.Files)
		}),
		"the file is not there": relabel(complete, func(a *record.Act) {
			a.Files[1][0]++
		}),
	} {
		trustee := e.Mixer(3)
		trustee.Put = func(string, []byte) error { return errors.New("she has decrypted") }
		for _, act := range []func(context.Context, record.Step) (record.Step, error){trustee.Decrypt, trustee.Adopt} {
			if s, err := act(t.Context(), chain); s != nil || !tally.IsBadStep(err) ||
				!regexp.MustCompile(want).MatchString(err.Error()) {
				t.Errorf("want %q, got %v", want, err)
			}
		}
	}
	if err := e.Mixer(3).Verify(t.Context(), &e.Record, otherSet, nil); !strings.Contains(fmt.Sprint(err),
		"another vote set") {
		t.Errorf("a chain for another vote set gives %v", err)
	}
	if _, err := e.Mixer(3).Decrypt(t.Context(), complete); err != nil {
		t.Errorf("she refuses the true chain too: %v", err)
	}
}

func TestFalseDecryptionsArePassedOver(t *testing.T) {
	e := recordtest.New(t, recordtest.Council())
	e.VoteInCouncil()
	e.Close()
	e.Post(0, 1)
	steps := e.Decrypt(e.Chain(0, 1), 0, 1, 2)
	steps[1] = e.Falsify(steps[1])
	for _, tooFew := range []record.Steps{nil, steps[:1], {steps[0], steps[2]}, steps[:3]} {
		e.List(tooFew)
		if _, err := e.Combine(); !errors.Is(err, tally.ErrUnmixed) || !exit.IsNotYet(err) {
			t.Errorf("with %d steps: %v", len(tooFew), err)
		}
	}
	e.List(steps)
	if combined, err := e.Combine(); err != nil || combined.Result.Questions[0].Totals[0] != 3 {
		t.Errorf("got %v", err)
	}
}

func TestOneTrusteesTwoDecryptionsCountOnce(t *testing.T) {
	e := recordtest.New(t, recordtest.Council())
	e.VoteInCouncil()
	e.Close()
	steps := e.Decrypt(e.Chain(0, 1), 0, 0, 1)
	steps[3] = e.Falsify(steps[3])
	if _, err := e.Mixer(0).Evidence(t.Context(), &e.Record, steps, nil); !tally.IsBadStep(err) {
		t.Errorf("got %v", err)
	}
}

func TestAFalseShareOfASeedIsNamedAndLeftOut(t *testing.T) {
	e := recordtest.New(t, recordtest.Council())
	e.VoteInCouncil()
	e.Close()
	e.Post(0, 1, 2)
	e.Mix()
	e.Lie(0, func(_ *record.Head, pieces []record.Disclosure) { pieces[0][0][B].Scalars[0] = group.Int(5) })
	if combined, err := e.Combine(); err != nil || !slices.Equal(combined.Refuted, []int{0}) {
		t.Errorf("got %+v, %v", combined, err)
	}
}

func TestATrusteeChecksHerSharesOfTheKeyAndTheSeeds(t *testing.T) {
	e := recordtest.New(t, recordtest.Council())
	check := func(trustee tally.Trustee) error {
		return tally.CheckShares(t.Context(), e.Manifest, &e.Record, trustee)
	}
	trustee := e.Trustee(1)
	if err := check(trustee); err != nil {
		t.Fatal(err)
	}
	if trustee.Mix = e.MixShares[0]; !errors.Is(check(trustee), tally.ErrBadShare) {
		t.Error("another's share of the key passes")
	}
	shares, _ := trustee.Witnesses(e.Manifest, 1)
	shares.Seeds[2][B][0] = group.Int(1)
	_ = e.Shares[1].Put(record.SharesPath(1), record.EncodeShares(&e.Manifest.Layout, 1, 1, shares))
	if err := check(e.Trustee(1)); !errors.Is(err, tally.ErrBadShare) || !strings.HasPrefix(err.Error(), "serial 4:") {
		t.Errorf("a false share of a seed gives %v", err)
	}
}

func TestRowsThatNoHonestPartGivesAreNotCounted(t *testing.T) {
	base := recordtest.New(t, recordtest.Council())
	key := record.MixKey(base.Manifest)
	all := func(value int) func([]elgamal.Ciphertext) {
		return func(lines []elgamal.Ciphertext) {
			for i := range lines {
				lines[i] = key.Encrypt(value, group.RandomScalar())
			}
		}
	}
	for name, forge := range map[string]func([]elgamal.Ciphertext){
		"an option twice": all(3), "too many blanks": all(0), "no such option": all(5),
		"no points": func(lines []elgamal.Ciphertext) {
			copy(lines, slices.Repeat([]elgamal.Ciphertext{{A: group.Encoded{1}}}, 9))
		},
	} {
		e := base.Clone(t)
		e.ForgeLines(1, 2, A, forge)
		e.VoteInCouncil()
		if c := e.Finish().Questions[2]; fmt.Sprint(c.Cast, c.Spoilt, c.Totals, c.Blank) != "3 1 [1 1 0 0] 2" {
			t.Errorf("%s: got %+v", name, c)
		}
	}
}
