package proof

import (
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"math/big"

	"ddemos/internal/crypto/group"
)

// A Shape arranges the cells of one part, row by row, for a question that asks for Min to Max of its Options. There is
// a column for each option and, if Min is less than Max, a last one for blank.
//
// With Max = 1 the part is a rotation: one row, which line i reads shifted by i, so its cost grows with the
// options and not with their square. Otherwise it is a permutation, with a row for each line, in random order.
type Shape struct{ Options, Min, Max int }

// Lines returns the number of lines on a part.
func (s Shape) Lines() int { return s.Options + s.Max - s.Min }

// Columns returns the number of cells in a row.
func (s Shape) Columns() int { return s.Options + min(s.Max-s.Min, 1) }

// Cells returns the number of cells of a part.
func (s Shape) Cells() int { return s.rows() * s.Columns() }

func (s Shape) rotation() bool { return s.Max == 1 }

func (s Shape) rows() int {
	if s.rotation() {
		return 1
	}
	return s.Lines()
}

// Cell returns the position of the cell that says whether a line stands for a column. All three count from 0.
func (s Shape) Cell(line, column int) int {
	if s.rotation() {
		return (column - line + s.Lines()) % s.Lines()
	}
	return line*s.Columns() + column
}

// Option returns the number that a column has on the ballot: from 1, or 0 for blank.
func (s Shape) Option(column int) int { return (column + 1) % (s.Options + 1) }

// linesFor returns how many lines of a part stand for a column.
func (s Shape) linesFor(column int) int {
	if column < s.Options {
		return 1
	}
	return s.Max - s.Min
}

// Draw makes a random part. It returns the column that each line stands for, and a witness for each cell.
func (s Shape) Draw() (columns []int, cells []Witness) {
	columns = s.drawOrder()
	width, last := s.Columns(), s.rows()-1
	cells = make([]Witness, 0, s.Cells())
	columnSums := make([]group.Scalar, width)
	for row := 0; row <= last; row++ {
		var rowSum group.Scalar
		for column := range width {
			var r group.Scalar
			switch {
			case column == width-1:
				r = rowSum.Neg()
			case row == last && !s.rotation():
				r = columnSums[column].Neg()
			default:
				r = group.RandomScalar()
			}
			rowSum, columnSums[column] = rowSum.Add(r), columnSums[column].Add(r)
			bit := subtle.ConstantTimeEq(int32(column), int32(columns[row]))
			cells = append(cells, NewWitness(group.Int(uint64(bit)), r))
		}
	}
	return columns, cells
}

// drawOrder draws the column of each line. A permutation comes from an inside-out Fisher-Yates shuffle.
func (s Shape) drawOrder() []int {
	columns := make([]int, s.Lines())
	if s.rotation() {
		shift := uniform(len(columns))
		for line := range columns {
			columns[line] = (line + shift) % len(columns)
		}
		return columns
	}
	for line := range columns {
		other := uniform(line + 1)
		columns[line] = columns[other]
		columns[other] = min(line, s.Options)
	}
	return columns
}

func uniform(n int) int {
	v, _ := rand.Int(rand.Reader, big.NewInt(int64(n))) // the system's generator crashes rather than fail
	return int(v.Int64())
}

// CheckRows checks that each row of a part adds up to (identity, G). If the
// cells hold bits, each line then stands for exactly one column.
func (s Shape) CheckRows(part []Commitment) error {
	for row := range s.rows() {
		if !addsUp(part[row*s.Columns():], s.Columns(), 1, 1) {
			return fmt.Errorf("row %d does not add up to one", row+1)
		}
	}
	return nil
}

// CheckColumns checks that each option has one line, and blank has the rest. A rotation has that by construction.
func (s Shape) CheckColumns(part []Commitment) error {
	if s.rotation() {
		return nil
	}
	for column := range s.Columns() {
		if want := s.linesFor(column); !addsUp(part[column:], s.rows(), s.Columns(), want) {
			return fmt.Errorf("column %d does not add up to %d", column+1, want)
		}
	}
	return nil
}

func addsUp(cells []Commitment, count, step, want int) bool {
	sum := cells[0]
	for i := 1; i < count; i++ {
		sum = sum.Add(cells[i*step])
	}
	for range want {
		sum.V = sum.V.Sub(group.G())
	}
	return sum.U.Equal(group.Identity()) && sum.V.Equal(group.Identity())
}

// Read returns the column that each line of an opened part stands for. It fails
// unless the part is one that Draw could have made.
func (s Shape) Read(part []Opening) ([]int, error) {
	columns, count := make([]int, s.Lines()), make([]int, s.Columns())
	for row := range s.rows() {
		ones := 0
		for column, cell := range part[row*s.Columns():][:s.Columns()] {
			b, small := cell.B.Small()
			if !small || b > 1 {
				return nil, errors.New("a cell holds neither 0 nor 1")
			}
			if b == 1 {
				columns[row], ones = column, ones+1
			}
		}
		if ones != 1 {
			return nil, fmt.Errorf("row %d stands for %d options", row+1, ones)
		}
	}
	for line := range columns {
		if s.rotation() {
			columns[line] = (columns[0] + line) % len(columns)
		}
		count[columns[line]]++
		if count[columns[line]] > s.linesFor(columns[line]) {
			return nil, fmt.Errorf("too many lines stand for column %d", columns[line]+1)
		}
	}
	return columns, nil
}
