package declaration

import (
	"fmt"
	"testing"

	"ddemos/audit"
	"ddemos/count"
	"ddemos/election"
)

func TestStagesLotsAndPairsAreDeclared(t *testing.T) {
	m, r := example()
	q := election.Question{Text: "Chair", Max: 2, Ranks: 2, Tally: election.Mix}
	rows := []count.Row{{Weight: 2, Ballots: 1, Lines: []int{1, 30}}}
	for option := 1; option <= 30; option++ {
		q.Options = append(q.Options, fmt.Sprintf("Site\x1b %d", option))
		if option > 1 {
			rows = append(rows, count.Row{Weight: option, Ballots: 1, Lines: []int{option, 0}})
		}
	}
	m.Questions, r.Result = nil, nil
	for i, lots := range [][]int{{2}, nil} {
		q.Count = []election.Method{election.STV, election.Schulze}[i]
		m.Questions = append(m.Questions, q)
		totals, _, _ := count.Totals(q, rows)
		o, err := count.Decide(&m.Layout, i, count.Votes{Totals: totals, Rows: rows}, lots)
		if err != nil {
			t.Fatal(err)
		}
		r.Result = append(r.Result, audit.Count{Totals: totals, Outcome: o})
	}
	wantDeclared(t, m, r, "First choices", "Quota: 234.", "Lots drawn: 1.", "The lot fell on: [2] Site", "Stage 30",
		"30.00000 30.00000 32.00000", "434.00000", "Place 29", "[30] [29] [28]", "32 32 32")
}
