// Package count turns totals and rankings into an outcome. It holds no cryptography, and uses only whole numbers. The
// audit, the boards' site and the declaration all call [Decide], so they cannot disagree. Rankings from anywhere else
// are counted by [Contest.Count], which Decide calls too.
//
// It never breaks a tie. It names the tied options and the seats left, and the organisation's own rules take over.
// Where the rules of STV draw lots, people draw them, and the count goes on when it is told what they drew.
package count

import (
	"cmp"
	"slices"

	"ddemos/election"
)

// Outcome is who won a question. Options count from 1, and votes count by their weight, scaled as in the manifest.
type Outcome struct {
	// Winners are in order of their votes, and in the ballot's order where those are equal. STV gives them in
	// order of election, and Schulze in its Order.
	Winners []int `json:"winners"`
	// Tied are level for the SeatsLeft, which are too few for all of them. In STV they wait for a lot; see TiedFor.
	Tied []int `json:"tied"`
	// SeatsLeft are not filled: because of a tie, or for lack of the quorum or the majority.
	SeatsLeft int `json:"seats_left"`
	// QuorumMet is true also if the question has no quorum.
	QuorumMet bool `json:"quorum_met"`
	// Turnout counts blank votes too, and is what the quorum is held against.
	Turnout  int `json:"turnout"`
	Eligible int `json:"eligible"`
	// QuorumNeeded is the least turnout, and MajorityNeeded the fewest votes for a winner. Each is 0 with no such rule.
	QuorumNeeded   int `json:"quorum_needed"`
	MajorityNeeded int `json:"majority_needed"`
	// Withdrawn is as in a [Contest], and so empty in an election.
	Withdrawn []int `json:"withdrawn,omitempty"`
	// Each of these is zero unless rankings were counted that way. None are counted if the quorum is not met.
	STV
	Schulze
}

// Votes is what the record shows of one question, once it is verified.
type Votes struct {
	// Totals and Blank are as [Totals] gives them.
	Totals []int
	Blank  int
	// Rows are needed only for a ranked question.
	Rows []Row
}

// Decide applies the rules of a question, which counts from 0, to its votes. The lots are as [Contest.Count] takes
// them. With verified votes, only a lot that does not fit gives an error.
func Decide(l *election.Layout, question int, v Votes, lots []int) (o Outcome, err error) {
	q, votes := l.Questions[question], 0
	for _, total := range v.Totals {
		votes += total
	}
	// A ranking is in the totals once, by its first choice. Any other vote is exactly Max lines.
	turnout, quorum, majority := votes+v.Blank, l.LeastTurnout(question), q.Majority.Least(votes)
	if !q.Ranked() {
		turnout /= q.Max
	}
	switch {
	case turnout < quorum:
		o, err = undecided(q.Winners()), refuseSpare(lots)
	case q.Ranked():
		o, err = NewContest(q, v.Rows).Count(q.Count, lots)
	default:
		o, err = mostVotes(v.Totals, q.Winners(), majority), refuseSpare(lots)
	}
	if err != nil {
		return Outcome{}, err
	}
	o.Turnout, o.Eligible = turnout, l.EligibleWeight(question)
	o.QuorumMet, o.QuorumNeeded, o.MajorityNeeded = turnout >= quorum, quorum, majority
	return o, nil
}

func undecided(seats int) Outcome { return Outcome{Winners: []int{}, Tied: []int{}, SeatsLeft: seats} }

// mostVotes gives the seats to the highest totals that reach the least.
func mostVotes(totals []int, seats, least int) Outcome {
	o := undecided(seats)
	for _, level := range levels(Ranking(totals), byVotes(totals)) {
		if o.SeatsLeft == 0 || totals[level[0]-1] < least {
			break
		}
		if len(level) > o.SeatsLeft {
			o.Tied = level
			break
		}
		o.Winners, o.SeatsLeft = append(o.Winners, level...), o.SeatsLeft-len(level)
	}
	return o
}

// Ranking lists all options in order of their votes, and in the ballot's order where those are equal.
func Ranking(totals []int) []int {
	options := make([]int, len(totals))
	for i := range options {
		options[i] = i + 1
	}
	slices.SortStableFunc(options, byVotes(totals))
	return options
}

func byVotes(totals []int) func(a, b int) int {
	return func(a, b int) int { return cmp.Compare(totals[b-1], totals[a-1]) }
}

// levels puts options in order, and cuts them into groups that the order cannot tell apart.
func levels(options []int, order func(a, b int) int) [][]int {
	var groups [][]int
	for _, option := range slices.SortedStableFunc(slices.Values(options), order) {
		if last := len(groups) - 1; last >= 0 && order(groups[last][0], option) == 0 {
			groups[last] = append(groups[last], option)
		} else {
			groups = append(groups, []int{option})
		}
	}
	return groups
}
