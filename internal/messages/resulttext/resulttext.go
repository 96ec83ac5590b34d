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
	}
	return h.Label + ": " + strings.Join(h.Options, "; ")
}

// Headlines say who won and who is tied. There is always at least one.
func (w Words) Headlines(q election.Question, o count.Outcome) []Headline {
	var lines []Headline
	add := func(label string, options []int) {
		line := Headline{Label: w.text(label)}
		for _, option := range options {
			line.Options = append(line.Options, q.Options[option-1])
		}
		lines = append(lines, line)
	}
	switch {
	case len(o.Winners) > 1:
		add("winners", o.Winners)
	case len(o.Winners) == 1:
		add("winner", o.Winners)
	case len(o.Tied) == 0:
		add("no_winner", nil)
	}
	if len(o.Tied) > 0 {
		add("tied", o.Tied)
	}
	return lines
}

// Rules states the rules of a question, which counts from 0, and what came of each. The outcome is nil until there
// is a result. A question with one seat and no other rule needs no words, unless it ends in a tie.
func (w Words) Rules(l *election.Layout, question int, o *count.Outcome) []string {
	q := l.Questions[question]
	var rules []string
	if q.Winners() > 1 || q.Max > 1 {
		rules = append(rules, w.text("seats", "seats", Number(q.Winners())))
	}
	if q.Quorum != "" {
		rule := w.text("quorum", "needed", Number(q.Quorum.Least(l.Eligible(question))))
		if o != nil && o.QuorumMet {
			rule += " " + w.text("quorum_met")
		} else if o != nil {
			rule += " " + w.text("quorum_missed")
		}
		rules = append(rules, rule)
	}
	if q.Majority != "" {
		rules = append(rules, w.majority(q.Majority, o))
	}
	if o != nil && len(o.Tied) > 0 {
		rules = append(rules, w.text("tie", "seats", Number(o.SeatsLeft)))
	}
	return rules
}

func (w Words) majority(m election.Majority, o *count.Outcome) string {
	share, orEqual := m.Share()
	rule := w.text("majority_over", "share", share)
	if orEqual {
		rule = w.text("majority_least", "share", share)
	}
	if o == nil || !o.QuorumMet {
		return rule
	}
	rule += " " + w.text("majority_needed", "needed", Number(o.MajorityNeeded))
	if o.SeatsLeft > 0 && len(o.Tied) == 0 {
		rule += " " + w.text("majority_missed", "seats", Number(o.SeatsLeft))
	}
	return rule
}

// Turnout says how many of those eligible voted.
func (w Words) Turnout(cast, eligible int) string {
	return w.text("turnout", "cast", Number(cast), "ballots", Number(eligible), "percent", w.Percent(cast, eligible))
}

// A Row is one line of a question's totals.
type Row struct {
	Name, Votes string
	// Share is of those who voted. It is empty for the blanks of a pick-several question, where one voter has several.
	Share string
	Blank bool
}

// Rows lists the totals in the ballot's order, and then the blanks if the question has any.
func (w Words) Rows(q election.Question, totals []int, blank, cast int) []Row {
	var rows []Row
	for i, votes := range totals {
		rows = append(rows, Row{q.Options[i], Number(votes), w.Percent(votes, cast), false})
	}
	switch {
	case q.Blanks() == 0:
		return rows
	case q.Max > 1:
		return append(rows, Row{w.text("blank_choices"), Number(blank), "", true})
	}
	return append(rows, Row{w.text("blank"), Number(blank), w.Percent(blank, cast), true})
}

// Permille rounds a share in whole numbers, so that every processor gives the same digits.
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
func Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; n >= 10000 && i > 0; i -= 3 {
		digits = digits[:i] + "\u202f" + digits[i:]
	}
	return digits
}
