// Package audit verifies an election from what anyone can see: the manifest, the
// record and the evidence, and optionally what voters claim about their ballots.
//
// Start with [FromBoards], [FromFolder] or [FromArchive], and call [Audit.Run]. It trusts no board, trustee or
// authority, and its [Report] lists only the checks that it really made. docs/spec.md defines each check.
package audit

import (
	"context"
	"errors"
	"fmt"
	"io"

	"ddemos/bulletin/majority"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// An Audit reads one election's record.
//
// Its methods return an error only if they could not do their work. A record
// that is false, or not yet complete, gives a Report that says so.
type Audit struct {
	// Claims are checked too, unless nil.
	Claims *Claims
	// Lots has what was drawn where an STV count asked for lots, by the question's number.
	// Each lot is the option that it fell on, in the order in which the count asked.
	Lots map[int][]int
	// Progress, unless nil, is called from several goroutines after each chunk of the given total.
	Progress func(total int)

	m   *election.Manifest
	src record.Source
	// boards is nil for a folder. There a missing file is damage; on the boards it may yet come.
	boards *majority.Reader
}

// FromBoards audits what a majority of the election's boards serve.
func FromBoards(m *election.Manifest) (*Audit, error) {
	boards, err := majority.New(m)
	if err != nil {
		return nil, err
	}
	return &Audit{m: m, src: boards, boards: boards}, nil
}

// FromFolder audits a fetched record, or the one in a board's folder, offline.
func FromFolder(m *election.Manifest, dir string) (*Audit, error) {
	if !durable.IsDir(dir) {
		return nil, exit.Usagef("%s is not a folder; give the folder that \"ddemos fetch\" wrote", dir)
	}
	src, _ := record.FindDir(dir)
	return &Audit{m: m, src: src}, nil
}

// FromArchive audits the ZIP file that a board's site offers, offline. If m is nil it takes the archive's own manifest,
// whose fingerprint the caller must then compare with a ballot's.
func FromArchive(m *election.Manifest, r io.ReaderAt, size int64) (*Audit, error) {
	archive, err := record.OpenArchive(r, size)
	if err != nil {
		return nil, exit.Usagef("%w", err)
	}
	if m == nil {
		data, err := archive.Agreed(context.Background(), record.ManifestPath, election.MaxManifestSize)
		if err == nil {
			m, err = election.ParseManifest(data)
		}
		if err != nil {
			return nil, exit.Usagef("%s: %w", record.ManifestPath, err)
		}
	}
	return &Audit{m: m, src: archive}, nil
}

// Manifest describes the election that is audited.
func (a *Audit) Manifest() *election.Manifest { return a.m }

// Run makes every check on the whole record.
func (a *Audit) Run(ctx context.Context) (*Report, error) {
	p := a.begin(ctx, "", 0)
	p.checkPostings(ctx)
	if p.outcome != nil {
		p.conclude(ctx, p.checkChunks(ctx, 0, a.m.Chunks()))
	}
	return p.finish(ctx)
}

// Ballot checks one ballot, and shows what is public of it. It reads only that ballot's chunk and the Merkle paths that
// tie it to the fingerprint and the vote set, so it says nothing of the totals.
func (a *Audit) Ballot(ctx context.Context, serial int) (*Report, error) {
	if serial < 1 || serial > a.m.Ballots {
		return nil, exit.Usagef("there is no ballot %d; serials run from 1 to %d", serial, a.m.Ballots)
	}
	if c := a.Claims.notAbout(a.m, serial); c != nil {
		return nil, exit.Usagef("%s of the claims is not about ballot %d; "+
			"leave out --ballot to check claims about any ballots", a.Claims.place(*c), serial)
	}
	p := a.begin(ctx, fmt.Sprintf("ballot %d", serial), serial)
	if p.outcome != nil {
		chunk := a.m.ChunkOf(a.m.FirstSlot(serial))
		p.list(p.checkChunks(ctx, chunk, chunk+1))
	}
	return p.finish(ctx)
}

// Shard checks range number i, from 0, of n ranges of chunks. It returns what
// Merge needs to know of them, or nil if it did not get as far as the chunks.
func (a *Audit) Shard(ctx context.Context, i, n int) (*Report, []byte, error) {
	if n < 1 || n > maxShards || i < 0 || i >= n {
		return nil, nil, exit.Usagef("there is no shard %d of %d; shards count from 0, and there may be up to %d",
			i, n, maxShards)
	}
	p := a.begin(ctx, fmt.Sprintf("shard %d of %d", i, n), 0)
	var file []byte
	if p.outcome != nil {
		first, end := shardRange(a.m, i, n)
		f := p.checkChunks(ctx, first, end)
		p.list(f)
		if p.report.Waiting == "" {
			file = p.encodeShard(f, i, n)
		}
	}
	report, err := p.finish(ctx)
	if err != nil {
		return nil, nil, err
	}
	return report, file, nil
}

// Merge gives the report that Run would, from the files of all shards. It
// trusts those files, so they must come from the auditor's own machines.
func (a *Audit) Merge(ctx context.Context, shards [][]byte) (*Report, error) {
	if a.Claims != nil {
		return nil, exit.Usagef("give the claims to each shard, not to the merge")
	}
	p := a.begin(ctx, "", 0)
	p.checkPostings(ctx)
	if p.outcome != nil {
		f, err := p.mergeShards(shards)
		if err != nil {
			return nil, err
		}
		p.conclude(ctx, f)
	}
	return p.finish(ctx)
}

// Forged is the report on a manifest that fails the check of its fingerprint.
func Forged(why error) *Report {
	return &Report{Checks: []Check{{Name: string(fingerprint), Detail: why.Error()}}, Result: []Count{}}
}

// mayPass reports whether an error can go away by waiting.
func (a *Audit) mayPass(err error) bool {
	return errors.Is(err, record.ErrUnavailable) || a.boards != nil && errors.Is(err, record.ErrAbsent)
}
