package audit

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"ddemos/election"
	"ddemos/internal/record/tally"
)

// findings is what some chunks show. Findings add up in any order.
type findings struct {
	Failures map[tally.Check]failure `json:"failures"`
	// Leaks holds, by trustee from 1, where her posting first shows what must stay hidden.
	Leaks map[int]failure `json:"leaks"`
	// Gaps says that a chunk could not be read, so that nothing adds up.
	Gaps          bool                `json:"gaps"`
	Participation tally.Participation `json:"participation"`
	// Coins has an entry for each chunk of the range, in order.
	Coins  []election.Digest `json:"coins"`
	Claims *ClaimsReport     `json:"claims,omitempty"`
	sums   tally.Sums
}

// failure is the first place where a check failed, and in how many chunks it did.
type failure struct {
	Chunk  int    `json:"chunk"`
	Detail string `json:"detail"`
	Chunks int    `json:"chunks"`
}

func (f failure) String() string {
	if f.Chunks > 1 {
		return fmt.Sprintf("%s (the check fails in %d chunks of ballots)", f.Detail, f.Chunks)
	}
	return f.Detail
}

func newFindings(m *election.Manifest) *findings {
	return &findings{Failures: map[tally.Check]failure{}, Leaks: map[int]failure{},
		Participation: tally.NewParticipation(m), sums: tally.NewSums(m)}
}

func addFailures[K comparable](all, more map[K]failure) {
	for key, next := range more {
		first, seen := all[key]
		chunks := first.Chunks + next.Chunks
		if !seen || next.Chunk < first.Chunk {
			first = next
		}
		first.Chunks = chunks
		all[key] = first
	}
}

// add takes in everything but other's coins, whose place only the caller knows.
func (f *findings) add(other *findings) {
	addFailures(f.Failures, other.Failures)
	addFailures(f.Leaks, other.Leaks)
	f.Gaps = f.Gaps || other.Gaps
	f.Participation.Add(other.Participation)
	f.sums.Add(other.sums)
	if f.Claims == nil {
		f.Claims = other.Claims
	} else if other.Claims != nil {
		f.Claims.add(other.Claims)
	}
}

func (f *findings) note(chunk int, faults ...*tally.Fault) {
	for _, fault := range faults {
		f.Failures[fault.Check] = failure{chunk, fault.Error(), 1}
	}
}

// checkChunks checks the chunks from first up to end. It goes on past a damaged
// file, but not past one that may yet come.
func (p *pass) checkChunks(ctx context.Context, first, end int) *findings {
	if p.serial == 0 { // a head grows with the election, and the check of one ballot is meant to stay small
		p.readHeads(ctx)
	}
	var mu sync.Mutex
	all := newFindings(p.m)
	all.Coins = make([]election.Digest, end-first)
	err := tally.Each(ctx, first, end, func(chunk int) error {
		f := newFindings(p.m)
		err := p.checkChunk(ctx, chunk, f, &all.Coins[chunk-first])
		if fault, ok := errors.AsType[*tally.Fault](err); ok && !p.mayPass(err) {
			f.Gaps = true
			f.note(chunk, fault)
		} else if err != nil {
			return err
		}
		if p.Progress != nil {
			p.Progress(end - first)
		}
		mu.Lock()
		defer mu.Unlock()
		all.add(f)
		return nil
	})
	if err != nil {
		p.report.Waiting = err.Error()
	}
	return all
}

func (p *pass) checkChunk(ctx context.Context, number int, f *findings, coins *election.Digest) error {
	chunk, err := p.election.Chunk(ctx, number)
	if err != nil {
		return err
	}
	cells, err := chunk.Cells(ctx)
	if err != nil {
		return err
	}
	shown, err := p.outcome.Shown(ctx, number)
	if err != nil {
		return err
	}
	f.note(number, chunk.CheckCodes()...)
	f.note(number, cells.CheckPoints()...)
	f.note(number, cells.CheckSums()...)
	// The challenge is taken from the result here, and checked once all coins are in.
	f.note(number, cells.CheckShown(shown, p.outcome.Challenge.Scalar)...)
	f.Participation, f.sums, *coins = chunk.Participation(), cells.Sums(), chunk.Coins()
	p.findLeaks(ctx, number, chunk, f)
	if p.Claims != nil {
		f.Claims = p.Claims.check(p.m, number, chunk, shown)
	}
	if p.serial > 0 {
		p.report.showBallot(p.serial, chunk, shown)
	}
	return nil
}
