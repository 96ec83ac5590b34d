package election

import (
	"fmt"

	"ddemos/internal/crypto/canon"
)

// ID is an election's random identifier. Every hash and signature covers it.
type ID = canon.ID

// Digest is a SHA-256 value.
type Digest = canon.Digest

// Slot is one question on one ballot: the unit that is voted once. Slots count from 0, by serial and then by question.
type Slot uint32

// Part is one of a slot's two sides.
type Part uint8

// The parts.
const (
	A Part = iota
	B
)

func (p Part) String() string { return string(rune('A' + p)) }

// Other is the part that p is not.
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
}

const (
	chunkCells      = 4096 // about a megabyte of commitments
	maxChunkBallots = 1024
)

// NewLayout lays out a ballot for each voter, and the spares. It also refuses texts that a reader could not tell
// apart, which a stored manifest may hold.
func NewLayout(id ID, d Definition, voters, spares int) (*Layout, error) {
	cells := 0
	for _, q := range d.Questions {
		cells += 2 * q.Rows() * q.Columns()
	}
	l := &Layout{ID: id, Definition: d, Ballots: voters + spares, Spares: spares,
		ChunkBallots: min(max(chunkCells/max(cells, 1), 1), maxChunkBallots)}
	if err := l.check(); err != nil {
		return l, err
	}
	return l, d.checkLooks()
}

func (l *Layout) check() error {
	if err := l.Definition.check(); err != nil {
		return err
	}
	switch limit := MaxSlots / len(l.Questions); {
	case l.Spares < 0:
		return fmt.Errorf("spares: %d is negative", l.Spares)
	case l.Ballots <= l.Spares:
		return fmt.Errorf("voters: there must be at least one; set voters or give --roll")
	case l.Ballots > limit:
		return fmt.Errorf("voters: %d ballots are over the limit of %d", l.Ballots, limit)
	case l.ChunkBallots < 1 || l.ChunkBallots > maxChunkBallots:
		return fmt.Errorf("chunk_ballots: %d is not from 1 to %d", l.ChunkBallots, maxChunkBallots)
	}
	return nil
}

// Slots is the number of slots.
func (l *Layout) Slots() int { return l.Ballots * len(l.Questions) }

// Slot is this question on this ballot.
func (l *Layout) Slot(serial, question int) Slot {
	return Slot((serial-1)*len(l.Questions) + question)
}

// Serial is the ballot that holds the slot.
func (l *Layout) Serial(s Slot) int { return int(s)/len(l.Questions) + 1 }

// QuestionIndex is the slot's place among the questions.
func (l *Layout) QuestionIndex(s Slot) int { return int(s) % len(l.Questions) }

// Question is what the slot asks.
func (l *Layout) Question(s Slot) Question { return l.Questions[l.QuestionIndex(s)] }

// Chunks is the number of chunks: runs of whole ballots that share a file.
func (l *Layout) Chunks() int { return (l.Ballots + l.ChunkBallots - 1) / l.ChunkBallots }

// ChunkOf is the chunk that holds the slot.
func (l *Layout) ChunkOf(s Slot) int { return (l.Serial(s) - 1) / l.ChunkBallots }

// ChunkSlots is the chunk's first slot, and the slot after its last.
func (l *Layout) ChunkSlots(chunk int) (first, end Slot) {
	per := l.ChunkBallots * len(l.Questions)
	return Slot(chunk * per), Slot(min((chunk+1)*per, l.Slots()))
}
