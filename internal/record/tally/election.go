// Package tally turns a closed election into a result. It is the one
// implementation that trustees, boards and the audit share: trustees Post,
// boards Combine, and the audit calls the checks that Combine itself relies on.
//
// Everything streams by chunk. An error is a *Fault if a check failed or lacks
// a file, and has exit status 3 if waiting may help.
package tally

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/voteset"
)

// An Election is a record whose vote set and key are published and have been
// checked against the manifest. It is safe for concurrent use.
type Election struct {
	// VoteSet is the digest that f+1 cores signed.
	VoteSet election.Digest

	m       *election.Manifest
	src     record.Source
	index   record.Index
	votes   voteset.Index
	cipher  msk.Cipher
	survey  atomic.Pointer[Survey]
	outcome atomic.Pointer[Outcome]
}

// Open reads what all later steps need. Until the vote set and msk are both
// there, its error wraps ErrNotPublished.
func Open(ctx context.Context, m *election.Manifest, src record.Source) (*Election, error) {
	e := &Election{m: m, src: src}
	var err error
	if e.index, err = record.IndexFile(m).Read(ctx, src); err != nil {
		return nil, fileFault(MerkleRoot, err)
	}
	if e.votes, err = record.VoteIndexFile(m).Read(ctx, src); err != nil {
		return nil, stageFault(VoteSet, "the vote set", err)
	}
	e.VoteSet = e.votes.Digest(&m.Layout)
	return e.unlock(ctx)
}

// OpenChunk is Open for a reader of one chunk of a finished election. It reads
// that chunk's Merkle paths and not the indexes, so no other chunk can be read.
func OpenChunk(ctx context.Context, m *election.Manifest, src record.Source, chunk int) (*Election, error) {
	result, err := record.ResultFile(m).Read(ctx, src)
	if err != nil {
		return nil, stageFault(ResultFiles, "the result", err)
	}
	x, err := result.BranchFile(m, chunk).Read(ctx, src)
	if err != nil {
		return nil, fileFault(MerkleRoot, err)
	}
	e := &Election{VoteSet: result.VoteSet, m: m, src: src, index: x.Setup, votes: x.Votes}
	e.outcome.Store(&Outcome{result, e, x.Openings})
	return e.unlock(ctx)
}

// unlock checks the DONEs on the vote set, and reads the key.
func (e *Election) unlock(ctx context.Context) (*Election, error) {
	if err := e.checkDones(ctx); err != nil {
		return nil, fileFault(Done, err)
	}
	key, err := record.KeyFile(e.m).Read(ctx, e.src)
	if err != nil {
		return nil, stageFault(Key, "the key to the codes (msk)", err)
	}
	e.cipher = key.Cipher()
	return e, nil
}

func (e *Election) checkDones(ctx context.Context) error {
	errs := make([]error, len(e.m.Cores))
	var wg sync.WaitGroup
	for core := range errs {
		wg.Go(func() { _, errs[core] = record.DoneFile(e.m, core, e.VoteSet).Fetch(ctx, e.src) })
	}
	wg.Wait()
	var signers int
	var why error
	for _, err := range errs {
		if err == nil {
			signers++
		} else if why == nil || errors.Is(why, record.ErrAbsent) {
			why = err
		}
	}
	if signers <= e.m.Faults() {
		return fmt.Errorf("this vote set is signed by %d of the cores, and needs %d: %w", signers, e.m.Faults()+1, why)
	}
	return nil
}

// Each calls do for the chunks from first up to end, on all processors. After an
// error it starts no more, and returns the error of the lowest chunk: the same
// one on every machine.
func Each(ctx context.Context, first, end int, do func(chunk int) error) error {
	var (
		mu       sync.Mutex
		wg       sync.WaitGroup
		next     = first
		firstErr error
	)
	take := func() (chunk int, ok bool) {
		mu.Lock()
		defer mu.Unlock()
		next++
		return next - 1, next <= end && ctx.Err() == nil
	}
	// One worker more than processors keeps them busy while a file is on its way.
	for range min(runtime.GOMAXPROCS(0)+1, end-first) {
		wg.Go(func() {
			for chunk, ok := take(); ok; chunk, ok = take() {
				if err := do(chunk); err != nil {
					mu.Lock()
					if chunk < end {
						end, firstErr = chunk, err
					}
					mu.Unlock()
				}
			}
		})
	}
	wg.Wait()
	if err := ctx.Err(); err != nil {
		return err
	}
	return firstErr
}
