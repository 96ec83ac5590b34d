package election

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"ddemos/internal/crypto/canon"
)

// ID is an election's random identifier. Every hash and signature covers it.
type ID = canon.ID

// Digest is a SHA-256 value.
type Digest = canon.Digest

// Part is one of a slot's sides. The ballot shows A and B.
type Part uint8

// The parts.
const (
	A Part = iota
	B
	// C is the officer's part, in an election that [Definition.Cancels]. A vote of it cancels the slot.
	C
)

func (p Part) String() string { return string(rune('A' + p)) }

// Other is B for A, and A for B.
func (p Part) Other() Part { return p ^ 1 }

// Layout is all that is known of an election before its ballots are made. It fixes where everything lies. Serials count
// from 1; in Go, questions, lines, chunks and nodes count from 0.
type Layout struct {
	ID ID `json:"id"`
	Definition
	// Ballots counts the spare ballots too.
	Ballots int `json:"ballots"`
	Spares  int `json:"spares"`
	// ChunkBallots is the number of ballots in every chunk but the last.
	ChunkBallots int `json:"chunk_ballots"`
	// Classes is empty unless the election has groups, weights or an officer. Read it through [Layout.Class].
	Classes []Class `json:"classes,omitempty"`
	// WeightDecimals is the power of ten by which the roll's weights were scaled.
	WeightDecimals int `json:"weight_decimals,omitempty"`
}

const (
	chunkCells      = 4096 // about a megabyte of commitments
	maxChunkBallots = 1024
)

// NewLayout lays out a ballot for each voter, and the spares. It also refuses texts that a reader could not tell
// apart, which a stored manifest may hold.
func NewLayout(id ID, d Definition, voters, spares int) (*Layout, error) {
	everyone := Class{Ballots: voters + spares, Spares: spares, Weight: 1, Questions: FirstQuestions(len(d.Questions))}
	return NewClassLayout(id, d, []Class{everyone}, 0)
}

// NewClassLayout is [NewLayout] for voters who differ in their questions or weights. It puts the classes in order,
// and gives them their serials and slots.
func NewClassLayout(id ID, d Definition, classes []Class, weightDecimals int) (*Layout, error) {
	l := &Layout{ID: id, Definition: d, ChunkBallots: 1, WeightDecimals: weightDecimals,
		Classes: slices.SortedFunc(slices.Values(classes), compareClasses)}
	slots := 0
	for i, c := range l.Classes {
		l.Classes[i].FirstSerial, l.Classes[i].FirstSlot = l.Ballots+1, Slot(slots)
		l.Ballots, l.Spares, slots = l.Ballots+c.Ballots, l.Spares+c.Spares, slots+c.slots()
	}
	if len(classes) == 1 && !l.Weighted() && !d.HasGroups() && d.Officer == nil {
		l.Classes = nil // Format 1 says as much.
	}
	if err := l.check(); err != nil {
		return l, err
	}
	cells := l.LargestBallot(func(q Question) int {
		if q.Mixed() {
			return 2 * q.Lines()
		}
		return 2 * q.Rows() * q.Columns()
	})
	l.ChunkBallots = min(max(chunkCells/cells, 1), maxChunkBallots)
	return l, cmp.Or(d.checkLooks(), l.checkMixedWeights())
}

func (l *Layout) check() error {
	if err := l.Definition.check(); err != nil {
		return err
	}
	switch {
	case l.Spares < 0:
		return fmt.Errorf("spares: %d is negative", l.Spares)
	case l.Ballots <= l.Spares:
		return errors.New("voters: there must be at least one; set voters or give --roll")
	case l.ChunkBallots < 1 || l.ChunkBallots > maxChunkBallots:
		return fmt.Errorf("chunk_ballots: %d is not from 1 to %d", l.ChunkBallots, maxChunkBallots)
	}
	return l.checkClasses()
}

// PartLines is the number of lines that a part of this question has.
func (d *Definition) PartLines(q Question, part Part) int {
	switch {
	case part != C:
		return q.Lines()
	case d.Cancels():
		return q.Max
	}
	return 0
}

// SlotLines is the number of lines in all parts of a slot of this question.
func (d *Definition) SlotLines(q Question) int { return 2*q.Lines() + d.PartLines(q, C) }
