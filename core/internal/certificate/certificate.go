// Package certificate makes and checks the endorsements of a batch of votes. A vote is certified when a quorum of
// distinct cores endorse it. Two quorums share an honest core, which endorses one vote a slot, so a slot can have only
// one certified vote.
package certificate

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/merkle"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

// Signer holds a core's Ed25519 key, and knows the others'.
type Signer interface {
	Sign(message []byte) election.Signature
	Verify(core int, message []byte, sig election.Signature) bool
}

// Batch is a well-formed batch, or an excerpt from one. Its endorsements are checked apart, by Certified.
type Batch struct {
	Votes   []election.Vote
	layout  *election.Layout
	encoded []byte
	excerpt *wire.Excerpt
	tree    *merkle.Tree // of a whole batch, once needed
	// signed holds, for each core, an endorsement that was made or verified here.
	signed map[uint32]*wire.Endorsement
}

// Read reads from 1 to wire.MaxBatch votes, no slot twice.
func Read(l *election.Layout, encoded []byte) (*Batch, bool) {
	const largestVote = 4 + election.MaxVoteLines*len(election.Secret{})
	if len(encoded) > wire.MaxBatch*largestVote {
		return nil, false
	}
	votes, err := voteset.ReadVotes(l, encoded)
	if err != nil || len(votes) == 0 || len(votes) > wire.MaxBatch {
		return nil, false
	}
	slots := make([]election.Slot, len(votes))
	for i, v := range votes {
		slots[i] = v.Slot
	}
	slices.Sort(slots)
	distinct := len(slices.Compact(slots)) == len(votes)
	return &Batch{Votes: votes, layout: l, encoded: encoded, signed: map[uint32]*wire.Endorsement{}}, distinct
}

// Open reads a certificate's votes and, for an excerpt, checks their paths.
func Open(l *election.Layout, c *wire.Certificate) (*Batch, bool) {
	b, ok := Read(l, c.GetVotes())
	if !ok || c.Excerpt == nil {
		return b, ok
	}
	e := c.Excerpt
	if len(e.Root) != sha256.Size || e.Size > wire.MaxBatch || len(e.Places) != len(b.Votes) ||
		len(e.Paths) != len(b.Votes) {
		return nil, false
	}
	for i, v := range b.Votes {
		if len(e.Paths[i])%sha256.Size != 0 || e.Places[i] >= e.Size {
			return nil, false
		}
		var path []canon.Digest
		for d := range slices.Chunk(e.Paths[i], sha256.Size) {
			path = append(path, canon.Digest(d))
		}
		if !merkle.Verify(l.ID, canon.Digest(e.Root), int(e.Size), int(e.Places[i]), leaf(l.ID, v), path) {
			return nil, false
		}
	}
	b.excerpt = e
	return b, true
}

// Is reports whether this is the whole batch with these votes.
func (b *Batch) Is(encoded []byte) bool { return b.excerpt == nil && bytes.Equal(b.encoded, encoded) }

func leaf(id election.ID, v election.Vote) canon.Digest {
	var room [64]byte
	return sha256.Sum256(voteset.AppendVote(canon.Label(room[:0], id, "vote"), v))
}

func (b *Batch) whole() *merkle.Tree {
	if b.tree == nil {
		leaves := make([]canon.Digest, len(b.Votes))
		for i, v := range b.Votes {
			leaves[i] = leaf(b.layout.ID, v)
		}
		b.tree = merkle.New(b.layout.ID, leaves)
	}
	return b.tree
}

func (b *Batch) root() canon.Digest {
	if b.excerpt != nil {
		return canon.Digest(b.excerpt.Root)
	}
	return b.whole().Root()
}

func (b *Batch) size() int {
	if b.excerpt != nil {
		return int(b.excerpt.Size)
	}
	return len(b.Votes)
}

func (b *Batch) place(i int) int {
	if b.excerpt != nil {
		return int(b.excerpt.Places[i])
	}
	return i
}

func (b *Batch) message(endorsed []byte) []byte {
	root := b.root()
	return append(append(canon.Label(nil, b.layout.ID, "endorse"), root[:]...), endorsed...)
}

// Endorse signs for these votes of a whole batch.
func (b *Batch) Endorse(s Signer, core int, votes bitmap.Bitmap) *wire.Endorsement {
	encoded := votes.Encode(len(b.Votes))
	sig := s.Sign(b.message(encoded))
	e := &wire.Endorsement{Core: uint32(core), Bitmap: encoded, Signature: sig[:]}
	b.signed[e.Core] = e
	return e
}

// Signed reports whether the endorsement is one of this batch, by the core that it names.
func (b *Batch) Signed(s Signer, cores int, e *wire.Endorsement) bool {
	known := b.signed[e.GetCore()]
	if known != nil && bytes.Equal(known.Bitmap, e.GetBitmap()) && bytes.Equal(known.Signature, e.GetSignature()) {
		return true
	}
	_, ok := bitmap.Decode(e.GetBitmap(), b.size())
	if !ok || e.Core >= uint32(cores) || len(e.Signature) != len(election.Signature{}) ||
		!s.Verify(int(e.Core), b.message(e.Bitmap), election.Signature(e.Signature)) {
		return false
	}
	b.signed[e.Core] = bare(e)
	return true
}

// bare drops any unknown fields that a liar padded an endorsement with.
func bare(e *wire.Endorsement) *wire.Endorsement {
	return &wire.Endorsement{Core: e.Core, Bitmap: e.Bitmap, Signature: e.Signature}
}

// Certified checks the endorsements, and gives the Votes that a quorum endorse.
// It gives none if any endorsement is bad or any core signs twice.
func (b *Batch) Certified(s Signer, cores int, endorsements []*wire.Endorsement) bitmap.Bitmap {
	certified := bitmap.New(len(b.Votes))
	if len(endorsements) < election.Quorum(cores) {
		return certified
	}
	var signers bitmap.Cores
	var endorsed []bitmap.Bitmap
	for _, e := range endorsements {
		if !b.Signed(s, cores, e) || !signers.Add(int(e.Core)) {
			return certified
		}
		votes, _ := bitmap.Decode(e.Bitmap, b.size())
		endorsed = append(endorsed, votes)
	}
	byPlace := bitmap.MoreThan(election.Quorum(cores)-1, endorsed)
	for i := range b.Votes {
		if byPlace.Has(b.place(i)) {
			certified.Set(i)
		}
	}
	return certified
}

// Certificate proves the wanted Votes, with the whole batch or with an excerpt, whichever is smaller. An excerpt
// holds only those votes, each with its Merkle path. Taken is a bitmap of the wanted votes in the certificate.
func (b *Batch) Certificate(endorsements []*wire.Endorsement, wanted bitmap.Bitmap) (c *wire.Certificate,
	taken []byte) {
	c = &wire.Certificate{Votes: b.encoded}
	for _, e := range endorsements {
		c.Endorsements = append(c.Endorsements, bare(e))
	}
	const typicalPath = 10 * sha256.Size
	count := wanted.Count()
	if b.excerpt == nil && (count == len(b.Votes) || count*typicalPath >= len(b.encoded)) {
		return c, wanted.Encode(len(b.Votes))
	}
	root := b.root()
	c.Votes, c.Excerpt = nil, &wire.Excerpt{Root: root[:], Size: uint32(b.size())}
	for i, v := range b.Votes {
		if wanted.Has(i) {
			c.Votes = voteset.AppendVote(c.Votes, v)
			c.Excerpt.Places = append(c.Excerpt.Places, uint32(b.place(i)))
			c.Excerpt.Paths = append(c.Excerpt.Paths, b.path(i))
		}
	}
	return c, bitmap.New(count).Not(count).Encode(count)
}

func (b *Batch) path(i int) []byte {
	if b.excerpt != nil {
		return b.excerpt.Paths[i]
	}
	var path []byte
	for _, d := range b.whole().Path(i) {
		path = append(path, d[:]...)
	}
	return path
}
