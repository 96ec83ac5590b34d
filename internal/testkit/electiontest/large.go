package electiontest

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"ddemos/election"
)

// Largest is a question at both limits: it has the most lines in a part, and the most codes in a vote.
func Largest() election.Question {
	q := election.Question{Text: "Who sits?", Max: election.MaxVoteLines, Tally: election.Mix}
	for i := range election.MaxMixedLines - election.MaxVoteLines {
		q.Options = append(q.Options, fmt.Sprint("Candidate ", i+1))
	}
	return q
}

// Lines is [Election.Line] for several lines of one part, in the order given.
func (e *Election) Lines(serial, question int, part election.Part, lines ...int) (codes, receipts []string) {
	for _, line := range lines {
		code, receipt := e.Line(serial, question, part, line)
		codes, receipts = append(codes, code), append(receipts, receipt)
	}
	return codes, receipts
}

// LongestVote gives an election with the [Largest] question, and a vote on it in the longest codes and its receipts.
func LongestVote(t testing.TB) (e *Election, codes, receipts []string) {
	t.Helper()
	d := Definition(Largest())
	d.Codes = election.Full
	e = New(t, d, election.MaxSlots/1000)
	codes, receipts = e.Lines(1, 0, election.B, rand.Perm(election.MaxMixedLines)[:election.MaxVoteLines]...)
	return e, codes, receipts
}
