package resulttext

import (
	"fmt"
	"strings"
	"time"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/messages"
)

// This file words what groups, weights and the officer add to a result.

// Weight is a weight, or a total of weights, exactly and in the roll's units.
func (w Words) Weight(l *election.Layout, scaled int) string {
	return w.decimal(string(l.ShowWeight(scaled)))
}

// decimal writes a number, which may have a decimal point, as this language does.
func (w Words) decimal(number string) string {
	whole, fraction, hasFraction := strings.Cut(number, ".")
	if !hasFraction {
		return grouped(whole)
	}
	return w.text("decimal", "whole", grouped(whole), "fraction", fraction)
}

// Ballots is a number of ballots and, if the election has weights, their weight.
func (w Words) Ballots(l *election.Layout, ballots, weight int) string {
	if !l.Weighted() {
		return Number(ballots)
	}
	return w.text("with_weight", "count", Number(ballots), "weight", w.Weight(l, weight))
}

// Eligible is how many may vote in the whole election.
func (w Words) Eligible(l *election.Layout) string {
	weight := 0
	for _, c := range l.Classes {
		weight += c.Voters() * c.Weight
	}
	return w.Ballots(l, l.Ballots-l.Spares, weight)
}

// electorate says who may answer a question, in an election whose voters differ.
func (w Words) electorate(l *election.Layout, question int) (lines []string) {
	if groups := l.Questions[question].Groups; len(groups) > 0 {
		lines = append(lines, w.text("open_to", "groups", strings.Join(groups, "; ")))
	} else if l.HasGroups() {
		lines = append(lines, w.text("open_to_all"))
	}
	if l.HasGroups() || l.Weighted() {
		lines = append(lines, w.text("electorate", "count", w.Ballots(l, l.Eligible(question), l.EligibleWeight(question))))
	}
	return lines
}

// Columns are the headings for a [Row]'s votes and share.
func (w Words) Columns(l *election.Layout, q election.Question) (votes, share string) {
	votes, share = w.text("votes"), w.text("share")
	if l.Weighted() {
		votes, share = w.text("votes_weighted"), w.text("share_weight")
	}
	if q.Ranked() {
		votes = w.counted("first_choices")
	}
	return votes, share
}

// Spares says what became of a question's spare ballots, and warns of an excess. Either may be empty. Without an
// officer, spares are handed out with no cancellation and no ledger, so there is no excess to speak of.
func (w Words) Spares(l *election.Layout, s count.Spares) (figures, excess string) {
	if s.SpareWeight == 0 && l.Officer == nil {
		return "", ""
	}
	figures = w.text("spares_cast", "count", Number(s.SparesCast))
	if l.Cancels() {
		figures = w.text("cancelled_count", "count", Number(s.Cancelled)) + " " + figures
	}
	if l.Officer != nil && s.Excess > 0 {
		excess = w.text("excess", "count", w.Ballots(l, s.Excess, s.ExcessWeight))
	}
	return figures, excess
}

// Moment is a time in the election's zone, with the name of that zone.
func (w Words) Moment(l *election.Layout, t time.Time) string {
	return fmt.Sprintf("%s (%s)", w.Time(t, l.Location()), messages.Zone(t, l.Location()))
}

// Extended says that the officer moved the close to this time. It is empty if that is no later than announced.
func (w Words) Extended(l *election.Layout, closes time.Time) string {
	if !closes.After(l.Closes) {
		return ""
	}
	return w.text("extended", "from", w.Moment(l, l.Closes), "to", w.Moment(l, closes))
}

// ClosedEarly says that voting was closed before this time, which the officer may have set.
func (w Words) ClosedEarly(l *election.Layout, closes time.Time) string {
	if closes.After(l.Closes) {
		return w.text("closed_early_extended")
	}
	return w.text("closed_early")
}
