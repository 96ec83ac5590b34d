package audit

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/sys/exit"
)

// A Count is the result of one question. Cast counts ballots, and Totals and Blank count weight. Of a ranked
// question, Totals are the first choices, and Blank is the weight that ranks nobody.
//
// In Go every weight is a whole number: the roll's, times ten to the power of WeightDecimals. In JSON it is the exact
// decimal in the roll's own units. The figures of [count.STV] are the exception: they count papers in both.
type Count struct {
	Question int   `json:"question"`
	Cast     int   `json:"cast"`
	Totals   []int `json:"totals"`
	// Blank counts blank lines, of which one vote may hold several.
	Blank int `json:"blank"`
	PartA int `json:"part_a"`
	PartB int `json:"part_b"`
	Void  int `json:"void"`
	// Spoilt counts the ballots of a mixed question whose votes no honest ballot gives. Any at all fail the audit.
	Spoilt int `json:"spoilt,omitempty"`
	// Outcome names nobody unless the report is Valid.
	count.Outcome
	// Spares is zero, and left out of JSON, unless the election lists classes.
	count.Spares `json:"-"`
	count.Scale
}

func newCount(l *election.Layout, c record.Count) Count {
	return Count{c.Question, c.Cast, c.Totals, c.Blank, c.PartA, c.PartB, c.Void, c.Spoilt,
		count.Outcome{Winners: []int{}, Tied: []int{}}, c.Spares(l), count.NewScale(l, c.Totals)}
}

// decide adds the outcomes to a valid report.
func (p *pass) decide(ctx context.Context) error {
	r := p.report
	for _, question := range slices.Sorted(maps.Keys(p.Lots)) {
		if question < 1 || question > len(r.Result) {
			return exit.Usagef("%w: this audit has no result for question %d; leave its lots out", count.ErrLot, question)
		}
	}
	r.rows = map[int][]count.Row{}
	for i := range r.Result {
		votes, err := p.outcome.Questions[i].Votes(ctx, p.m, p.src)
		if p.mayPass(err) {
			return exit.NotYetf("reading the rankings of question %d: %w; try again later", i+1, err)
		} else if err != nil {
			return fmt.Errorf("reading the rankings of question %d: %w; fetch the record again", i+1, err)
		}
		if r.Result[i].Outcome, err = count.Decide(&p.m.Layout, i, votes, p.Lots[i+1]); err != nil {
			return exit.Usagef("question %d: %w", i+1, err)
		}
		if p.m.Questions[i].Ranked() {
			r.rows[i+1] = votes.Rows
		}
	}
	return nil
}

// Rankings gives the verified papers of a question, which counts from 1. It reports false unless the question is
// ranked, and the report is Valid for the whole election.
func (r *Report) Rankings(question int) (count.Contest, bool) {
	rows, ok := r.rows[question]
	if !ok {
		return count.Contest{}, false
	}
	return count.NewContest(r.m.Questions[question-1], rows), true
}

// countFields is a Count without its methods, and countJSON adds what only some elections have.
type (
	countFields Count
	countJSON   struct {
		*countFields
		*count.Spares
	}
)

// MarshalJSON writes each weight in the roll's units.
func (c Count) MarshalJSON() ([]byte, error) {
	data, _ := json.Marshal(countJSON{(*countFields)(&c), c.Known()}) // no field can fail
	return count.ToDecimals(data, c.WeightDecimals)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (c *Count) UnmarshalJSON(data []byte) error {
	var scale count.Scale
	if err := json.Unmarshal(data, &scale); err != nil {
		return err
	}
	data, err := count.FromDecimals(data, scale.WeightDecimals)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, &countJSON{(*countFields)(c), &c.Spares})
}
