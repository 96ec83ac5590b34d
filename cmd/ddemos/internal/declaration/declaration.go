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
	checks             []audit.Check
	// Notices come before the Questions. Limits say what the audit does not show.
	Notices   []string
	Questions []Question
	Limits    []string
}

type fact struct{ label, value string }

// A Question is one question's outcome, in words.
type Question struct {
	Heading, Text          string
	Headlines              []resulttext.Headline
	Rules                  []string
	Rows                   []resulttext.Row
	Turnout                []string
	Spares, Excess         string // either may be empty
	VotesLabel, ShareLabel string
	Ranked                 bool
	// Working is nil unless rankings were counted.
	Working *resulttext.Working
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
		Notices: slices.Clone(r.Warnings)}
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
		d.Notices = slices.Insert(d.Notices, 0, words.ClosedEarly(layout, closes))
	}
	if extended := words.Extended(layout, closes); extended != "" {
		d.Notices = slices.Insert(d.Notices, 0, extended)
	}
	for i, c := range r.Result {
		q := m.Questions[i]
		spares, excess := words.Spares(layout, c.Spares)
		votesLabel, shareLabel := words.Columns(layout, q)
		d.Questions = append(d.Questions, Question{
			Heading: l.Text("vote.question", "number", strconv.Itoa(i+1)), Text: q.Text,
			Headlines: words.Headlines(q, c.Outcome), Rules: words.Rules(layout, i, &c.Outcome),
			Rows: words.Rows(layout, q, c.Totals, c.Blank, c.Turnout), Turnout: words.Turnout(layout, i, c.Cast, &c.Outcome),
			Spares: spares, Excess: excess, VotesLabel: votesLabel, ShareLabel: shareLabel,
			Ranked: q.Ranked(), Working: words.Working(layout, i, c.Outcome),
		})
	}
	claims := l.Text("board.declaration_no_claims")
	if c := r.Claims; c != nil {
		claims = l.Text("board.declaration_claims", "cast", number(c.Cast), "lines", number(c.Lines))
	}
	d.Limits = []string{claims, l.Text("board.declaration_limits")}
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
	for _, notice := range d.Notices {
		line("  %s", notice)
	}
	for _, q := range d.Questions {
		line("")
		line("%s: %s", q.Heading, q.Text)
		for _, headline := range q.Headlines {
			line("  %v", headline)
		}
		for _, rule := range q.Rules {
			line("  %s", rule)
		}
		if q.Ranked {
			line("  %s:", q.VotesLabel)
		}
		width := 10
		for _, row := range q.Rows {
			width = max(width, utf8.RuneCountInString(row.Votes))
		}
		for _, row := range q.Rows {
			line("  %*s  %7s  %s", width, row.Votes, row.Share, row.Name)
		}
		for _, text := range slices.Concat(q.Turnout, []string{q.Spares, q.Excess}) {
			if text != "" {
				line("  %s", text)
			}
		}
		for _, text := range q.Working.Lines() {
			line("%s", text)
		}
	}
	return text.String()
}
