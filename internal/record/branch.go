package record

import (
	"context"
	"errors"
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/merkle"
	"ddemos/internal/record/voteset"
)

// A branch is one chunk's entries in the three indexes, with the Merkle path of each. It spares someone who checks one
// ballot from downloading the indexes. Boards work it out on request, so it is not a file of the record.

const branchKind = "path"

// BranchDir is where boards serve each chunk's branch, once there is a result.
const BranchDir = "paths/"

// Indexes fix every chunk's files. Those read from a branch fix only its chunk's.
type Indexes struct {
	Setup    Index
	Votes    voteset.Index
	Openings OpeningsIndex
}

// Branches makes the branch of any chunk.
type Branches struct {
	layout *election.Layout
	Indexes
	trees [3]*merkle.Tree
}

// ReadBranches reads the indexes of a finished record.
func ReadBranches(ctx context.Context, m *election.Manifest, src Source) (*Branches, error) {
	result, err := ResultFile(m).Read(ctx, src)
	if err != nil {
		return nil, err
	}
	b := &Branches{layout: &m.Layout}
	var errs [3]error
	b.Setup, errs[0] = IndexFile(m).Read(ctx, src)
	b.Votes, errs[1] = VoteIndexFile(m).Read(ctx, src)
	b.Openings, errs[2] = result.IndexFile(m).Read(ctx, src)
	b.trees[0] = merkle.New(m.ID, b.Setup.leaves(b.layout))
	b.trees[1], b.trees[2] = merkle.New(m.ID, b.Votes), merkle.New(m.ID, b.Openings)
	return b, errors.Join(errs[:]...)
}

// Encode is the chunk's branch: its four hashes, then the three paths.
func (b *Branches) Encode(chunk int) []byte {
	file := appendDigests(canon.Header(nil, b.layout.ID, branchKind, uint32(chunk)),
		[]canon.Digest{b.Setup[chunk].Codes, b.Setup[chunk].Cells, b.Votes[chunk], b.Openings[chunk]})
	for _, tree := range b.trees {
		file = appendDigests(file, tree.Path(chunk))
	}
	return file
}

// BranchFile is a chunk's branch, checked against the manifest and the result.
func (r *Result) BranchFile(m *election.Manifest, chunk int) File[Indexes] {
	const deepest = 32
	path := fmt.Sprintf(BranchDir+"%06d", chunk)
	return selfChecking(path, canon.HeaderSize+word*(4+3*deepest), func(file []byte) (Indexes, error) {
		c := newCursor(&m.Layout, branchKind, chunk, file)
		if c.err != nil {
			return Indexes{}, c.err
		}
		if len(c.rest) < 4*word || (len(c.rest)-4*word)%(3*word) != 0 {
			return Indexes{}, errors.New("the file has the wrong size")
		}
		digests := c.digests(len(c.rest) / word)
		n, hashes, depth := m.Chunks(), ChunkHashes{digests[0], digests[1]}, (len(digests)-4)/3
		leaves := [...]canon.Digest{hashes.leaf(&m.Layout), digests[2], digests[3]}
		for i, root := range [...]canon.Digest{m.Root, r.VoteSet, r.Openings} {
			if !merkle.Verify(m.ID, root, n, chunk, leaves[i], digests[4+i*depth:][:depth]) {
				return Indexes{}, errors.New("a Merkle path does not lead to its root")
			}
		}
		x := Indexes{make(Index, n), make(voteset.Index, n), make(OpeningsIndex, n)}
		x.Setup[chunk], x.Votes[chunk], x.Openings[chunk] = hashes, digests[2], digests[3]
		return x, nil
	})
}
