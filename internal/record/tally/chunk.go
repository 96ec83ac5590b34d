package tally

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/record"
)

// State is what became of a slot. The values are the coins that the challenge hashes.
type State uint8

// The states.
const (
	Unvoted State = iota
	VotedA
	VotedB
	// Void is a vote whose secrets are not those of distinct lines of one part.
	Void
	// Cancelled is a vote of part C. Nothing of the slot is opened or counted.
	Cancelled
)

// Part returns the part that was used, if the slot has a vote that counts.
func (s State) Part() (used election.Part, voted bool) {
	return election.Part(s - VotedA), s == VotedA || s == VotedB
}

var stateOfPart = [...]State{election.A: VotedA, election.B: VotedB, election.C: Cancelled}

// cast is one slot's vote, matched to its lines.
type cast struct {
	state   State
	secrets []election.Secret
	lines   []int // in rising order
}

// A Chunk is a run of slots with their secrets decrypted and their votes matched.
type Chunk struct {
	e       *Election
	number  int
	first   election.Slot
	secrets record.Parts[election.Secret]
	casts   []cast
	voids   Faults
}

// Chunk reads a chunk's codes and votes.
func (e *Election) Chunk(ctx context.Context, number int) (*Chunk, error) {
	encrypted, err := e.index.CodesFile(e.m, number).Read(ctx, e.src)
	if err != nil {
		return nil, fileFault(MerkleRoot, err)
	}
	votes, err := record.VotesFile(e.m, e.votes, number).Read(ctx, e.src)
	if err != nil {
		return nil, fileFault(VoteSet, err)
	}
	c := &Chunk{e: e, number: number, casts: make([]cast, len(encrypted)),
		secrets: record.NewLines[election.Secret](&e.m.Layout, number)}
	c.first, _ = e.m.ChunkSlots(number)
	for slot := range encrypted {
		for part, lines := range encrypted[slot] {
			for line := range lines {
				e.cipher.Decrypt(&c.secrets[slot][part][line], &lines[line])
			}
		}
	}
	for _, v := range votes {
		slot := int(v.Slot - c.first)
		var void *Fault
		if c.casts[slot], void = c.match(slot, v.Secrets); void != nil {
			c.casts[slot] = cast{state: Void, secrets: v.Secrets}
			c.voids.add(void)
		}
	}
	return c, nil
}

// match finds the lines of a vote, or says why it is void.
func (c *Chunk) match(slot int, secrets []election.Secret) (cast, *Fault) {
	found := cast{secrets: secrets}
	void := func(check Check, why string) (cast, *Fault) {
		return cast{}, c.fault(check, place{slot: slot}, errors.New("the vote is void: "+why))
	}
	for _, secret := range secrets {
		matches, in, at := 0, election.A, 0
		for part, lines := range c.secrets[slot] {
			for line := range lines {
				if lines[line] == secret {
					matches, in, at = matches+1, election.Part(part), line
				}
			}
		}
		state := stateOfPart[in]
		switch {
		case matches != 1:
			return void(CastCodes, fmt.Sprintf("a cast code is on %d lines of the ballot", matches))
		case found.state != Unvoted && (found.state == Cancelled) != (state == Cancelled):
			return void(OnePart, "it has both a voter's code and a code that cancels")
		case found.state != Unvoted && found.state != state:
			return void(OnePart, "it has codes of both parts")
		case slices.Contains(found.lines, at):
			return void(CastCodes, "it has one code twice")
		case slices.ContainsFunc(found.lines, func(other int) bool { return !c.asks(slot).MayJoin(in, at, other) }):
			return void(CastCodes, "it has two codes of one rank")
		}
		found.state, found.lines = state, append(found.lines, at)
	}
	slices.Sort(found.lines)
	return found, nil
}

// treatment is what must become public of a part, and all that may.
func (c *Chunk) treatment(slot int, part election.Part) record.Treatment {
	state := c.casts[slot].state
	used, voted := state.Part()
	switch {
	case voted && part == used && c.asks(slot).Mixed():
		return record.Hidden
	case voted && part == used:
		return record.Proved
	case voted, state == Unvoted && c.e.m.OpenUnvoted:
		return record.Opened
	}
	return record.Hidden
}

// parts visits parts A and B of each slot.
func (c *Chunk) parts(yield func(int, election.Part) bool) {
	for slot := range c.casts {
		if !yield(slot, election.A) || !yield(slot, election.B) {
			return
		}
	}
}

// CheckCodes checks that no slot has one code on two lines or one that cannot be printed, and that no vote is void.
func (c *Chunk) CheckCodes() Faults {
	faults := slices.Clone(c.voids)
	var sorted []election.Secret
	tooLong := func(s election.Secret) bool { return !c.e.m.Codes.Holds(s) }
	for slot, parts := range c.secrets {
		sorted = append(append(append(sorted[:0], parts[election.A]...), parts[election.B]...), parts[election.C]...)
		for i, secret := range sorted {
			sorted[i] = c.e.m.Codes.Printed(secret)
		}
		slices.SortFunc(sorted, func(a, b election.Secret) int { return bytes.Compare(a[:], b[:]) })
		if slices.ContainsFunc(sorted, tooLong) {
			faults.add(c.fault(CodeSize, place{slot: slot}, errors.New("a code is too long for any voter to have sent it")))
		}
		if len(slices.Compact(sorted)) != len(sorted) {
			faults.add(c.fault(DistinctCodes, place{slot: slot}, errors.New("two lines have the same code")))
		}
	}
	return faults
}

func (c *Chunk) question(slot int) int { return c.e.m.QuestionIndex(c.first + election.Slot(slot)) }

func (c *Chunk) asks(slot int) election.Question { return c.e.m.Questions[c.question(slot)] }

func (c *Chunk) shape(slot int) proof.Shape { return record.Shape(c.asks(slot)) }

func (c *Chunk) fault(check Check, at place, err error) *Fault {
	return &Fault{check, c.e.m.Serial(c.first + election.Slot(at.slot)), c.question(at.slot) + 1, err, at}
}

func (c *Chunk) partFault(check Check, at place, err error) *Fault {
	return c.fault(check, at, fmt.Errorf("part %v: %w", at.part, err))
}
