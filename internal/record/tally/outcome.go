package tally

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/record"
)

// An Outcome is a published result that is in good form. Whether it is true
// takes Cells.CheckShown on every chunk, and then Check.
type Outcome struct {
	*record.Result
	e     *Election
	index record.OpeningsIndex
}

// Outcome reads the result. Until there is one, its error wraps ErrNotPublished.
func (e *Election) Outcome(ctx context.Context) (*Outcome, error) {
	if o := e.outcome.Load(); o != nil {
		return o, nil
	}
	result, err := record.ResultFile(e.m).Read(ctx, e.src)
	if err != nil {
		return nil, stageFault(ResultFiles, "the result", err)
	}
	if result.VoteSet != e.VoteSet {
		return nil, &Fault{Check: ResultFiles, Err: errors.New("the result is for another vote set than the cores signed")}
	}
	index, err := result.IndexFile(e.m).Read(ctx, e.src)
	if err != nil {
		return nil, fileFault(ResultFiles, err)
	}
	o := &Outcome{result, e, index}
	e.outcome.Store(o)
	return o, nil
}

// Shown reads a chunk's openings and answers.
func (o *Outcome) Shown(ctx context.Context, chunk int) (record.Disclosure, error) {
	d, err := o.index.File(o.e.m, chunk).Read(ctx, o.e.src)
	if err != nil {
		return nil, fileFault(ResultFiles, err)
	}
	return d, nil
}

// Check compares the result with what was worked out from all the chunks.
func (o *Outcome) Check(survey *Survey, sums Sums) (faults Faults) {
	fail := func(check Check, question int, format string, args ...any) {
		faults.add(&Fault{Check: check, Question: question, Err: fmt.Errorf(format, args...)})
	}
	if !o.Challenge.Equal(survey.Challenge) {
		fail(Challenge, 0, "the proofs answer another challenge than the voters' coins give")
	}
	if o.Voters != survey.Voters {
		fail(Turnout, 0, "the result counts %d voters, and the vote set has %d", o.Voters, survey.Voters)
	}
	for i, count := range o.Questions {
		if got, want := count.Turnout, survey.Questions[i]; got != want {
			fail(Turnout, i+1, "the result has %s, and the vote set has %s", describe(got), describe(want))
		}
		if !slices.Equal(count.Excess, survey.Count(&o.e.m.Layout, i).Excess) {
			fail(Turnout, i+1, "the result misstates the excess of spares cast over ballots cancelled")
		}
	}
	faults.add(checkCounts(o.Questions, sums))
	return faults
}

func describe(t record.Turnout) string {
	text := fmt.Sprintf("%d votes (%d on part A, %d on part B) and %d void", t.Cast, t.PartA, t.PartB, t.Void)
	if t.Cancelled != 0 || t.SparesCast != 0 {
		text += fmt.Sprintf(", with %d cancelled and %d spares cast", t.Cancelled, t.SparesCast)
	}
	return text
}

// checkCounts checks that each total opens the sum of its column.
func checkCounts(counts []record.Count, sums Sums) *Fault {
	for i, count := range counts {
		equations := make([]group.Equation, len(sums[i]))
		for column := range equations {
			equations[column] = proof.Opens(&sums[i][column], count.Opening(column))
		}
		if column := group.FirstFalse(equations); column >= 0 {
			what := fmt.Sprintf("option %d", column+1)
			if column == len(count.Totals) {
				what = "blank"
			}
			return &Fault{Check: Sum, Question: i + 1,
				Err: fmt.Errorf("the total for %s is not the sum of the cast lines", what)}
		}
	}
	return nil
}
