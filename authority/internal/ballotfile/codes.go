// Package ballotfile is the two secret tables that set-up leaves for printing
// and mailing: every ballot's codes, and who gets which ballot.
package ballotfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"ddemos/election"
)

// Where the tables lie in set-up's output.
const (
	Dir        = "ballots"
	CodesFile  = "codes.csv"
	VotersFile = "voters.csv"
)

// CodesHeader is the first row of CodesFile. Ballots follow by serial, and each
// part's lines by option with the blank ones last, which hides the cores' order.
const CodesHeader = "serial,question,part,option,code,receipt\n"

// A Line is one line of a ballot, as printed.
type Line struct {
	Option        int // from 1, or 0 for a blank line
	Code, Receipt string
}

// Format keeps the line out of logs and errors.
func (Line) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[line]") }

// AppendLine appends a row of CodesFile.
func AppendLine(dst []byte, l *election.Layout, slot election.Slot, part election.Part, line Line) []byte {
	dst = append(appendPlace(dst, l, slot, part, line.Option), line.Code...)
	return append(append(append(dst, ','), line.Receipt...), '\n')
}

func appendPlace(dst []byte, l *election.Layout, slot election.Slot, part election.Part, option int) []byte {
	dst = append(strconv.AppendInt(dst, int64(l.Serial(slot)), 10), ',')
	dst = append(strconv.AppendInt(dst, int64(l.QuestionIndex(slot)+1), 10), ',', 'A'+byte(part), ',')
	return append(strconv.AppendInt(dst, int64(option), 10), ',')
}

func rowsPerBallot(l *election.Layout) (rows int) {
	for _, q := range l.Questions {
		rows += 2 * q.Lines()
	}
	return rows
}

// CodesSize is at least the size of CodesFile, and close to it.
func CodesSize(l *election.Layout) int64 {
	last := election.Slot(l.Slots() - 1)
	row := AppendLine(nil, l, last, election.A, Line{election.MaxOptions, l.ShowCode(election.Code{Slot: last}), l.ShowReceipt(0)})
	return int64(len(CodesHeader)) + int64(len(row)*rowsPerBallot(l))*int64(l.Ballots)
}

// A Ballot holds its lines by part and question.
type Ballot struct {
	Serial int
	Parts  [2][][]Line
}

// Codes reads ballots in any order. It is safe for concurrent use.
type Codes struct {
	layout *election.Layout
	file   *os.File
	starts []int64 // of each ballot, then the end
}

// OpenCodes finds every ballot in the CodesFile of set-up's output.
func OpenCodes(out string, l *election.Layout) (*Codes, error) {
	file, err := os.Open(filepath.Join(out, Dir, CodesFile))
	if err != nil {
		return nil, err
	}
	c := &Codes{layout: l, file: file}
	in, per := bufio.NewReaderSize(file, 1<<16), rowsPerBallot(l)
	var offset int64
	for row := range 1 + per*l.Ballots {
		text, err := in.ReadSlice('\n')
		if err != nil || row == 0 && string(text) != CodesHeader {
			_ = file.Close()
			return nil, changed(file.Name(), row+1)
		}
		if offset += int64(len(text)); row%per == 0 {
			c.starts = append(c.starts, offset)
		}
	}
	return c, nil
}

func changed(path string, row int) error {
	return fmt.Errorf("%s is not as set-up wrote it, at row %d; restore it, and never save it from a spreadsheet", path, row)
}

// Close closes the file.
func (c *Codes) Close() error { return c.file.Close() }

// Ballot reads one ballot. It checks each row's place and each code's check
// digits, so a table that was sorted or edited does not reach a voter.
func (c *Codes) Ballot(serial int) (*Ballot, error) {
	l := c.layout
	data := make([]byte, c.starts[serial]-c.starts[serial-1])
	if _, err := io.ReadFull(io.NewSectionReader(c.file, c.starts[serial-1], int64(len(data))), data); err != nil {
		return nil, fmt.Errorf("reading %s: %w", c.file.Name(), err)
	}
	b, row := &Ballot{Serial: serial}, 1+(serial-1)*rowsPerBallot(l)
	receiptWidth := len(l.ShowReceipt(0))
	for q, question := range l.Questions {
		slot := l.Slot(serial, q)
		for _, part := range []election.Part{election.A, election.B} {
			lines := make([]Line, question.Lines())
			for i := range lines {
				if row++; i < len(question.Options) {
					lines[i].Option = i + 1
				}
				var text []byte
				text, data, _ = bytes.Cut(data, []byte("\n"))
				rest, placed := bytes.CutPrefix(text, appendPlace(nil, l, slot, part, lines[i].Option))
				lines[i].Code, lines[i].Receipt, _ = strings.Cut(string(rest), ",")
				if !placed || !isCodeOf(l, slot, lines[i].Code) || len(lines[i].Receipt) != receiptWidth || strings.Trim(lines[i].Receipt, "0123456789 ") != "" {
					return nil, changed(c.file.Name(), row)
				}
			}
			b.Parts[part] = append(b.Parts[part], lines)
		}
	}
	return b, nil
}

func isCodeOf(l *election.Layout, slot election.Slot, printed string) bool {
	code, err := l.ReadCode(printed)
	return err == nil && code.Slot == slot && l.ShowCode(code) == printed
}
