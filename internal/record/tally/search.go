package tally

import (
	"context"
	"iter"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/record"
)

// trustees is a set, with a bit for each trustee.
type trustees uint32

func (t trustees) count() int { return bits.OnesCount32(uint32(t)) }

func (t trustees) list() (numbers []int) {
	for ; t != 0; t &= t - 1 {
		numbers = append(numbers, bits.TrailingZeros32(uint32(t)))
	}
	return numbers
}

// search looks for sets of trustees whose shares combine into true values.
type search struct {
	e      *Election
	survey *Survey
	heads  []*record.Head
	// posted have signed a head, and usable have signed one for this vote set.
	posted, usable trustees

	lastGood, refuted atomic.Uint32 // trustees
	combiners         sync.Map      // trustees to sharing.Combiner
	// failed marks each set whose shares have combined into a false value.
	failed [1 << election.MaxTrustees]atomic.Bool
}

func (e *Election) newSearch(ctx context.Context) (s *search, err error) {
	s = &search{e: e, heads: Heads(ctx, e.m, e.src)}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for trustee, h := range s.heads {
		if h != nil {
			s.posted |= 1 << trustee
			if h.VoteSet == e.VoteSet {
				s.usable |= 1 << trustee
			}
		}
	}
	if s.usable.count() < e.m.Threshold {
		return nil, s.tooFew(s.usable, s.posted)
	}
	s.survey, err = e.Survey(ctx)
	return s, err
}

// sets visits each set of threshold usable trustees, starting with the last that worked. Sets that are known to hold a
// liar come after all others, so each liar costs one search and not one for each chunk. They do come, because too
// many liars may still leave enough true shares of every chunk.
func (s *search) sets() iter.Seq[trustees] {
	return func(yield func(trustees) bool) {
		var lastResort []trustees
		for set := range s.allSets {
			if s.suspect(set) {
				lastResort = append(lastResort, set)
			} else if !yield(set) {
				return
			}
		}
		slices.Values(lastResort)(yield)
	}
}

func (s *search) allSets(yield func(trustees) bool) {
	first := trustees(s.lastGood.Load())
	if first != 0 && !yield(first) {
		return
	}
	for set := trustees(1); set <= s.usable; set++ {
		if set != first && set&^s.usable == 0 && set.count() == s.e.m.Threshold && !yield(set) {
			return
		}
	}
}

// suspect reports whether a set is known to hold a liar. Unless set-up was false, no set of honest trustees ever is.
func (s *search) suspect(set trustees) bool {
	return set&trustees(s.refuted.Load()) != 0 || s.failed[set].Load()
}

func (s *search) combiner(set trustees) sharing.Combiner {
	c, ok := s.combiners.Load(set)
	if !ok {
		holders := set.list()
		for i := range holders {
			holders[i]++
		}
		c, _ = s.combiners.LoadOrStore(set, sharing.NewCombiner(holders))
	}
	return c.(sharing.Combiner)
}

// disclose returns a chunk's verified openings and answers. When a set of trustees fails, the cell on which it failed
// is kept as a test. Later sets are tried on those few cells first, which is far cheaper than verifying the chunk.
func (s *search) disclose(ctx context.Context, x *Cells) (record.Disclosure, error) {
	p := &pieces{search: s, x: x, of: make([]record.Disclosure, len(s.heads))}
	var tests []*Fault
	for set := range s.sets() {
		if !p.load(ctx, set) || slices.ContainsFunc(tests, func(f *Fault) bool { return !p.passes(set, f.at) }) {
			continue
		}
		d := make(record.Disclosure, len(x.casts))
		for slot, part := range x.parts {
			d[slot][part] = p.combine(set, func(piece record.Disclosure) record.Shown { return piece[slot][part] })
		}
		faults := x.CheckShown(d, s.survey.Challenge)
		switch {
		case len(faults) == 0:
			s.lastGood.Store(uint32(set))
			return d, nil
		case faults.Of(WellFormed) != nil && faults.Of(Openings) == nil:
			// The openings are true, so no other set could give better ones.
			return nil, &Failure{faults.Of(WellFormed), true}
		}
		if !p.refute(set, faults[0].at) {
			p.sift(ctx, faults[0].at)
		}
		tests = append(tests, faults[0])
	}
	if len(tests) == 0 {
		return nil, s.tooFew(s.usable&^(p.missing|p.unfit), s.posted&^p.missing)
	}
	// Honest trustees pass every test that a liar caused, so the last test is the cell that they cannot pass either.
	return nil, &Failure{tests[len(tests)-1], (s.posted &^ p.missing).count() == len(s.heads)}
}

// pieces holds the trustees' shares of one chunk, read when first needed.
type pieces struct {
	*search
	x  *Cells
	of []record.Disclosure
	// missing pieces could not be had; unfit ones are signed, but malformed.
	missing, unfit trustees
}

// load reports whether every trustee in the set has a usable piece.
func (p *pieces) load(ctx context.Context, set trustees) bool {
	for _, trustee := range (set &^ (p.missing | p.unfit)).list() {
		if p.of[trustee] != nil {
			continue
		}
		file := p.heads[trustee].PieceFile(p.e.m, p.x.number)
		data, err := file.Fetch(ctx, p.e.src)
		if err != nil {
			p.missing |= 1 << trustee
			continue
		}
		if p.of[trustee], err = file.Decode(data); err != nil || len(p.x.checkTreatments(p.of[trustee])) > 0 {
			p.unfit |= 1 << trustee
		}
	}
	return set&(p.missing|p.unfit) == 0
}

// combine interpolates what pick takes from each piece.
func (p *pieces) combine(set trustees, pick func(record.Disclosure) record.Shown) (shown record.Shown) {
	shares := make([][]group.Scalar, 0, set.count())
	for _, trustee := range set.list() {
		shown = pick(p.of[trustee])
		shares = append(shares, shown.Scalars)
	}
	shown.Scalars = p.combiner(set).Combine(shares)
	return shown
}

// passes reports whether a set's shares of one cell combine into a true value.
func (p *pieces) passes(set trustees, at place) bool {
	shown := p.combine(set, func(piece record.Disclosure) record.Shown { return piece[at.slot][at.part].Item(at.cell) })
	equation, err := p.x.equation(at, shown, p.survey.Challenge)
	return err == nil && group.FirstFalse([]group.Equation{equation}) < 0
}

// refute checks each trustee's share of a failing opening against the VSS points, and reports whether that named a
// liar. Shares of answers have no such check.
func (p *pieces) refute(set trustees, at place) (named bool) {
	for _, trustee := range set.list() {
		shown := p.of[trustee][at.slot][at.part]
		if shown.Treatment != record.Opened {
			return false
		}
		claim, err := shareClaim(trustee, shown, p.x.public, at)
		if err == nil && group.FirstFalse([]*sharing.Claim{claim}) >= 0 {
			p.refuted.Or(1 << trustee)
			named = true
		}
	}
	return named
}

// sift tries every set on a failing cell, and marks those that fail. It blames sets and not trustees, because liars
// whose errors cancel can make an honest trustee look like the odd one out.
func (p *pieces) sift(ctx context.Context, at place) {
	for set := range p.allSets {
		if !p.suspect(set) && p.load(ctx, set) && !p.passes(set, at) {
			p.failed[set].Store(true)
		}
	}
}
