package bulletin

import (
	"cmp"
	"context"
	"net/http"
	"os"
	"path"
	"slices"
	"sync"
	"sync/atomic"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
)

// This file takes the steps by which trustees mix and decrypt. The board verifies each file as it arrives, and lists a
// step only once all its files have passed. Until then the step is pending, and a restart forgets it.

// pendingDir, in the area incoming, has a folder for each place that has a pending step.
const pendingDir = "steps"

// steps is the board's part in the mixing.
type steps struct {
	// mixing is nil until the board has the vote set and msk.
	mixing atomic.Pointer[tally.Mixing]
	// turns lets one write at a time be verified for each trustee, so a liar cannot crowd the others out. It also
	// guards the folders of her pending steps.
	turns [election.MaxTrustees]sync.Mutex

	// The board's mu guards the rest.
	held    record.Steps
	pending map[string]record.Step // by place
}

// mixProgress is nil if there is nothing to mix, or the board cannot tell yet. The caller holds mu.
func (b *Board) mixProgress() *record.MixProgress {
	if x := b.steps.mixing.Load(); x == nil || len(x.Batches()) == 0 {
		return nil
	}
	return new(b.steps.held.Progress(b.m))
}

// openMixing gives the board's one Mixing, which remembers the files that have passed.
func (b *Board) openMixing(ctx context.Context, e *tally.Election) (*tally.Mixing, error) {
	if b.steps.mixing.Load() == nil && e != nil {
		x, err := e.Mixing(ctx)
		if err != nil {
			return nil, err
		}
		b.steps.mixing.CompareAndSwap(nil, x)
	}
	if x := b.steps.mixing.Load(); x != nil {
		return x, nil
	}
	return nil, refuse(http.StatusTooEarly, "the board lacks the vote set or its key, so it cannot check a mix yet")
}

// acceptStep lists a step if all its files have passed. It says which have.
func (b *Board) acceptStep(ctx context.Context, s record.Step) (held []bool, err error) {
	turn := &b.steps.turns[s.Last().Trustee]
	turn.Lock()
	defer turn.Unlock()
	held = slices.Repeat([]bool{true}, len(s.Files()))
	b.mu.Lock()
	listed, noPlace := b.steps.held.Has(s), b.steps.held.Admits(b.m, s)
	b.mu.Unlock()
	if listed {
		return held, nil
	}
	x, err := b.openMixing(ctx, b.state.Load().Election)
	if err != nil {
		return nil, err
	}
	if err := x.Fits(s); err != nil {
		return nil, unproven(err)
	}
	if noPlace != nil {
		return nil, refusal{http.StatusConflict, noPlace}
	}
	if err := b.setPending(s.Place(), s); err != nil {
		return nil, err
	}
	for i, hash := range s.Files() {
		held[i] = b.holdsVerified(s, i, hash)
	}
	if slices.Contains(held, false) {
		return held, nil
	}
	return held, b.listStep(s)
}

// setPending puts a step, or nil, in a place, and deletes the files of any other that was pending there.
func (b *Board) setPending(place string, s record.Step) error {
	b.mu.Lock()
	same := b.steps.pending[place].Hash() == s.Hash()
	if b.steps.pending[place] = s; s == nil {
		delete(b.steps.pending, place)
	}
	b.mu.Unlock()
	if same {
		return nil
	}
	return os.RemoveAll(b.disk.name(incoming, path.Join(pendingDir, place)))
}

func pendingPath(s record.Step, hash election.Digest) string {
	return path.Join(pendingDir, s.Place(), record.BatchPath(hash))
}

func (b *Board) hasStepFile(s record.Step, hash election.Digest) bool {
	return b.disk.has(published, record.BatchPath(hash)) || b.disk.has(incoming, pendingPath(s, hash))
}

// holdsVerified reports whether the board has a pending step's file, and has verified it as a part of that very step.
func (b *Board) holdsVerified(s record.Step, i int, hash election.Digest) bool {
	return b.steps.mixing.Load().Verified(s, i) && b.hasStepFile(s, hash)
}

// listStep publishes the files and then the list. A crash in between leaves files that nothing names, which is
// harmless.
func (b *Board) listStep(s record.Step) error {
	for _, hash := range s.Files() {
		if b.disk.has(published, record.BatchPath(hash)) {
			continue
		}
		if err := b.disk.move(pendingPath(s, hash), record.BatchPath(hash)); err != nil {
			return err
		}
	}
	b.mu.Lock()
	list := b.steps.held.With(s)
	err := b.disk.write(published, record.StepsPath, list.Encode(&b.m.Layout))
	if err == nil {
		b.steps.held = list
	}
	b.mu.Unlock()
	if err != nil {
		return err
	}
	b.log.Info("published " + s.Last().String())
	b.nudge()
	return b.setPending(s.Place(), nil)
}

// findStep gives the pending step with this hash. If the step is listed already, it gives nil and no error.
func (b *Board) findStep(hash election.Digest) (record.Step, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.steps.pending {
		if s.Hash() == hash {
			return s, nil
		}
	}
	if slices.ContainsFunc(b.steps.held, func(s record.Step) bool { return s.Hash() == hash }) {
		return nil, nil
	}
	return nil, refuse(http.StatusTooEarly, "the step that fixes this file must come first")
}

// acceptStepFile verifies one of a pending step's files, and keeps it.
func (b *Board) acceptStepFile(ctx context.Context, s record.Step, i int, file []byte) error {
	files := s.Files()
	entry := record.BatchEntry(&b.m.Layout, files[i])
	if err := entry.Check(file); err != nil {
		return unproven(err)
	}
	turn := &b.steps.turns[s.Last().Trustee]
	turn.Lock()
	defer turn.Unlock()
	if pending, err := b.findStep(s.Hash()); pending == nil {
		return err
	}
	x := b.steps.mixing.Load()
	if before := i - len(s[0].Files); before >= 0 && !b.hasStepFile(s, files[before]) {
		return refuse(http.StatusTooEarly, "the same batch of the mix before must come first")
	}
	if !x.Verified(s, i) {
		arrived := record.Reader(func(string, int64) ([]byte, error) { return file, nil })
		src := record.Layers{arrived, record.Dir(b.disk.name(incoming, path.Join(pendingDir, s.Place()))), b.source()}
		if err := x.VerifyFile(ctx, src, s, i); tally.IsBadStep(err) {
			return cmp.Or(b.setPending(s.Place(), nil), unproven(err))
		} else if err != nil {
			return err
		}
	}
	if b.hasStepFile(s, files[i]) {
		return nil
	}
	return b.disk.write(incoming, pendingPath(s, files[i]), file)
}

// loadSteps checks the list and the hashes of its files. Their proofs are checked again when the result needs them.
func (b *Board) loadSteps(ctx context.Context) error {
	b.steps.pending = map[string]record.Step{}
	if !b.m.HasMixed() {
		return nil
	}
	err := b.loadFile(published, record.StepsPath, func(file []byte) (err error) {
		b.steps.held, err = record.StepsFile(b.m).Decode(file)
		return err
	})
	if err != nil {
		return err
	}
	files := b.steps.held.Files()
	err = tally.Each(ctx, 0, len(files), func(i int) error {
		_, err := record.BatchEntry(&b.m.Layout, files[i]).Fetch(ctx, b.source())
		return err
	})
	return cmp.Or(err, os.RemoveAll(b.disk.name(incoming, pendingDir)))
}
