// Package tally turns a closed election into a result. Trustees, boards and the audit all use this one
// implementation, so the audit makes the very checks that a board makes before it publishes. The steps are:
//
//  1. [Open] checks the cores' signatures on the vote set, and the key msk against the manifest.
//  2. [Election.Chunk] decrypts each line's secret and finds the lines that were cast. That gives each slot a [State].
//  3. [Election.Survey] hashes all the states, which are the voters' coin tosses, into the proofs' challenge.
//  4. Each trustee calls [Election.Post]. For each vote she gives her shares of the unused part's opening, and of the
//     proof for the used part. She adds up her shares of all cast lines, which gives her share of the totals.
//  5. A board calls [Election.Combine], which interpolates a threshold of postings and verifies what comes out against
//     the cells. If that fails, it searches for another set of trustees (search.go).
//  6. The audit reads the published [Outcome], and verifies it with [Cells.CheckShown] and [Outcome.Check].
//
// A mixed question has no sum and no proofs. Its cast lines go through a [Mixing]: trustees shuffle and decrypt them
// by the rules of [Mixer.Act], and steps 5 and 6 also verify one such chain and count what it decrypts to.
//
// No cast line is ever opened where it stands. Everything streams by chunk or by batch. An error is a [*Fault] if a
// check failed or lacks a file, and has exit status 3 if waiting may help.
package tally

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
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
	key     *elgamal.Key // nil unless a question is mixed
	survey  atomic.Pointer[Survey]
	outcome atomic.Pointer[Outcome]
	mixing  atomic.Pointer[Mixing]
}

// Open reads what all later steps need. Until the vote set and msk are both there, its error wraps ErrNotPublished.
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
	e.cipher, e.key = key.Cipher(), record.MixKey(e.m)
	return e, nil
}

func (e *Election) checkDones(ctx context.Context) error {
	failed := record.FetchDones(ctx, e.m, e.src, e.VoteSet)
	signers := len(e.m.Cores) - len(failed)
	if signers > e.m.Faults() {
		return nil
	}
	// A DONE that is false or out of reach says more than one that is merely absent.
	why := failed[len(failed)-1]
	if i := slices.IndexFunc(failed, func(err error) bool { return !errors.Is(err, record.ErrAbsent) }); i >= 0 {
		why = failed[i]
	}
	return fmt.Errorf("this vote set is signed by %d of the cores, and needs %d: %w", signers, e.m.Faults()+1, why)
}

// Each calls do for the chunks from first up to end, on all processors, and stops early after an error. Chunks start
// in order and it returns the error of the lowest, so the error is the same on every machine.
func Each(ctx context.Context, first, end int, do func(chunk int) error) error {
	errs := make([]error, end-first)
	workers, running := errgroup.WithContext(ctx)
	// More workers than processors keep them all busy while some wait for a file.
	workers.SetLimit(runtime.GOMAXPROCS(0)*5/4 + 1)
	for i := 0; i < len(errs) && running.Err() == nil; i++ {
		workers.Go(func() error {
			errs[i] = do(first + i)
			return errs[i]
		})
	}
	_ = workers.Wait() // its error is the earliest in time, not the lowest
	return cmp.Or(ctx.Err(), cmp.Or(errs...))
}
