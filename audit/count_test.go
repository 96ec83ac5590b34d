package audit

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/recordtest"
)

// rankedByWeight has the same votes counted by STV, by Schulze, and as a mixed pick question. Ballots 1 to 10 have
// the weight 0.5, and the others 1.5.
func rankedByWeight(t *testing.T) *play {
	schulze, all := recordtest.Ranked(3, 2), election.FirstQuestions(3)
	schulze.Count = election.Schulze
	e := recordtest.New(t, recordtest.Options{
		Questions: []election.Question{recordtest.Ranked(3, 2), schulze, recordtest.Mixed(3, 0, 2)},
		Classes:   []election.Class{{Ballots: 10, Weight: 5, Questions: all}, {Ballots: 10, Weight: 15, Questions: all}},
		Edit:      func(l *election.Layout) { l.WeightDecimals = 1 }})
	for i, choices := range [][]int{{2, 3}, {3, 2}, {1}, {}, {2}} {
		for question := range 3 {
			e.Vote(8+i, question, election.A, choices...)
		}
	}
	e.Vote(12, 0, election.A)
	e.Finish()
	return e
}

func TestRankingsAreCountedAndReported(t *testing.T) {
	a := newAudit(t, rankedByWeight(t), "")
	r, err := a.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	wantText(t, asJSON(r), `"tied":[1,2,3]`, `"turnout":4.5`, `"quota":8`, `"tied_for":"exclusion"`,
		`"totals":["5.00000","5.00000","5.00000"]`, `"pairwise":[[0,0.5,0.5],[2.5,0,2],[1,0.5,0]],"order":[[2],[3],[1]]`,
		`"totals":[0.5,2.5,1]`)
	wantText(t, r.String(), "one paper stands for a weight of 0.1", "stopped before stage 2", "--lot 1:N")

	a.Lots = map[int][]int{1: {3}}
	if r, err = a.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	wantText(t, r.String(), "Winner: Option 2", "The lot fell on: [3] Option 3. Excluded: [3] Option 3", "10.00000")
	if strings.Contains(r.String(), "--lot") {
		t.Error("the report still asks for a lot")
	}
	var again Report
	if err := json.Unmarshal([]byte(asJSON(r)), &again); err != nil || !reflect.DeepEqual(again.Result, r.Result) {
		t.Errorf("JSON gave back\n%+v, %v, want\n%+v", again.Result, err, r.Result)
	}
	if c, ok := r.Rankings(1); !ok || fmt.Sprint(c.Bundles) != "[{30 []} {5 [1]} {5 [2 3]} {5 [3 2]}]" {
		t.Errorf("the rankings are %v", c)
	}
	if _, ok := r.Rankings(3); ok {
		t.Error("a pick question has rankings")
	}

	for _, a.Lots = range []map[int][]int{{1: {4}}, {1: {3, 1}}, {2: {1}}, {3: {1}}, {4: {1}}} {
		if _, err := a.Run(t.Context()); !errors.Is(err, count.ErrLot) || exit.Status(err) != exit.BadUse {
			t.Errorf("the lots %v give %v", a.Lots, err)
		}
	}
}

func TestSpoiltVotesAreNamedAndNobodyWins(t *testing.T) {
	e := recordtest.New(t, recordtest.Options{Questions: []election.Question{recordtest.Mixed(2, 1, 2)}})
	e.ForgeLines(1, 0, election.A, func(lines []elgamal.Ciphertext) { lines[0], lines[1] = lines[2], lines[2] })
	e.Vote(1, 0, election.A, 1, 2)
	e.Vote(2, 0, election.B, 2)
	e.Finish()
	r := run(t, e, "")
	wantText(t, asJSON(r), `"valid":false`, `"totals":[0,1]`, `"spoilt":1,"winners":[]`)
	wantText(t, r.String(), "SPOILT on question 1.", "They are not counted, and the audit fails.")
}
