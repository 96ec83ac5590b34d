package tally

import (
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/record"
)

// Sums holds, by question and column, the weighted sum of the commitments of cast lines. A mixed question has no
// columns.
type Sums [][]proof.Commitment

// NewSums is the sum of no lines.
func NewSums(m *election.Manifest) Sums { return newSums(m, proof.Zero()) }

// Add adds other's lines.
func (s Sums) Add(other Sums) { addSums(s, other) }

// Sums adds up the chunk's cast lines.
func (x *Cells) Sums() Sums {
	return sumCast(x.Chunk, proof.Zero(), func(at place) proof.Commitment {
		return x.commitments[at.slot][at.part][at.cell]
	})
}

// A summand is a commitment, or a share of an opening. Sums of them keep their meaning.
type summand[T any] interface {
	Add(T) T
	Times(weight int) T
}

// sumCast adds up the cells of the lines that count, by question and column, each times its ballot's weight. It adds
// up a class and then multiplies once. The sums of classes never leave this function.
func sumCast[T summand[T]](c *Chunk, zero T, cell func(place) T) [][]T {
	m := c.e.m
	sums := newSums(m, zero)
	for serial, end := m.ChunkSerials(c.number); serial < end; {
		class, plain := m.ClassOf(serial), make([][]T, len(m.Questions))
		for ; serial < min(class.EndSerial(), end); serial++ {
			for question, slot := range m.SlotsOf(serial) {
				i := int(slot - c.first)
				part, voted := c.casts[i].state.Part()
				if !voted || m.Questions[question].Mixed() {
					continue
				}
				shape := record.Shape(m.Questions[question])
				if plain[question] == nil {
					plain[question] = slices.Repeat([]T{zero}, shape.Columns())
				}
				for _, line := range c.casts[i].lines {
					for column, sum := range plain[question] {
						plain[question][column] = sum.Add(cell(place{i, part, shape.Cell(line, column)}))
					}
				}
			}
		}
		for question := range plain {
			for column, sum := range plain[question] {
				sums[question][column] = sums[question][column].Add(sum.Times(class.Weight))
			}
		}
	}
	return sums
}

func newSums[T any](m *election.Manifest, zero T) [][]T {
	sums := make([][]T, len(m.Questions))
	for i, q := range m.Questions {
		sums[i] = slices.Repeat([]T{zero}, q.Columns())
	}
	return sums
}

func addSums[T summand[T]](sums, more [][]T) {
	for i := range sums {
		for j := range sums[i] {
			sums[i][j] = sums[i][j].Add(more[i][j])
		}
	}
}
