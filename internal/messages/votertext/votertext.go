// Package votertext puts an election's hours, rules and outcomes into a voter's words, so that the web
// and the console say the same.
package votertext

import (
	"errors"
	"slices"
	"strconv"
	"time"

	"ddemos/election"
	"ddemos/internal/messages"
)

// Election explains one election in any of its languages.
type Election struct {
	*messages.Catalogue
	manifest *election.Manifest
	zone     *time.Location
}

// Notice is something that happened, and what the voter should do about it.
type Notice struct{ Headline, Advice string }

func (n Notice) String() string { return n.Headline + " " + n.Advice }

// New fails only if the manifest's language or texts are unusable.
func New(m *election.Manifest) (*Election, error) {
	catalogue, err := messages.New(m.Language, m.Messages)
	if err != nil {
		return nil, err
	}
	return &Election{catalogue, m, m.Location()}, nil
}

// Closes is the closing time that voters are told: the manifest's, or that of the latest order that a core has shown.
func Closes(m *election.Manifest, cores []election.CoreStatus) time.Time {
	closes := m.Closes
	for _, core := range cores {
		if core.Closes.After(closes) {
			closes = core.Closes
		}
	}
	return closes
}

// Hours returns the voting hours with their time zone. If the officer has extended them it says so, since the ballot
// then shows others.
func (e *Election) Hours(l *messages.Language, cores []election.CoreStatus) string {
	closes := Closes(e.manifest, cores)
	hours := l.Hours(e.manifest.Opens, closes, e.zone)
	if closes.After(e.manifest.Closes) {
		hours += ". " + l.Text("vote.extended")
	}
	return hours
}

// OutsideHours returns a warning if voting has not opened or has closed, by the clock or by an order to
// the cores, and otherwise "". It is only a warning: a vote that was recorded in time still gets its receipt.
func (e *Election) OutsideHours(l *messages.Language, now time.Time, cores []election.CoreStatus) string {
	closed, closes := 0, Closes(e.manifest, cores)
	if !slices.ContainsFunc(cores, func(c election.CoreStatus) bool { return c.Reachable }) {
		closes = e.manifest.LatestClose() // There may be an order that the gateway has not heard of.
	}
	for _, core := range cores {
		if core.Phase == election.Agreeing || core.Phase == election.Agreed {
			closed++
		}
	}
	switch {
	case closed > e.manifest.Faults() || !now.Before(closes):
		return e.Outcome(l, election.Closed, 0, 0).String()
	case now.Before(e.manifest.Opens):
		return l.Text("vote.not_open")
	}
	return ""
}

// QuestionName returns "Question 2" for number 2, and "" if the election has only one or number is 0.
func (e *Election) QuestionName(l *messages.Language, number int) string {
	if len(e.manifest.Questions) == 1 || number == 0 {
		return ""
	}
	return l.Text("vote.question", "number", strconv.Itoa(number))
}

// VoteName tells one vote of a text from its others: by the ballot's serial unless that is 0, and by QuestionName.
func (e *Election) VoteName(l *messages.Language, serial, question int) string {
	name := e.QuestionName(l, question)
	if serial == 0 {
		return name
	}
	ballot := l.Text("ballot.serial", "serial", strconv.Itoa(serial))
	if name == "" {
		return ballot
	}
	return ballot + ", " + name
}

// TakesRanking reports whether a vote is a code for each of several ranks. A question with a single rank is voted
// like a pick-one question, and so is worded like one.
func TakesRanking(q election.Question) bool { return q.Blocks() > 1 }

// RankName returns "Rank 2" for rank 2, and "" for 0, which is the rank of a line in a question without ranks.
func RankName(l *messages.Language, rank int) string {
	if rank == 0 {
		return ""
	}
	return l.Text("vote.rank", "rank", strconv.Itoa(rank))
}

// Rule says which codes a ranked or pick-several question takes. For a pick-one question it is "".
func Rule(l *messages.Language, q election.Question) string {
	if q.Max == 1 {
		return ""
	} else if TakesRanking(q) {
		return l.Text("vote.ranked", "count", strconv.Itoa(q.Max))
	}
	rule := l.Text("vote.several", "count", strconv.Itoa(q.Max))
	if q.Blanks() > 0 {
		rule += " " + l.Text("vote.blanks")
	}
	return rule
}

// ReceiptLabel introduces this many receipts.
func ReceiptLabel(l *messages.Language, receipts int) string {
	if receipts > 1 {
		return l.Text("vote.receipts")
	}
	return l.Text("vote.receipt")
}

// Outcome explains the outcome of a question, which counts from 1 and is 0 if unknown.
func (e *Election) Outcome(l *messages.Language, outcome election.Outcome, question, receipts int) Notice {
	key := "vote." + string(outcome)
	var values []string
	switch outcome {
	case election.Recorded:
		if receipts > 1 {
			return Notice{l.Text(key), l.Text("vote.compare_each")}
		}
	case election.Mistyped:
		values = []string{"digits", strconv.Itoa(e.manifest.CodeDigits())}
	case election.Incomplete:
		q := e.manifest.Questions[max(question, 1)-1]
		values = []string{"count", strconv.Itoa(q.Max)}
		if q.Max == 1 {
			key = "vote.just_one"
		} else if TakesRanking(q) {
			return Notice{l.Text(key), l.Text("vote.unsent") + " " + Rule(l, q)}
		}
	case election.Invalid:
		// Only the cores can tell a code's block, and their refusal does not say whether two were of one.
		if question > 0 && TakesRanking(e.manifest.Questions[question-1]) {
			key = "vote.invalid_ranking"
		}
	case election.Cancelled:
		if contact := e.manifest.Contact; contact != "" {
			return Notice{l.Text(key), l.Text(key+"_advice") + " " + l.Text("vote.contact") + ": " + contact}
		}
	case election.NotOpen:
		opens := e.manifest.Opens
		values = []string{"opens", l.Time(opens, e.zone) + " (" + messages.Zone(opens, e.zone) + ")"}
	}
	return Notice{l.Text(key), l.Text(key+"_advice", values...)}
}

// Unread explains why no codes could be read from a text, given the error of [election.Layout.FindCodes].
func (e *Election) Unread(l *messages.Language, cause error) Notice {
	notice := e.Outcome(l, election.Mistyped, 0, 0)
	switch typo, placed := errors.AsType[election.TypoError](cause); {
	case placed:
		notice.Headline = l.Text("vote.mistyped_place", "number", strconv.Itoa(typo.Place), "count", strconv.Itoa(typo.Of))
	case errors.Is(cause, election.ErrAmbiguous):
		return Notice{l.Text("vote.ambiguous"), l.Text("vote.ambiguous_advice")}
	case errors.Is(cause, election.ErrTooMany):
		return Notice{l.Text("vote.many_ballots", "count", strconv.Itoa(election.MaxTextBallots)),
			l.Text("vote.many_ballots_advice")}
	case errors.Is(cause, election.ErrNoSuch):
		return e.Outcome(l, election.Invalid, 0, 0)
	}
	return notice
}
