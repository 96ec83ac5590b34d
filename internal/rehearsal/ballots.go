package rehearsal

import (
	"ddemos/election"
	"ddemos/internal/node/codesfile"
)

// Line is one line of a ballot, as printed.
type Line = codesfile.Line

// Ballots holds every ballot of an election in memory, in the order of their serials.
type Ballots []*codesfile.Ballot

// ReadBallots reads codes.csv from set-up's output.
func ReadBallots(out string, l *election.Layout) (*Ballots, error) {
	codes, err := codesfile.Open(out, l)
	if err != nil {
		return nil, err
	}
	defer codes.Close()
	ballots := make(Ballots, l.Ballots)
	for i := range ballots {
		if ballots[i], err = codes.Ballot(i + 1); err != nil {
			return nil, err
		}
	}
	return &ballots, nil
}

// Part lists a part's lines: the options in order, then the blank lines.
// The question counts from 0.
func (b Ballots) Part(serial, question int, part election.Part) []Line {
	return b[serial-1].Parts[part][question]
}
