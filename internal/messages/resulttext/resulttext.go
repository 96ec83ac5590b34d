// Package resulttext words the rules and the outcome of a question. The boards' site, the audit and the declaration
// all use it, so they say the same. Its texts are fixed: an election cannot reword them.
package resulttext

import (
	"strconv"
	"strings"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/messages"
)

// Words is the wording in one language.
type Words struct{ *messages.Language }

func (w Words) text(name string, namesAndValues ...string) string {
	return w.Text("board."+name, namesAndValues...)
}

// A Headline is a label such as "Winners" or "Tied", and the options that it applies to. "No winner" has none.
type Headline struct {
	Label   string
	Options []string
}

// String puts semicolons between the options, since names often hold commas.
func (h Headline) String() string {
	if len(h.Options) == 0 {
		return h.Label
	} else if h.Label == "" {
		return strings.Join(h.Options, "; ")
	}
	return h.Label + ": " + strings.Join(h.Options, "; ")
}

// Headlines say who won and who is tied. There is always at least one.
func (w Words) Headlines(q election.Question, o count.Outcome) []Headline {
	var lines []Headline
	add := func(label string, options []int) {
		line := Headline{Label: label}
		for _, option := range options {
			line.Options = append(line.Options, q.Options[option-1])
		}
		lines = append(lines, line)
	}
	switch {
	case len(o.Winners) > 1:
		add(w.text("winners"), o.Winners)
	case len(o.Winners) == 1:
		add(w.text("winner"), o.Winners)
	case len(o.Tied) == 0:
		add(w.text("no_winner"), nil)
	}
	if o.TiedFor != "" {
		// A bare "Tied" would make those in last place look like the leaders.
		add(w.counted("tied_"+string(o.TiedFor)), o.Tied)
	} else if len(o.Tied) > 0 {
		add(w.text("tied"), o.Tied)
	}
	return lines
}

// Rules states who may answer a question, which counts from 0, its rules, and what came of each. The outcome is nil
// until there is a result. A question for equal voters, with one seat and no other rule, needs words only for a tie.
func (w Words) Rules(l *election.Layout, question int, o *count.Outcome) []string {
	q, rules := l.Questions[question], w.electorate(l, question)
	if q.Ranked() {
		rules = append(rules, w.counted(string(q.Count)))
	}
	if q.Winners() > 1 || q.Max > 1 || q.Ranked() {
		rules = append(rules, w.text("seats", "seats", Number(q.Winners())))
	}
	if q.Quorum != "" {
		name := "quorum"
		if l.Weighted() {
			name = "quorum_weight"
		}
		rule := w.text(name, "needed", w.Weight(l, l.LeastTurnout(question)))
		if o != nil && o.QuorumMet {
			rule += " " + w.text("quorum_met")
		} else if o != nil {
			rule += " " + w.text("quorum_missed")
		}
		rules = append(rules, rule)
	}
	if q.Majority != "" {
		rules = append(rules, w.majority(l, q.Majority, o))
	}
	if o != nil && o.Stages != nil {
		return append(rules, w.stvRules(l, *o)...)
	}
	if o != nil && len(o.Tied) > 0 {
		rules = append(rules, w.text("tie", "seats", Number(o.SeatsLeft)))
	}
	return rules
}

func (w Words) majority(l *election.Layout, m election.Majority, o *count.Outcome) string {
	share, orEqual := m.Share()
	rule := w.text("majority_over", "share", share)
	if orEqual {
		rule = w.text("majority_least", "share", share)
	}
	if o == nil || !o.QuorumMet {
		return rule
	}
	rule += " " + w.text("majority_needed", "needed", w.Weight(l, o.MajorityNeeded))
	if o.SeatsLeft > 0 && len(o.Tied) == 0 {
		rule += " " + w.text("majority_missed", "seats", Number(o.SeatsLeft))
	}
	return rule
}

// Turnout says how many of those eligible voted on a question and then, once there is an outcome, how much weight did.
func (w Words) Turnout(l *election.Layout, question, cast int, o *count.Outcome) []string {
	eligible := l.Eligible(question)
	lines := []string{
		w.text("turnout", "cast", Number(cast), "ballots", Number(eligible), "percent", w.Percent(cast, eligible)),
	}
	if o != nil && l.Weighted() {
		lines = append(lines, w.text("turnout_weight", "cast", w.Weight(l, o.Turnout), "eligible", w.Weight(l, o.Eligible),
			"percent", w.Percent(o.Turnout, o.Eligible)))
	}
	return lines
}

// A Row is one line of a question's totals.
type Row struct {
	Name, Votes string
	// Share is of the weight that voted. It is empty for the blanks of a pick-several question: a voter has several.
	Share string
	Blank bool
}

// Rows lists the totals in the ballot's order, and then the blanks if the question has any. Shares are of the turnout.
// Of a ranked question these are the first choices.
func (w Words) Rows(l *election.Layout, q election.Question, totals []int, blank, turnout int) []Row {
	var rows []Row
	for i, votes := range totals {
		rows = append(rows, Row{q.Options[i], w.Weight(l, votes), w.Percent(votes, turnout), false})
	}
	switch {
	case q.Blanks() == 0:
		return rows
	case q.Max > 1 && !q.Ranked():
		return append(rows, Row{w.text("blank_choices"), w.Weight(l, blank), "", true})
	}
	return append(rows, Row{w.text("blank"), w.Weight(l, blank), w.Percent(blank, turnout), true})
}

// Permille rounds a share in whole numbers, so that every processor gives the same digits. No count reaches 2^53, so
// 2001 times one still fits in 64 bits.
func Permille(part, whole int) int {
	if whole == 0 {
		return 0
	}
	return int((2000*uint64(part) + uint64(whole)) / (2 * uint64(whole)))
}

// Percent is a share with one decimal.
func (w Words) Percent(part, whole int) string {
	n := Permille(part, whole)
	return w.text("percent", "whole", strconv.Itoa(n/10), "tenth", strconv.Itoa(n%10))
}

// Number groups long numbers with narrow spaces, which no language reads as a decimal point.
func Number(n int) string { return grouped(strconv.Itoa(n)) }

func grouped(digits string) string {
	for i := len(digits) - 3; len(digits) > 4 && i > 0; i -= 3 {
		digits = digits[:i] + "\u202f" + digits[i:]
	}
	return digits
}
