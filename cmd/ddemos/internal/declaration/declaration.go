// Package declaration states the outcome of an audited election: in a terminal, and as the PDF that goes into the
// minutes. Both show the same lines, which [New] words once.
package declaration

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"ddemos/audit"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/messages/resulttext"
)

// A Declaration is the result in one language. The audit's checks and warnings stay in English.
type Declaration struct {
	words              resulttext.Words
	title, fingerprint string
	facts              []fact
	notices            []string
	questions          []question
	checks             []audit.Check
	limits             []string
}

type fact struct{ label, value string }

type question struct {
	heading, text          string
	headlines              []resulttext.Headline
	rules                  []string
	rows                   []resulttext.Row
	turnout                []string
	spares, excess         string // either may be empty
	votesLabel, shareLabel string
	ranked                 bool
	// working is nil unless rankings were counted.
	working *resulttext.Working
}

// New words the report of a full audit. It refuses one that is not valid, or that covers only a part.
func New(m *election.Manifest, r *audit.Report, l *messages.Language) (*Declaration, error) {
	if err := r.Err(); err != nil {
		return nil, err
	}
	if r.Scope != "" {
		return nil, fmt.Errorf("only %s was audited, and a result needs the whole election", r.Scope)
	}
	words, number := resulttext.Words{Language: l}, resulttext.Number
	d := &Declaration{words: words, title: m.Title, fingerprint: m.Fingerprint.Grouped(), checks: r.Checks,
		notices: slices.Clone(r.Warnings)}
	issued := number(m.Ballots)
	if m.Spares > 0 {
		issued += ". " + l.Text("board.spares", "count", number(m.Spares))
	}
	layout, closes := &m.Layout, cmp.Or(r.Closes, m.Closes)
	d.facts = []fact{
		{l.Text("board.hours"), l.Hours(m.Opens, closes, m.Location())},
		{l.Text("board.eligible"), words.Eligible(layout)},
		{l.Text("board.ballots"), issued},
		{l.Text("board.fingerprint"), d.fingerprint},
		{l.Text("board.vote_set"), r.VoteSet},
	}
	if m.Extensible() {
		d.facts = slices.Insert(d.facts, 1, fact{l.Text("board.extend_until"), words.Moment(layout, m.LatestClose())})
	}
	if r.ClosedEarly {
		d.notices = slices.Insert(d.notices, 0, words.ClosedEarly(layout, closes))
	}
	if extended := words.Extended(layout, closes); extended != "" {
		d.notices = slices.Insert(d.notices, 0, extended)
	}
	for i, c := range r.Result {
		q := m.Questions[i]
		spares, excess := words.Spares(layout, c.Spares)
		votesLabel, shareLabel := words.Columns(layout, q)
		d.questions = append(d.questions, question{
			heading: l.Text("vote.question", "number", strconv.Itoa(i+1)), text: q.Text,
			headlines: words.Headlines(q, c.Outcome), rules: words.Rules(layout, i, &c.Outcome),
			rows: words.Rows(layout, q, c.Totals, c.Blank, c.Turnout), turnout: words.Turnout(layout, i, c.Cast, &c.Outcome),
			spares: spares, excess: excess, votesLabel: votesLabel, shareLabel: shareLabel,
			ranked: q.Ranked(), working: words.Working(layout, i, c.Outcome),
		})
	}
	claims := l.Text("board.declaration_no_claims")
	if c := r.Claims; c != nil {
		claims = l.Text("board.declaration_claims", "cast", number(c.Cast), "lines", number(c.Lines))
	}
	d.limits = []string{claims, l.Text("board.declaration_limits")}
	return d, nil
}

// String is the declaration for a terminal, without the list of checks.
func (d *Declaration) String() string {
	var text strings.Builder
	line := func(format string, args ...any) {
		text.WriteString(messages.ForTerminal(fmt.Sprintf(format, args...)) + "\n")
	}
	line("%s", d.title)
	for _, f := range d.facts {
		line("  %s: %s", f.label, f.value)
	}
	for _, notice := range d.notices {
		line("  %s", notice)
	}
	for _, q := range d.questions {
		line("")
		line("%s: %s", q.heading, q.text)
		for _, headline := range q.headlines {
			line("  %v", headline)
		}
		for _, rule := range q.rules {
			line("  %s", rule)
		}
		if q.ranked {
			line("  %s:", q.votesLabel)
		}
		width := 10
		for _, row := range q.rows {
			width = max(width, utf8.RuneCountInString(row.Votes))
		}
		for _, row := range q.rows {
			line("  %*s  %7s  %s", width, row.Votes, row.Share, row.Name)
		}
		for _, text := range slices.Concat(q.turnout, []string{q.spares, q.excess}) {
			if text != "" {
				line("  %s", text)
			}
		}
		for _, text := range q.working.Lines() {
			line("%s", text)
		}
	}
	return text.String()
}
