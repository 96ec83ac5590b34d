// Package count turns totals into an outcome. It holds no cryptography, and uses only whole numbers. The audit, the
// boards' site and the declaration all call [Decide], so they cannot disagree.
//
// It never breaks a tie. It names the tied options and the seats left, and the organisation's own rules take over.
package count

import (
	"cmp"
	"slices"

	"ddemos/election"
)

// Outcome is who won a question. Options count from 1, and votes count by their weight, scaled as in the manifest.
type Outcome struct {
	// Winners are in order of their votes, and in the ballot's order where those are equal.
	Winners []int `json:"winners"`
	// Tied are level for the SeatsLeft, which are too few for all of them.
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
}

// Decide applies the rules of a question, which counts from 0, to its verified totals and its number of blank lines.
func Decide(l *election.Layout, question int, totals []int, blank int) Outcome {
	q, votes := l.Questions[question], 0
	for _, total := range totals {
		votes += total
	}
	// Every vote is exactly Max lines, so the totals give the turnout.
	o := Outcome{Winners: []int{}, Tied: []int{}, SeatsLeft: q.Winners(), Turnout: (votes + blank) / q.Max,
		Eligible: l.EligibleWeight(question), MajorityNeeded: q.Majority.Least(votes)}
	o.QuorumNeeded = l.LeastTurnout(question)
	if o.QuorumMet = o.Turnout >= o.QuorumNeeded; !o.QuorumMet {
		return o
	}
	for _, level := range levels(totals) {
		if o.SeatsLeft == 0 || totals[level[0]-1] < o.MajorityNeeded {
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
	slices.SortStableFunc(options, func(a, b int) int { return cmp.Compare(totals[b-1], totals[a-1]) })
	return options
}

// levels cuts the ranking into groups of options with equal votes.
func levels(totals []int) [][]int {
	var groups [][]int
	for _, option := range Ranking(totals) {
		if last := len(groups) - 1; last >= 0 && totals[groups[last][0]-1] == totals[option-1] {
			groups[last] = append(groups[last], option)
		} else {
			groups = append(groups, []int{option})
		}
	}
	return groups
}
