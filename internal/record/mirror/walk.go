// Package mirror copies a record from the boards into a folder or an archive, and checks that a copy is whole.
// [Fetch], [Pack] and [Check] make the same walk, in which every file is held against its hash.
package mirror

import (
	"context"
	"errors"
	"fmt"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/tally"
	"ddemos/internal/record/voteset"
	"ddemos/internal/sys/progress"
)

// Contents says which stages a record has, beyond what set-up wrote.
type Contents struct {
	// VoteSet is the digest of the vote set, or nil.
	VoteSet *election.Digest
	Key     bool
	// WrongKey means that the record has a key, but not the one that the manifest fixes.
	WrongKey bool
	Result   bool
	// Unproved means that there is a result, but no true chain of mixes and decryptions could be had for it.
	Unproved bool
	// LeftOut lists the trustees, from 0, of whose posting Fetch could get only a part.
	LeftOut []int
}

// walk reads a record stage by stage. Every path and size comes from the manifest, and none from the source.
type walk struct {
	m        *election.Manifest
	src      record.Source
	progress progress.Reporter
	// staged is given the file that announces a stage, once the others are read, each order note and the steps' list.
	staged func(path string, file []byte) error
	// inOrder reads the chunks one after another.
	inOrder bool
	// browse is where to look for steps, and may be read as often as that takes. If it is nil, no steps are read.
	browse record.Source
}

// Check reads each file of a folder's record against the hash that fixes it. It verifies no proof.
func Check(ctx context.Context, m *election.Manifest, dir string) (Contents, error) {
	return walk{m: m, src: record.Dir(dir), staged: func(string, []byte) error { return nil }}.record(ctx)
}

func (w walk) record(ctx context.Context) (c Contents, err error) {
	if err := w.setup(ctx); err != nil {
		return c, err
	}
	if c.VoteSet, err = w.voteSet(ctx); err != nil || c.VoteSet == nil {
		return c, err
	}
	c.Key, err = stage(ctx, w, record.KeyFile(w.m), nil)
	if errors.Is(err, msk.ErrWrongKey) {
		c.WrongKey = true
		// It is the proof of a false set-up, so it is kept for the audit.
		file, err := record.KeyFile(w.m).Fetch(ctx, w.src)
		if err != nil {
			return c, err
		}
		return c, w.staged(record.KeyPath, file)
	}
	if err != nil || !c.Key {
		return c, err
	}
	c.Result, err = stage(ctx, w, record.ResultFile(w.m), func(r *record.Result) error {
		index, err := r.IndexFile(w.m).Read(ctx, w.src)
		if err != nil {
			return err
		}
		for _, rows := range r.RowEntries(w.m) {
			if _, err := rows.Fetch(ctx, w.src); err != nil {
				return err
			}
		}
		if c.Unproved, err = w.mixEvidence(ctx, *c.VoteSet); err != nil {
			return err
		}
		return w.chunks(ctx, "openings", func(k int) record.Entry { return index.File(w.m, k).Entry })
	})
	return c, err
}

// notes reads the cores' early notes, for a source that keeps what it reads, and stages each core's latest order note.
// A record is whole without them.
func (w walk) notes(ctx context.Context, c Contents) error {
	if c.VoteSet != nil {
		record.ClosedEarly(ctx, w.m, w.src)
	}
	_, notes := record.ReadOrders(ctx, w.m, w.src)
	for core, note := range notes {
		if note == nil {
			continue
		}
		if err := w.staged(record.OrderPath(core), note); err != nil {
			return err
		}
	}
	return nil
}

func (w walk) setup(ctx context.Context) error {
	if _, err := record.ManifestEntry(w.m).Fetch(ctx, w.src); err != nil {
		return err
	}
	index, err := record.IndexFile(w.m).Read(ctx, w.src)
	if err != nil {
		return err
	}
	if err := w.chunks(ctx, "codes", func(k int) record.Entry { return index.CodesFile(w.m, k).Entry }); err != nil {
		return err
	}
	return w.chunks(ctx, "commitments", func(k int) record.Entry { return index.CellsFile(w.m, k).Entry })
}

func (w walk) voteSet(ctx context.Context) (digest *election.Digest, err error) {
	_, err = stage(ctx, w, record.VoteIndexFile(w.m), func(index voteset.Index) error {
		digest = new(index.Digest(&w.m.Layout))
		failed, needed := record.FetchDones(ctx, w.m, w.src, *digest), w.m.Faults()+1
		if len(w.m.Cores)-len(failed) < needed {
			return fmt.Errorf("fewer than %d cores' signatures fit %s: %w", needed, record.VoteIndexPath, failed[0])
		}
		return w.chunks(ctx, "votes", func(k int) record.Entry { return record.VotesFile(w.m, index, k).Entry })
	})
	return digest, err
}

// stage reads the file that announces a stage and, if it is there, the rest of the stage.
func stage[T any](ctx context.Context, w walk, head record.File[T], rest func(T) error) (published bool, err error) {
	file, err := head.Fetch(ctx, w.src)
	if errors.Is(err, record.ErrAbsent) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	content, err := head.Decode(file)
	if err == nil && rest != nil {
		err = rest(content)
	}
	if err != nil {
		return false, err
	}
	return true, w.staged(head.Path, file)
}

func (w walk) chunks(ctx context.Context, what string, entry func(chunk int) record.Entry) error {
	step, finish := w.progress.Start(what, w.m.Chunks())
	defer finish()
	read := func(k int) error {
		_, err := entry(k).Fetch(ctx, w.src)
		if err == nil {
			step(1)
		}
		return err
	}
	if !w.inOrder {
		return tally.Each(ctx, 0, w.m.Chunks(), read)
	}
	for k := range w.m.Chunks() {
		if err := read(k); err != nil {
			return err
		}
	}
	return nil
}
