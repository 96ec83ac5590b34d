package count_test

import (
	"errors"
	"fmt"
	"testing"

	"ddemos/count"
	"ddemos/election"
)

type rules = election.Rules

func layout(eligible, most int, r rules) *election.Layout {
	return &election.Layout{Ballots: eligible + 7, Spares: 7,
		Definition: election.Definition{Questions: []election.Question{{Max: most, Rules: r}}}}
}

func TestDecide(t *testing.T) {
	const huge = 3 << 50 // where a float cannot tell two thirds from one vote less
	for _, c := range []struct {
		name          string
		eligible, max int
		rules         rules
		totals        []int
		blank         int
		want          string // winners, tied, seats left, quorum met
	}{
		{"most votes", 100, 1, rules{}, []int{3, 5, 4}, 20, "[2] [] 0 true"},
		{"seats are max by default", 100, 2, rules{}, []int{3, 4, 5}, 0, "[3 2] [] 0 true"},
		{"level inside the seats", 100, 1, rules{Seats: 2}, []int{5, 1, 5}, 0, "[1 3] [] 0 true"},
		{"level below the seats", 100, 1, rules{}, []int{5, 1, 1}, 0, "[1] [] 0 true"},
		{"a tie for the last seats", 100, 1, rules{Seats: 3}, []int{2, 9, 2, 2, 1}, 0, "[2] [1 3 4] 2 true"},
		{"nobody voted", 100, 1, rules{}, []int{0, 0}, 0, "[] [1 2] 1 true"},
		{"blanks meet a quorum", 100, 1, rules{Quorum: "50%"}, []int{2, 1}, 47, "[1] [] 0 true"},
		{"one short, spares aside", 100, 1, rules{Quorum: "50%"}, []int{2, 1}, 46, "[] [] 1 false"},
		{"a third rounds up", 100, 1, rules{Quorum: "1/3"}, []int{33, 0}, 0, "[] [] 1 false"},
		{"a third is met", 99, 1, rules{Quorum: "1/3"}, []int{33, 0}, 0, "[1] [] 0 true"},
		{"a decimal share", 1000, 1, rules{Quorum: "12.5%"}, []int{125, 0}, 0, "[1] [] 0 true"},
		{"a quorum counts votes, not lines", 100, 3, rules{Quorum: "10"}, []int{9, 8, 7, 0}, 3, "[] [] 3 false"},
		{"no quorum, no tie", 100, 1, rules{Quorum: "10"}, []int{4, 4}, 0, "[] [] 1 false"},
		{"half is not more than half", 100, 1, rules{Majority: "> 1/2"}, []int{5, 3, 2}, 0, "[] [] 1 true"},
		{"blanks are outside a majority", 100, 1, rules{Majority: "> 1/2"}, []int{6, 3, 2}, 50, "[1] [] 0 true"},
		{"level and short is no tie", 100, 1, rules{Majority: "> 1/2"}, []int{5, 5}, 0, "[] [] 1 true"},
		{"level and enough is a tie", 100, 1, rules{Majority: ">= 50%"}, []int{5, 5}, 0, "[] [1 2] 1 true"},
		{"exactly two thirds", huge, 1, rules{Majority: ">= 2/3"}, []int{huge / 3, huge / 3 * 2}, 0, "[2] [] 0 true"},
		{"one vote less", huge, 1, rules{Majority: ">= 2/3"}, []int{huge/3 + 1, huge/3*2 - 1}, 0, "[] [] 1 true"},
		{"a majority of nothing", 100, 1, rules{Majority: ">= 2/3"}, []int{0, 0}, 9, "[] [] 1 true"},
		{"each winner needs it", 100, 1, rules{Seats: 2, Majority: "> 1/4"}, []int{7, 2, 1}, 0, "[1] [] 1 true"},
	} {
		o, err := count.Decide(layout(c.eligible, c.max, c.rules), 0, count.Votes{Totals: c.totals, Blank: c.blank}, nil)
		if got := fmt.Sprint(o.Winners, o.Tied, o.SeatsLeft, o.QuorumMet); got != c.want || err != nil {
			t.Errorf("%s: got %s, %v, want %s", c.name, got, err, c.want)
		}
	}
}

func ExampleDecide() {
	twoSeats := layout(40, 1, election.Rules{Seats: 2, Quorum: "50%"})
	outcome, _ := count.Decide(twoSeats, 0, count.Votes{Totals: []int{6, 12, 6}}, nil)
	fmt.Println("elected:", outcome.Winners, "tied:", outcome.Tied, "for seats:", outcome.SeatsLeft)
	// Output: elected: [2] tied: [1 3] for seats: 1
}

func TestDecideCountsRankings(t *testing.T) {
	q := election.Question{Options: make([]string, 3), Max: 3, Ranks: 3, Tally: election.Mix, Count: election.STV}
	rows := []count.Row{
		{Weight: 1, Ballots: 4, Lines: []int{1, 0, 0}},
		{Weight: 3, Ballots: 1, Lines: []int{0, 2, 2}},
		{Weight: 2, Ballots: 1, Lines: []int{3, 3, 2}},
		{Weight: 1, Ballots: 6, Lines: []int{0, 0, 0}},
		{Weight: 9, Ballots: 1, Lines: []int{1, count.Unreadable, 0}},
	}
	totals, blank, _ := count.Totals(q, rows)
	decide := func(quorum election.TurnoutQuorum, lots ...int) (count.Outcome, error) {
		l := layout(30, 0, rules{})
		q.Quorum = quorum
		l.Questions[0] = q
		return count.Decide(l, 0, count.Votes{Totals: totals, Blank: blank, Rows: rows}, lots)
	}
	if o, err := decide("15"); err != nil || story(o) != "-C +B" || o.Turnout != 15 || o.Eligible != 30 || o.Quota != 5 {
		t.Errorf("blank rankings meet the quorum, and spoilt ones count for nothing: %+v, %v", o, err)
	}
	if o, err := decide("16"); err != nil || o.QuorumMet || len(o.Winners) > 0 || o.Stages != nil || o.SeatsLeft != 1 {
		t.Errorf("one short of the quorum: %+v, %v", o, err)
	}
	if _, err := decide("16", 1); !errors.Is(err, count.ErrLot) {
		t.Errorf("a lot with no count gives %v", err)
	}
}
