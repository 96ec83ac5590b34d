package site

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
)

// step is one of the election's three steps, as the overview draws them.
type step struct {
	Name          string
	Past, Current bool
}

// Steps shows how far the published record has come.
func (p *page) Steps() []step {
	now := map[boardapi.Phase]int{boardapi.Closed: 1, boardapi.Counting: 1, boardapi.Finished: 2}[p.Phase]
	var steps []step
	for i, name := range []string{"step_voting", "step_counting", "step_result"} {
		steps = append(steps, step{p.T(name), i < now, i == now})
	}
	return steps
}

// Progress says in words how far the published record has come.
func (p *page) Progress() string {
	key := map[boardapi.Phase]string{boardapi.Waiting: "phase_voting", boardapi.Closed: "phase_closed",
		boardapi.Counting: "phase_counting", boardapi.Finished: "phase_result"}[p.Phase]
	return p.T(key, "needed", strconv.Itoa(p.M.Threshold), "trustees", strconv.Itoa(len(p.M.Trustees)))
}

// question is a question with as much of its result as is published.
type question struct {
	election.Question
	Turnout string
	Void    int
	// Table is in the ballot's order, and Chart by votes. Blank comes last in both.
	Table, Chart []row
}

type row struct {
	Name, Votes, Share string
	Blank              bool
	// Width is the bar's length, as an SVG percentage.
	Width string
	votes int
}

// Questions lists the questions for the overview.
func (p *page) Questions() []question {
	questions := make([]question, len(p.M.Questions))
	for i := range questions {
		q := &questions[i]
		q.Question = p.M.Questions[i]
		if p.Turnout != nil {
			cast := p.Turnout[i].Cast
			q.Void = p.Turnout[i].Void
			q.Turnout = p.T("turnout", "cast", p.Number(cast), "ballots", p.Number(p.M.Ballots),
				"percent", p.percent(cast, p.M.Ballots))
		}
		if p.Result != nil {
			q.Table = p.rows(q.Question, p.Result.Questions[i])
			q.Chart = slices.Clone(q.Table)
			slices.SortStableFunc(q.Chart[:len(q.Options)], func(a, b row) int { return cmp.Compare(b.votes, a.votes) })
		}
	}
	return questions
}

func (p *page) rows(q election.Question, count record.Count) []row {
	// A full bar is all who voted, so that a narrow lead does not look like a majority.
	full := max(count.Cast, count.Blank)
	newRow := func(name string, votes int) row {
		width := permille(votes, full)
		return row{Name: name, Votes: p.Number(votes), Share: p.percent(votes, count.Cast),
			Width: fmt.Sprintf("%d.%d%%", width/10, width%10), votes: votes}
	}
	var rows []row
	for i, votes := range count.Totals {
		rows = append(rows, newRow(q.Options[i], votes))
	}
	if q.Blanks() > 0 {
		blank := newRow(p.T("blank"), count.Blank)
		blank.Blank = true
		if q.Max > 1 {
			// One voter may leave several choices blank, so these are no share of the voters.
			blank.Name, blank.Share = p.T("blank_choices"), ""
		}
		rows = append(rows, blank)
	}
	return rows
}

// permille rounds in integers, so that every processor gives the same digits.
func permille(part, whole int) int {
	if whole == 0 {
		return 0
	}
	return int((2000*int64(part) + int64(whole)) / (2 * int64(whole)))
}

func (p *page) percent(part, whole int) string {
	n := permille(part, whole)
	return p.T("percent", "whole", strconv.Itoa(n/10), "tenth", strconv.Itoa(n%10))
}

// Number groups long numbers with narrow spaces, which no language reads as a decimal point.
func (*page) Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; n >= 10000 && i > 0; i -= 3 {
		digits = digits[:i] + "\u202f" + digits[i:]
	}
	return digits
}
