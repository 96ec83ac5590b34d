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
	// Rank counts from 1, and is 0 in a question without ranks.
	Rank int
}

// A Slot is what is public of one question on one ballot. Its codes are as printed: short ones have no tag.
type Slot struct {
	// Question is the place among the election's questions, from 0.
	Question int
	State    State
	// Cast holds the codes in the vote set, those of a void vote too.
	Cast []election.Code
	// Opened holds, by part, the lines by rank and then by option, and blank lines last. The paper may have its blank
	// lines in another order. It is nil for a part that is not opened.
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
	s, q := Slot{Question: c.question(i), State: c.casts[i].state}, c.asks(i)
	for _, secret := range c.casts[i].secrets {
		s.Cast = append(s.Cast, c.printed(slot, secret))
	}
	for part := range s.Opened {
		if d == nil || d[i][part].Treatment != record.Opened {
			continue
		}
		for line, option := range c.options(i, d[i][part]) {
			code := c.printed(slot, c.secrets[i][part][line])
			s.Opened[part] = append(s.Opened[part], Line{option, code, q.Rank(line)})
		}
		last := len(q.Options) + 1
		slices.SortStableFunc(s.Opened[part], func(a, b Line) int {
			return cmp.Or(a.Rank-b.Rank, cmp.Or(a.Option, last)-cmp.Or(b.Option, last))
		})
	}
	return s
}

// options gives the option that each line of an opened part stands for, or nil if it opens to nonsense.
func (c *Chunk) options(slot int, shown record.Shown) (options []int) {
	q := c.asks(slot)
	if q.Mixed() {
		for _, place := range record.MixedShape(q).Order(c.e.m.ID, shown.Seed()) {
			options = append(options, q.OptionAt(place))
		}
		return options
	}
	columns, _ := c.read(slot, shown)
	for _, column := range columns {
		options = append(options, c.shape(slot).Option(column))
	}
	return options
}

// RankOf returns the rank of the line that has a code of one of the chunk's slots, or 0. It is no secret, even in the
// part that was used.
func (c *Chunk) RankOf(code election.Code) int {
	if part, line, found := c.find(code); found && part != election.C {
		return c.asks(int(code.Slot - c.first)).Rank(line)
	}
	return 0
}

// printed is a code as the paper shows it, and so as a voter claims it.
func (c *Chunk) printed(slot election.Slot, secret election.Secret) election.Code {
	return election.Code{Slot: slot, Secret: c.e.m.Codes.Printed(secret)}
}

// PartOf returns the part on which the boards hold a code of one of the chunk's slots.
func (c *Chunk) PartOf(code election.Code) (part election.Part, found bool) {
	part, _, found = c.find(code)
	return part, found
}

func (c *Chunk) find(code election.Code) (_ election.Part, line int, found bool) {
	for part, secrets := range c.secrets[code.Slot-c.first] {
		line := slices.IndexFunc(secrets, func(s election.Secret) bool { return c.printed(code.Slot, s) == code })
		if line >= 0 {
			return election.Part(part), line, true
		}
	}
	return 0, 0, false
}
