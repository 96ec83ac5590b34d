// Package codesfile writes and reads codes.csv, the secret table in which set-up leaves every ballot's codes and
// receipts for printing and mailing, and the links and the officer's spares that go with it.
//
// [Reader.Ballot] checks each row's place and each code's check digits, so a table that was sorted or edited never
// reaches a voter. Start at [Open].
package codesfile

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"ddemos/election"
)

// The table is the file Name in the folder Dir of set-up's output.
const (
	Dir  = "ballots"
	Name = "codes.csv"
)

// Header is the first row. Ballots follow by serial, and each part's lines by rank and then by option, with the blank
// ones last and in random order. That hides the order in which the cores and the boards hold them.
func Header(l *election.Layout) string {
	if l.HasRanked() {
		return "serial,question,part,option,code,receipt,rank\n"
	}
	return "serial,question,part,option,code,receipt\n"
}

// A Line is one line of a ballot, as printed.
type Line struct {
	Option        int // from 1, or 0 for a blank line
	Rank          int // from 1, or 0 in a question without ranks
	Code, Receipt string
}

// Format keeps the line out of logs and errors.
func (Line) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[line]") }

// AppendLine appends a row of the table.
func AppendLine(dst []byte, l *election.Layout, slot election.Slot, part election.Part, line Line) []byte {
	dst = append(strconv.AppendInt(dst, int64(l.Serial(slot)), 10), ',')
	dst = append(strconv.AppendInt(dst, int64(l.QuestionIndex(slot)+1), 10), ',', 'A'+byte(part), ',')
	dst = append(strconv.AppendInt(dst, int64(line.Option), 10), ',')
	dst = append(append(dst, line.Code...), ',')
	dst = append(dst, line.Receipt...)
	if l.HasRanked() {
		dst = strconv.AppendInt(append(dst, ','), int64(line.Rank), 10)
	}
	return append(dst, '\n')
}

// slotRows is the number of rows that a slot has.
func slotRows(q election.Question) int { return 2 * q.Lines() }

// Size is at least the size of the table, and close to it.
func Size(l *election.Layout) int64 {
	last := election.Slot(l.Slots() - 1)
	longest := Line{election.MaxOptions, election.MaxVoteLines, l.ShowCode(election.Code{Slot: last}), l.ShowReceipt(0)}
	row := AppendLine(nil, l, last, election.A, longest)
	return int64(len(Header(l))) + int64(len(row))*l.NewRuler(slotRows).Total()
}

// A Ballot holds its lines by part and by the election's question. A question that it does not have has none.
type Ballot struct {
	Serial int
	Parts  [2][][]Line
	// Link is nil in an election without links, and until [Links.Add].
	Link *election.Link
}

// A Reader reads ballots in any order. It is safe for concurrent use.
type Reader struct {
	layout *election.Layout
	rows   *election.Ruler
	table
}

// Open finds every ballot in the table of set-up's output.
func Open(out string, l *election.Layout) (_ *Reader, err error) {
	c := &Reader{layout: l, rows: l.NewRuler(slotRows)}
	if c.table, err = openTable(filepath.Join(out, Dir, Name), Header(l), l.Ballots, c.firstRow); err != nil {
		return nil, err
	}
	return c, nil
}

// firstRow is the number of a ballot's first row. The header is row 1.
func (c *Reader) firstRow(serial int) int {
	before, _ := c.rows.Span(c.layout.FirstSlot(serial))
	return 2 + int(before)
}

// Ballot reads and checks the ballot with this serial, which must be one of the election's.
func (c *Reader) Ballot(serial int) (*Ballot, error) { return c.read(serial, true) }

// Unchecked is [Reader.Ballot] without the checks of places and digits. It is for the load generator, which reads
// millions of ballots, and whose cores and audit check all that it casts.
func (c *Reader) Unchecked(serial int) (*Ballot, error) { return c.read(serial, false) }

func (c *Reader) read(serial int, check bool) (*Ballot, error) {
	rows, err := c.rowsOf(serial)
	if err != nil {
		return nil, err
	}
	b, good := parseBallot(c.layout, serial, rows, check)
	if b == nil {
		return nil, Changed(c.file.Name(), c.firstRow(serial)+good)
	}
	return b, nil
}

// parseBallot reads a ballot's rows. If one is wrong it gives nil, and the number of rows before that one.
func parseBallot(l *election.Layout, serial int, rows string, check bool) (b *Ballot, good int) {
	b = &Ballot{Serial: serial}
	b.Parts = [2][][]Line{make([][]Line, len(l.Questions)), make([][]Line, len(l.Questions))}
	for q, slot := range l.SlotsOf(serial) {
		for _, part := range []election.Part{election.A, election.B} {
			lines := make([]Line, l.Questions[q].Lines())
			for i := range lines {
				var text string
				var ok bool
				text, rows, _ = strings.Cut(rows, "\n")
				lines[i], ok = parseLine(text, len(l.Questions[q].Options))
				lines[i].Rank = l.Questions[q].Rank(i)
				if !ok || check && !isWritten(l, slot, part, i, lines[i], text) {
					return nil, good
				}
				good++
			}
			b.Parts[part][q] = lines
		}
	}
	return b, good
}

func parseLine(row string, options int) (Line, bool) {
	cells := strings.Split(row, ",")
	if len(cells) < 6 {
		return Line{}, false
	}
	option, err := strconv.Atoi(cells[3])
	return Line{Option: option, Code: cells[4], Receipt: cells[5]}, err == nil && option >= 0 && option <= options
}

// isWritten reports whether set-up could have written this row for the line at this index of a part.
func isWritten(l *election.Layout, slot election.Slot, part election.Part, index int, line Line, row string) bool {
	line.Option = l.Question(slot).OptionAt(index)
	code, err := l.ReadCode(line.Code)
	return err == nil && code.Slot == slot && l.ShowCode(code) == line.Code &&
		len(line.Receipt) == len(l.ShowReceipt(0)) && strings.Trim(line.Receipt, "0123456789 ") == "" &&
		string(AppendLine(nil, l, slot, part, line)) == row+"\n"
}
