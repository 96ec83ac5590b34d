package electiontest

import (
	"context"
	"encoding/binary"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

// Link is a ballot's link. In an election with links, the ballot's lines follow from its seed.
func (e *Election) Link(serial int) election.Link {
	d := canon.Hash(e.Manifest.ID, "test-link", binary.BigEndian.AppendUint32(nil, uint32(serial)))
	return e.Manifest.NewLink(serial, election.Seed(d[:16]), election.Pass(d[16:]))
}

// Marks answers as honest cores would, behind a gateway that checks the pass.
func (e *Election) Marks(_ context.Context, serial int, pass election.Pass) (marks election.Marks, _ election.Outcome) {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case serial < 1 || serial > e.Manifest.Ballots || pass != e.Link(serial).Pass:
		return marks, election.Invalid
	case e.forced == election.Unavailable:
		return marks, election.Unavailable
	}
	for question := range e.Manifest.ClassOf(serial).Questions.All() {
		if slot := e.Manifest.Slot(serial, question); e.cancelled[slot] {
			marks.Cancelled = marks.Cancelled.With(question)
		} else if e.votes[slot] != nil {
			marks.Voted = marks.Voted.With(question)
		}
	}
	return marks, ""
}

// Held is the vote that the cores hold for a question, as a part and its lines in rising order. It may have none.
func (e *Election) Held(serial, question int) (_ election.Part, lines []int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	slot := e.Manifest.Slot(serial, question)
	for _, part := range []election.Part{election.A, election.B} {
		for line := range e.Manifest.Questions[question].Lines() {
			if secret, _ := e.line(slot, part, line); slices.Contains(e.votes[slot], secret) {
				lines = append(lines, line)
			}
		}
		if lines != nil {
			return part, lines
		}
	}
	return 0, nil
}
