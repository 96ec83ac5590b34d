package record

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/merkle"
	"ddemos/internal/record/voteset"
)

// A branch is one chunk's entries in the three indexes, with the Merkle path of
// each. It spares someone who checks one ballot from downloading the indexes.
// Boards work it out on request, so it is not a file of the record.

const branchKind = "path"

// BranchDir starts the path of every branch.
const BranchDir = "paths/"

// BranchPath is where boards serve a chunk's branch, once there is a result.
func BranchPath(chunk int) string { return fmt.Sprintf(BranchDir+"%06d", chunk) }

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
	b.trees = [...]*merkle.Tree{merkle.New(m.ID, b.Setup.leaves(b.layout)), merkle.New(m.ID, b.Votes), merkle.New(m.ID, b.Openings)}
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
	return selfChecking(BranchPath(chunk), canon.HeaderSize+word*(4+3*deepest), func(file []byte) (Indexes, error) {
		body, err := canon.Body(file, m.ID, branchKind, uint32(chunk))
		if err != nil {
			return Indexes{}, err
		}
		if len(body) < 4*word || (len(body)-4*word)%(3*word) != 0 {
			return Indexes{}, errors.New("the file has the wrong size")
		}
		var digests []canon.Digest
		for d := range slices.Chunk(body, word) {
			digests = append(digests, canon.Digest(d))
		}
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
