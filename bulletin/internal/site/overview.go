package site

import (
	"fmt"
	"slices"
	"strconv"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/messages/resulttext"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
)

// step is one of the election's three steps, as the overview draws them.
type step struct {
	Name          string
	Past, Current bool
}

// currentStep is the current step, which is -1 before the opening, and the text that describes it.
func (p *page) currentStep() (step int, text string) {
	switch {
	case p.Phase == boardapi.Finished:
		return 2, "phase_result"
	case p.Phase == boardapi.Counting:
		return 1, "phase_counting"
	case p.Phase == boardapi.Closed:
		return 1, "phase_closed"
	case p.Now.Before(p.M.Opens):
		return -1, "phase_before"
	case p.Now.Before(p.Closes):
		return 0, "phase_voting"
	}
	return 1, "phase_ended"
}

// Steps shows how far the election has come.
func (p *page) Steps() []step {
	now, _ := p.currentStep()
	var steps []step
	for i, name := range []string{"step_voting", "step_counting", "step_result"} {
		steps = append(steps, step{p.T(name), i < now, i == now})
	}
	return steps
}

// Progress says in words how far the election has come.
func (p *page) Progress() string {
	_, text := p.currentStep()
	return p.T(text, "needed", strconv.Itoa(p.M.Threshold), "trustees", strconv.Itoa(len(p.M.Trustees)),
		"opens", p.Words().Moment(p.Layout(), p.M.Opens))
}

// question is a question with as much of its result as is published.
type question struct {
	election.Question
	Name                   string
	Headlines              []resulttext.Headline
	Notes, Turnout         []string
	Spares, Excess, Spoilt string
	Void                   int
	VotesLabel, ShareLabel string
	// Table is in the ballot's order, with the blanks last. Chart is by votes, and leaves them out: they cannot win.
	Table []resulttext.Row
	Chart []bar
	// Working takes the place of Chart for a ranked question, whose first choices do not show who won.
	Working *working
}

type bar struct {
	resulttext.Row
	Won bool
	// Width is the bar's length, as an SVG percentage.
	Width string
}

// Questions lists the questions for the overview.
func (p *page) Questions() []question {
	words, l := p.Words(), p.Layout()
	questions := make([]question, len(l.Questions))
	for i := range questions {
		q := &questions[i]
		q.Question, q.Name = l.Questions[i], p.questionName(i)
		var outcome *count.Outcome
		if p.Result != nil {
			c := p.Counts[i]
			outcome = &p.Outcomes[i]
			q.Headlines = words.Headlines(q.Question, *outcome)
			q.VotesLabel, q.ShareLabel = words.Columns(l, q.Question)
			q.Table = words.Rows(l, q.Question, c.Totals, c.Blank, outcome.Turnout)
			q.Spoilt = words.Spoilt(c.Spoilt)
			if q.Ranked() {
				q.Working = p.working(i)
			} else {
				q.Chart = chart(q.Table, c, *outcome)
			}
		}
		q.Notes = words.Rules(l, i, outcome)
		if p.Counts != nil {
			c := p.Counts[i]
			q.Void, q.Turnout = c.Void, words.Turnout(l, i, c.Cast, outcome)
			q.Spares, q.Excess = words.Spares(l, c.Spares(l))
		}
	}
	return questions
}

func chart(table []resulttext.Row, c record.Count, o count.Outcome) (bars []bar) {
	for _, option := range count.Ranking(c.Totals) {
		// A full bar is all who voted, so that a narrow lead does not look like a majority.
		width := resulttext.Permille(c.Totals[option-1], o.Turnout)
		bars = append(bars,
			bar{table[option-1], slices.Contains(o.Winners, option), fmt.Sprintf("%d.%d%%", width/10, width%10)})
	}
	return bars
}

// Number is a number as the pages write it.
func (*page) Number(n int) string { return resulttext.Number(n) }
