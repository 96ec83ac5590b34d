package tally

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/shuffle"
	"ddemos/internal/record"
)

// This file works out, from the vote set alone, what the first mixer must shuffle.

// A pile is the votes on one mixed question that have one weight. Each is a row.
type pile struct{ question, weight int }

// rows visits the place in the chunk, and the pile, of each counted vote on a mixed question.
func (c *Chunk) rows(yield func(slot int, p pile) bool) {
	for slot, cast := range c.casts {
		if _, voted := cast.state.Part(); voted && c.asks(slot).Mixed() {
			weight := c.e.m.ClassOf(c.e.m.Serial(c.first + election.Slot(slot))).Weight
			if !yield(slot, pile{c.question(slot), weight}) {
				return
			}
		}
	}
}

func (c *Chunk) piles() (rows map[pile]int) {
	if !c.e.m.HasMixed() {
		return nil
	}
	rows = map[pile]int{}
	for _, p := range c.rows {
		rows[p]++
	}
	return rows
}

// batch says where a batch's rows are.
type batch struct {
	record.Batch
	spans []span
}

// A span is the rows of one pile in one chunk, from first up to end.
type span struct{ chunk, first, end int }

// batches cuts each pile into batches, in the order of the slots. Piles go by question, and then by weight.
func (s *Survey) batches(l *election.Layout) (batches []batch) {
	spans, rows := map[pile][]span{}, map[pile]int{}
	for chunk, piles := range s.piles {
		for p, n := range piles {
			spans[p], rows[p] = append(spans[p], span{chunk, 0, n}), rows[p]+n
		}
	}
	inOrder := func(a, b pile) int {
		return cmp.Or(cmp.Compare(a.question, b.question), cmp.Compare(a.weight, b.weight))
	}
	for _, p := range slices.SortedFunc(maps.Keys(spans), inOrder) {
		q, left := l.Questions[p.question], spans[p]
		for _, size := range record.BatchSizes(q, rows[p]) {
			b := batch{Batch: record.Batch{Number: len(batches), Question: p.question, Weight: p.weight, Rows: size,
				Width: q.Max}}
			for size > 0 {
				taken := left[0]
				taken.end = min(taken.end, taken.first+size)
				b.spans, size = append(b.spans, taken), size-(taken.end-taken.first)
				if left[0].first = taken.end; left[0].first == left[0].end {
					left = left[1:]
				}
			}
			batches = append(batches, b)
		}
	}
	return batches
}

// castRows reads a batch from the record: the cast lines of each vote, in line order.
func (e *Election) castRows(ctx context.Context, b batch) (shuffle.Rows, error) {
	bySpan := make([][]elgamal.Ciphertext, len(b.spans))
	err := Each(ctx, 0, len(b.spans), func(i int) error {
		s := b.spans[i]
		c, err := e.Chunk(ctx, s.chunk)
		if err != nil {
			return err
		}
		public, err := e.index.CellsFile(e.m, s.chunk).Read(ctx, e.src)
		if err != nil {
			return fileFault(MerkleRoot, err)
		}
		var slots []int
		for slot, p := range c.rows {
			if p == (pile{b.Question, b.Weight}) {
				slots = append(slots, slot)
			}
		}
		for _, slot := range slots[s.first:s.end] {
			part, _ := c.casts[slot].state.Part()
			for _, line := range c.casts[slot].lines {
				// One false line spoils its vote and fails the audit, but must not hold up all others.
				bySpan[i] = append(bySpan[i], public.Lines[slot][part][line].Readable())
			}
		}
		return nil
	})
	return shuffle.Rows{Width: b.Width, Lines: slices.Concat(bySpan...)}, err
}
