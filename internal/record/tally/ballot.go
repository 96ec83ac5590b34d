package tally

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"ddemos/election"
	"ddemos/internal/record"
)

// A Line is a line of an opened part.
type Line struct {
	// Option counts from 1, and is 0 on a blank line.
	Option int
	Code   election.Code
}

// A Slot is what is public of one question on one ballot. Its codes are as printed: short ones have no tag.
type Slot struct {
	// Question is the place among the election's questions, from 0.
	Question int
	State    State
	// Cast holds the codes in the vote set, those of a void vote too.
	Cast []election.Code
	// Opened holds, by part, the lines by option, and blank lines last. The paper has its blank lines in another order,
	// which is never published. It is nil for a part that is not opened.
	Opened [2][]Line
}

// Ballot returns what is public of each question that a ballot has. Before the result
// no part is opened. It reads one chunk, and takes the openings on trust.
func (e *Election) Ballot(ctx context.Context, serial int) ([]Slot, error) {
	if serial < 1 || serial > e.m.Ballots {
		return nil, fmt.Errorf("serials run from 1 to %d", e.m.Ballots)
	}
	c, err := e.Chunk(ctx, e.m.ChunkOf(e.m.FirstSlot(serial)))
	if err != nil {
		return nil, err
	}
	var d record.Disclosure
	outcome, err := e.Outcome(ctx)
	if err == nil {
		d, err = outcome.Shown(ctx, c.number)
	}
	if err != nil && !errors.Is(err, ErrNotPublished) {
		return nil, err
	}
	var slots []Slot
	for _, slot := range e.m.SlotsOf(serial) {
		slots = append(slots, c.Slot(slot, d))
	}
	return slots, nil
}

// Slot returns what is public of one of the chunk's slots, given the chunk's
// openings or nil. A part that opens to nonsense counts as not opened.
func (c *Chunk) Slot(slot election.Slot, d record.Disclosure) Slot {
	i := int(slot - c.first)
	s, shape := Slot{Question: c.question(i), State: c.casts[i].state}, c.shape(i)
	for _, secret := range c.casts[i].secrets {
		s.Cast = append(s.Cast, c.printed(slot, secret))
	}
	for part := range s.Opened {
		if d == nil || d[i][part].Treatment != record.Opened {
			continue
		}
		columns, _ := c.read(i, d[i][part])
		for line, column := range columns {
			code := c.printed(slot, c.secrets[i][part][line])
			s.Opened[part] = append(s.Opened[part], Line{shape.Option(column), code})
		}
		last := shape.Options + 1
		slices.SortStableFunc(s.Opened[part], func(a, b Line) int { return cmp.Or(a.Option, last) - cmp.Or(b.Option, last) })
	}
	return s
}

// printed is a code as the paper shows it, and so as a voter claims it.
func (c *Chunk) printed(slot election.Slot, secret election.Secret) election.Code {
	return election.Code{Slot: slot, Secret: c.e.m.Codes.Printed(secret)}
}

// PartOf returns the part on which the boards hold a code of one of the chunk's slots.
func (c *Chunk) PartOf(code election.Code) (part election.Part, found bool) {
	for part, secrets := range c.secrets[code.Slot-c.first] {
		if slices.ContainsFunc(secrets, func(s election.Secret) bool { return c.printed(code.Slot, s) == code }) {
			return election.Part(part), true
		}
	}
	return 0, false
}
