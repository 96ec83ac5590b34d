package record

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/voteset"
)

const (
	keyKind = "mkey"
	keySize = int64(canon.HeaderSize + len(msk.Key{}))
)

// VoteIndexFile is the index of the vote set, as a majority serves it.
func VoteIndexFile(m *election.Manifest) File[voteset.Index] {
	l := &m.Layout
	decode := func(file []byte) (voteset.Index, error) { return voteset.DecodeIndex(l, file) }
	return File[voteset.Index]{Entry{VoteIndexPath, int64(voteset.IndexSize(l)), nil}, decode}
}

// VotesFile is a chunk of the vote set, checked against its index.
func VotesFile(m *election.Manifest, x voteset.Index, chunk int) File[[]election.Vote] {
	l := &m.Layout
	entry := Entry{VotesPath(chunk), voteset.ChunkSize(l, chunk), func(file []byte) error {
		if voteset.HashChunk(l, file) != x[chunk] {
			return fmt.Errorf("the file does not match its hash in %s", VoteIndexPath)
		}
		return nil
	}}
	return File[[]election.Vote]{entry, func(file []byte) ([]election.Vote, error) {
		return voteset.DecodeChunk(l, chunk, file)
	}}
}

// DoneFile is a core's signature on the vote set with this digest. A faulty core
// may have signed another set too; copies of that do not pass.
func DoneFile(m *election.Manifest, core int, set canon.Digest) File[voteset.Done] {
	return selfChecking(DonePath(core), int64(voteset.DoneSize), func(file []byte) (voteset.Done, error) {
		done, err := voteset.DecodeDone(m, core, file)
		if err == nil && done.Set != set {
			err = fmt.Errorf("core %d signed another vote set", core+1)
		}
		return done, err
	})
}

// FetchDones asks for every core's DONE on a vote set at once. It returns an error for each core whose DONE it
// could not get, in the cores' order.
func FetchDones(ctx context.Context, m *election.Manifest, src Source, set canon.Digest) []error {
	return fetchFromCores(ctx, m, src, func(core int) Entry { return DoneFile(m, core, set).Entry })
}

// ClosedEarly reports whether f+1 cores have signed that they had the vote set before the closing time.
func ClosedEarly(ctx context.Context, m *election.Manifest, src Source) bool {
	failed := fetchFromCores(ctx, m, src, func(core int) Entry {
		return Entry{EarlyPath(core), int64(voteset.EarlySize), func(file []byte) error {
			return voteset.CheckEarly(m, core, file)
		}}
	})
	return len(m.Cores)-len(failed) > m.Faults()
}

func fetchFromCores(ctx context.Context, m *election.Manifest, src Source, entry func(core int) Entry) []error {
	errs := make([]error, len(m.Cores))
	var wg sync.WaitGroup
	for core := range errs {
		wg.Go(func() { _, errs[core] = entry(core).Fetch(ctx, src) })
	}
	wg.Wait()
	return slices.DeleteFunc(errs, func(err error) bool { return err == nil })
}

// EncodeKey is the file at KeyPath.
func EncodeKey(l *election.Layout, key msk.Key) []byte {
	return append(header(l, keyKind, 0, keySize), key[:]...)
}

// KeyFile is msk as a majority serves it. Decoding checks it against the manifest.
func KeyFile(m *election.Manifest) File[msk.Key] {
	return File[msk.Key]{Entry{KeyPath, keySize, nil}, func(file []byte) (msk.Key, error) {
		c := newCursor(&m.Layout, keyKind, 0, file)
		key := msk.Key(c.take(len(msk.Key{})))
		if c.err == nil {
			c.err = key.Check(m)
		}
		return finish(c, key)
	}}
}
