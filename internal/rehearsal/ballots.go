package rehearsal

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"ddemos/election"
)

// Line is a row of codes.csv. Option counts from 1, and is 0 on a blank line.
type Line struct {
	Option        int
	Code, Receipt string
}

// Ballots holds every line of an election, by slot and part, as printed.
type Ballots struct {
	layout *election.Layout
	slots  [][2][]Line
}

// ReadBallots reads codes.csv from set-up's output.
func ReadBallots(out string, l *election.Layout) (*Ballots, error) {
	f, err := os.Open(filepath.Join(out, "ballots", "codes.csv"))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	b, rows := &Ballots{l, make([][2][]Line, l.Slots())}, csv.NewReader(f)
	rows.FieldsPerRecord = 6
	for header := true; ; header = false {
		row, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return b, nil
		} else if err != nil {
			return nil, err
		} else if header {
			continue
		}
		code, badCode := l.ReadCode(row[4])
		option, badOption := strconv.Atoi(row[3])
		if err := errors.Join(badCode, badOption); err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name(), err)
		}
		part := election.A
		if row[2] == election.B.String() {
			part = election.B
		}
		b.slots[code.Slot][part] = append(b.slots[code.Slot][part], Line{option, row[4], row[5]})
	}
}

// Part lists a part's lines: the options in order, then the blank lines.
// The question counts from 0.
func (b *Ballots) Part(serial, question int, part election.Part) []Line {
	return b.slots[b.layout.Slot(serial, question)][part]
}
