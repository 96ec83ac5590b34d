package audit

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

// council is the example election with ranked and mixed questions, voted but not closed.
func council(t testing.TB) *play {
	e := recordtest.New(t, recordtest.Council())
	e.VoteInCouncil()
	return e
}

// councilClaims are those of ballot 1 on its ranking and on the summed question.
func councilClaims(e *play) string {
	claims := "option,code,rank\n"
	for _, line := range slices.Concat(e.Paper(1, 0, A), e.Paper(1, 0, B), e.Paper(1, 1, B)) {
		switch code := e.Manifest.ShowCode(line.Code); {
		case slices.Contains(e.Votes[line.Code.Slot], line.Code.Secret):
			claims += fmt.Sprintf(",%s,\n", code)
		case slices.Contains(e.Paper(1, 0, B), line):
			claims += fmt.Sprintf("%d,%s,%d\n", line.Option, code, line.Rank)
		}
	}
	return claims
}

// amend finishes the election honestly, and then has the boards publish the result as change leaves it.
func amend(change func(*recordtest.Draft)) func(*play) {
	return func(e *play) {
		e.Finish()
		d := e.Amend()
		change(d)
		d.Publish()
	}
}

// withSteps finishes the election honestly, and then has the evidence list other steps.
func withSteps(steps func(e *play) record.Steps) func(*play) {
	return func(e *play) {
		e.Finish()
		e.List(steps(e))
	}
}

// decryptAnyway is the chain, with the honest decryptions signed again as if they were of it.
func decryptAnyway(e *play, chain record.Step) record.Steps {
	steps := record.Steps{chain}
	for _, s := range e.Steps().Of(record.Decryption) {
		steps = append(steps, chain.Then(e.Resign(s.Last(), func(a *record.Act) { a.On = chain.Hash() })))
	}
	return steps
}

// forgeAll has every line of a part of ballot 1's third question stand for one option.
func forgeAll(e *play, part election.Part, option int) {
	e.ForgeLines(1, 2, part, func(lines []elgamal.Ciphertext) {
		for i := range lines {
			lines[i] = record.MixKey(e.Manifest).Encrypt(option, group.RandomScalar())
		}
	})
}

var mixedVariants = []variant{
	{"two-codes-of-one-rank", tally.CastCodes, "serial 3, question 1: the vote is void: it has two codes of one rank",
		func(e *play) {
			paper := e.Paper(3, 0, A)
			e.Votes[e.Manifest.Slot(3, 0)] = []election.Secret{paper[0].Code.Secret, paper[1].Code.Secret}
			e.Finish()
		}},
	{"line-that-is-no-point", tally.Points, "serial 3, question 1: part B", func(e *play) {
		e.ForgeLines(3, 0, B, func(lines []elgamal.Ciphertext) { lines[7].B = group.Encoded{1} })
		e.Finish()
	}},
	{"seed-withheld", tally.Complete, "serial 1, question 1: part B",
		amend(func(d *recordtest.Draft) { d.Show(1, 0, B, record.Hidden) })},
	{"used-seed-shown", tally.NothingElse, "serial 1, question 1: part A",
		amend(func(d *recordtest.Draft) { d.Show(1, 0, A, record.Opened) })},
	{"postings-show-a-used-seed", sharesHidden, "although the vote was cast with it", func(e *play) {
		e.Finish()
		e.Leak(0, 1, 0, A)
		e.Leak(1, 1, 0, A)
	}},
	{"false-seed", tally.Openings, "serial 1, question 1: part B: its seed",
		amend(func(d *recordtest.Draft) { d.Shown(1, 0, B).Scalars[0] = group.Int(1) })},
	{"part-that-its-seed-does-not-give", tally.WellFormed, "serial 1, question 3: part B", func(e *play) {
		forgeAll(e, B, 4)
		e.Close()
		e.Post(0, 1, 2)
		e.Mix()
	}},
	{"no-steps", tally.Chain, "no complete chain with 2 decryptions", func(e *play) {
		e.Finish()
		e.Record.Remove(record.StepsPath)
	}},
	{"one-decryption", tally.Chain, "no complete chain with 2 decryptions",
		withSteps(func(e *play) record.Steps { return e.Steps()[:2] })},
	{"short-chain", tally.Chain, "no complete chain",
		withSteps(func(e *play) record.Steps { return decryptAnyway(e, e.Steps()[0][:1]) })},
	{"one-mixer-twice", tally.Chain, "no complete chain", withSteps(func(e *play) record.Steps {
		first := e.Steps()[0][:1]
		return decryptAnyway(e, first.Then(e.MixAnyway(0, first)))
	})},
	{"false-shuffle", tally.Chain, "trustee 2's mix: batch 0, of question 1: the proof of shuffle is false",
		withSteps(func(e *play) record.Steps { return decryptAnyway(e, e.Falsify(e.Steps()[0])) })},
	{"false-decryption", tally.Decryptions, "trustee 2's decryption: batch 0", withSteps(func(e *play) record.Steps {
		steps := e.Steps()
		return append(steps[:2], e.Falsify(steps[2]))
	})},
	{"rows-missing", tally.ResultFiles, "openings/rows-03", func(e *play) {
		e.Finish()
		e.Record.Remove(record.RowsPath(2))
	}},
	{"second-choice-changed", tally.Rows, "question 1", amend(func(d *recordtest.Draft) {
		d.Rows(0, func(rows []count.Row) []count.Row {
			rows[3].Lines[1] = 2
			return rows
		})
	})},
	{"totals-not-of-the-rows", tally.Sum, "question 3",
		amend(func(d *recordtest.Draft) { d.Result.Questions[2].Totals[3]++ })},
	{"an-option-twice", tally.SoundRows, "question 3", func(e *play) {
		forgeAll(e, A, 4)
		e.Finish()
	}},
}

func TestAMixedElectionListsOnlyTheChecksThatItCallsFor(t *testing.T) {
	names := func(e *play) (made string) {
		e.Finish()
		r := run(t, e, "")
		check(t, r.Err())
		for _, c := range r.Checks {
			made += " " + c.Name
		}
		return made
	}
	if got := names(council(t)); !strings.HasSuffix(got,
		"proofs challenge turnout tally mix-chain decryptions rows sound-rows") {
		t.Errorf("got%s", got)
	}
	unvoted := recordtest.New(t, recordtest.Options{Questions: []election.Question{recordtest.Ranked(2, 2)},
		OpenUnvoted: true})
	if got := names(unvoted); !strings.HasSuffix(got,
		"points nothing-missing nothing-else-opened openings opened-parts challenge turnout tally rows sound-rows") {
		t.Errorf("got%s", got)
	}
}

func TestTheAuditSaysWhomTheMixingWaitsFor(t *testing.T) {
	e := council(t)
	e.Close()
	e.Post(0, 1)
	e.List(record.Steps{e.Chain(1)})
	if r := run(t, e, ""); !exit.IsNotYet(r.Err()) ||
		!strings.Contains(r.Waiting, "1 of 2 mixes, and wait for any 1 of trustees 1 and 3") {
		t.Errorf("got\n%v", r)
	}
}

func TestOneBoardsFalseStepsDoNotDiscreditAResult(t *testing.T) {
	e := recordtest.New(t, recordtest.Council())
	boards := boardtest.Start(t, e)
	e.VoteInCouncil()
	e.Finish()
	for _, b := range boards {
		b.Finish()
	}
	steps := e.Steps()
	falseList := append(steps[:2], e.Falsify(steps[2])).Encode(&e.Manifest.Layout)
	lie := func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
		if path := strings.TrimPrefix(r.URL.Path, boardapi.RecordRoute); path == record.StepsPath {
			_, _ = w.Write(falseList)
		} else if strings.HasPrefix(path, record.MixDir) {
			_, _ = w.Write(e.Record.Get(path))
		} else {
			honest.ServeHTTP(w, r)
		}
	}
	status := func() int {
		a, err := FromBoards(e.Manifest)
		check(t, err)
		r, err := a.Run(t.Context())
		check(t, err)
		return exit.Status(r.Err())
	}
	boards[0].Twist(lie)
	withHonest := status()
	for _, b := range boards[1:] {
		b.Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
			if strings.HasSuffix(r.URL.Path, record.StepsPath) {
				panic(http.ErrAbortHandler)
			}
			honest.ServeHTTP(w, r)
		})
	}
	alone := status()
	boards[1].Twist(lie)
	boards[2].Twist(lie)
	if all := status(); withHonest != exit.Done || alone != exit.TooSoon || all != exit.Failed {
		t.Errorf("the statuses are %d, %d and %d", withHonest, alone, all)
	}
}
