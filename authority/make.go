package authority

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"os"

	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

// A chunkNote is written after a chunk's pieces. Its checksum covers the hashes and every piece, so a chunk counts only
// if all of it comes from one drawing, even after a crash or when two processes made it at once.
type chunkNote struct {
	Hashes   record.ChunkHashes
	Checksum uint32
}

func (j *Job) notePath(k int) string { return j.work("notes", fmt.Sprintf("%06d", k)) }

func (j *Job) newChecksum(k int, h record.ChunkHashes) hash.Hash32 {
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	fmt.Fprint(sum, j.Manifest.ID, k, h.Codes, h.Cells)
	return sum
}

// Make makes one of shards equal ranges of the ballots, on all processors.
// Shards count from 0. It keeps the chunks that are already whole.
func (j *Job) Make(ctx context.Context, shard, shards int) error {
	if shard < 0 || shard >= shards {
		return exit.Usagef("--shard %d is not from 0 to %d, one less than --shards", shard, shards-1)
	}
	if exists(j.work(indexName)) {
		return nil
	}
	m := &j.Manifest
	edge := func(shard int) int { return int(int64(m.Chunks()) * int64(shard) / int64(shards)) }
	ballotsBefore := func(k int) int { return min(k*m.ChunkBallots, m.Ballots) }
	first, end := edge(shard), edge(shard+1)
	bar := progress.New(j.progress, "Making ballots", ballotsBefore(end)-ballotsBefore(first))
	err := tally.Each(ctx, first, end, func(k int) (err error) {
		if j.made[k] = j.wholeChunk(k); j.made[k] == nil {
			j.made[k], err = j.makeChunk(k)
		}
		if err == nil {
			bar.Add(ballotsBefore(k+1) - ballotsBefore(k))
		}
		return err
	})
	bar.Finish()
	if err != nil {
		return j.stopped(err)
	}
	return nil
}

func (j *Job) makeChunk(k int) (*chunkNote, error) {
	c, err := j.drawChunk(k)
	if err != nil {
		return nil, fmt.Errorf("making chunk %d: %w", k, err)
	}
	// A second process for the same shard may outlive the merge.
	if j.saved && (exists(j.work(indexName)) || !exists(j.work(stateName))) {
		return nil, errors.New("another process has merged or removed this set-up")
	}
	sum := j.newChecksum(k, c.Hashes)
	for _, h := range j.holdings() {
		for _, p := range h.pieces(&j.Manifest.Layout, k) {
			data, err := j.storedForm(h, p, c)
			if err != nil {
				return nil, err
			}
			sum.Write(data)
			if err := createFile(j.piecePath(h, p), content(data)); err != nil {
				return nil, err
			}
		}
	}
	note := &chunkNote{c.Hashes, sum.Sum32()}
	return note, createFile(j.notePath(k), func(w io.Writer) error { return json.NewEncoder(w).Encode(note) })
}

// wholeChunk returns the chunk's note if every piece is there and matches it.
func (j *Job) wholeChunk(k int) *chunkNote {
	var note chunkNote
	if data, err := os.ReadFile(j.notePath(k)); err != nil || json.Unmarshal(data, &note) != nil {
		return nil
	}
	sum := j.newChecksum(k, note.Hashes)
	for _, h := range j.holdings() {
		for _, p := range h.pieces(&j.Manifest.Layout, k) {
			data, err := os.ReadFile(j.piecePath(h, p))
			if err != nil {
				return nil
			}
			sum.Write(data)
		}
	}
	if sum.Sum32() != note.Checksum {
		return nil
	}
	return &note
}
