// Package codesfile writes and reads codes.csv, the secret table in which set-up leaves every ballot's codes and
// receipts for printing and mailing.
//
// [Reader.Ballot] checks each row's place and each code's check digits, so a table that was sorted or edited never
// reaches a voter. Start at [Open].
package codesfile

import (
	"bufio"
	"fmt"
	"os"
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

// Header is the first row. Ballots follow by serial, and each part's lines by option, with the blank ones last and in
// random order. That hides the order in which the cores and the boards hold them.
const Header = "serial,question,part,option,code,receipt\n"

// A Line is one line of a ballot, as printed.
type Line struct {
	Option        int // from 1, or 0 for a blank line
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
	return append(append(dst, line.Receipt...), '\n')
}

// slotRows is the number of rows that a slot has.
func slotRows(q election.Question) int { return 2 * q.Lines() }

// Size is at least the size of the table, and close to it.
func Size(l *election.Layout) int64 {
	last := election.Slot(l.Slots() - 1)
	longest := Line{election.MaxOptions, l.ShowCode(election.Code{Slot: last}), l.ShowReceipt(0)}
	row := AppendLine(nil, l, last, election.A, longest)
	return int64(len(Header)) + int64(len(row))*l.NewRuler(slotRows).Total()
}

// A Ballot holds its lines by part and by the election's question. A question that it does not have has none.
type Ballot struct {
	Serial int
	Parts  [2][][]Line
}

// A Reader reads ballots in any order. It is safe for concurrent use.
type Reader struct {
	layout *election.Layout
	file   *os.File
	rows   *election.Ruler
	starts []int64 // the offset of each ballot, and then that of the end
}

// Open finds every ballot in the table of set-up's output.
func Open(out string, l *election.Layout) (*Reader, error) {
	file, err := os.Open(filepath.Join(out, Dir, Name))
	if err != nil {
		return nil, err
	}
	c := &Reader{layout: l, file: file, rows: l.NewRuler(slotRows)}
	in := bufio.NewReaderSize(file, 1<<16)
	var offset int64
	for serial, row := 1, 1; serial <= l.Ballots+1; serial++ {
		for next := c.firstRow(serial); row < next; row++ {
			text, err := in.ReadSlice('\n')
			if err != nil || row == 1 && string(text) != Header {
				_ = file.Close()
				return nil, Changed(file.Name(), row)
			}
			offset += int64(len(text))
		}
		c.starts = append(c.starts, offset)
	}
	return c, nil
}

// firstRow is the number of a ballot's first row. The header is row 1.
func (c *Reader) firstRow(serial int) int {
	before, _ := c.rows.Span(c.layout.FirstSlot(serial))
	return 2 + int(before)
}

// Changed is the error for one of set-up's tables that is no longer as it was written.
func Changed(path string, row int) error {
	return fmt.Errorf("%s is not as set-up wrote it, at row %d; restore it, and never save it from a spreadsheet",
		path, row)
}

// Close closes the file.
func (c *Reader) Close() error { return c.file.Close() }

// Ballot reads and checks the ballot with this serial, which must be one of the election's.
func (c *Reader) Ballot(serial int) (*Ballot, error) { return c.read(serial, true) }

// Unchecked is [Reader.Ballot] without the checks of places and digits. It is for the load generator, which reads
// millions of ballots, and whose cores and audit check all that it casts.
func (c *Reader) Unchecked(serial int) (*Ballot, error) { return c.read(serial, false) }

func (c *Reader) read(serial int, check bool) (*Ballot, error) {
	data := make([]byte, c.starts[serial]-c.starts[serial-1])
	if _, err := c.file.ReadAt(data, c.starts[serial-1]); err != nil {
		return nil, fmt.Errorf("reading %s: %w", c.file.Name(), err)
	}
	b, good := parseBallot(c.layout, serial, string(data), check)
	if b == nil {
		return nil, Changed(c.file.Name(), c.firstRow(serial)+good)
	}
	return b, nil
}

// SparesDir, in the officer's folder, has a file for each spare that she still holds.
const SparesDir = "spares"

// SparePath is the path of a spare within the officer's folder. The file holds that ballot's rows, and no header.
func SparePath(serial int) string { return fmt.Sprintf("%s/%06d", SparesDir, serial) }

// ReadSpare reads and checks a spare in the officer's folder.
func ReadSpare(dir string, l *election.Layout, serial int) (*Ballot, error) {
	path := filepath.Join(dir, SparePath(serial))
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	b, good := parseBallot(l, serial, string(data), true)
	if b == nil {
		return nil, Changed(path, good+1)
	}
	return b, nil
}

// parseBallot reads a ballot's rows. If one is wrong it gives nil, and the number of rows before that one.
func parseBallot(l *election.Layout, serial int, rows string, check bool) (b *Ballot, good int) {
	b = &Ballot{serial, [2][][]Line{make([][]Line, len(l.Questions)), make([][]Line, len(l.Questions))}}
	for q, slot := range l.SlotsOf(serial) {
		for _, part := range []election.Part{election.A, election.B} {
			lines := make([]Line, l.Questions[q].Lines())
			for i := range lines {
				var text string
				var ok bool
				text, rows, _ = strings.Cut(rows, "\n")
				lines[i], ok = parseLine(text, len(l.Questions[q].Options))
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
	if len(cells) != 6 {
		return Line{}, false
	}
	option, err := strconv.Atoi(cells[3])
	return Line{option, cells[4], cells[5]}, err == nil && option >= 0 && option <= options
}

// isWritten reports whether set-up could have written this row for the line at this index of a part.
func isWritten(l *election.Layout, slot election.Slot, part election.Part, index int, line Line, row string) bool {
	line.Option = 0
	if index < len(l.Question(slot).Options) {
		line.Option = index + 1
	}
	code, err := l.ReadCode(line.Code)
	return err == nil && code.Slot == slot && l.ShowCode(code) == line.Code &&
		len(line.Receipt) == len(l.ShowReceipt(0)) && strings.Trim(line.Receipt, "0123456789 ") == "" &&
		string(AppendLine(nil, l, slot, part, line)) == row+"\n"
}
