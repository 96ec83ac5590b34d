package record

import (
	"bytes"
	"errors"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/merkle"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/record/msk"
)

const (
	indexKind = "indx"
	codesKind = "code"
	cellsKind = "cell"
)

// EncodeManifest is the record's copy of the manifest. It has no addresses, so it stays the same when a node moves.
func EncodeManifest(m *election.Manifest) ([]byte, error) { return m.WithoutNetwork().Encode() }

// ManifestEntry is the record's copy of m.
func ManifestEntry(m *election.Manifest) Entry {
	return Entry{ManifestPath, election.MaxManifestSize, func(file []byte) error {
		want, err := EncodeManifest(m)
		if err == nil && !bytes.Equal(file, want) {
			err = errors.New("the file is damaged, or describes another election")
		}
		return err
	}}
}

// ChunkHashes fixes the two files that set-up writes for a chunk.
type ChunkHashes struct{ Codes, Cells canon.Digest }

// Index fixes every chunk. Its root is in the manifest.
type Index []ChunkHashes

// Root is the Merkle root of the chunks.
func (x Index) Root(l *election.Layout) canon.Digest { return merkle.Root(l.ID, x.leaves(l)) }

func (x Index) leaves(l *election.Layout) []canon.Digest {
	leaves := make([]canon.Digest, len(x))
	for i, h := range x {
		leaves[i] = h.leaf(l)
	}
	return leaves
}

func (h ChunkHashes) leaf(l *election.Layout) canon.Digest {
	return canon.Hash(l.ID, "chunk", h.Codes[:], h.Cells[:])
}

func indexSize(l *election.Layout) int64 { return canon.HeaderSize + 2*word*int64(l.Chunks()) }

// Encode is the file at IndexPath.
func (x Index) Encode(l *election.Layout) []byte {
	file := header(l, indexKind, 0, indexSize(l))
	for _, h := range x {
		file = append(append(file, h.Codes[:]...), h.Cells[:]...)
	}
	return file
}

// IndexFile is the index, checked against the manifest's root.
func IndexFile(m *election.Manifest) File[Index] {
	l := &m.Layout
	return selfChecking(IndexPath, indexSize(l), func(file []byte) (Index, error) {
		c, x := newCursor(l, indexKind, 0, file), make(Index, l.Chunks())
		for i := range x {
			x[i] = ChunkHashes{c.word(), c.word()}
		}
		if c.err == nil && x.Root(l) != m.Root {
			c.err = errors.New("the file does not match the Merkle root in the manifest")
		}
		return finish(c, x)
	})
}

func codesSize(l *election.Layout, chunk int) int64 {
	return canon.HeaderSize + word*countItems(l, chunk, l.PartLines)
}

// EncodeCodes is the file at CodesPath: each line's encrypted secret.
func EncodeCodes(l *election.Layout, chunk int, codes Parts[msk.Encrypted]) []byte {
	file := header(l, codesKind, chunk, codesSize(l, chunk))
	for e := range codes.each {
		file = append(file, e[:]...)
	}
	return file
}

// CodesFile is a chunk's encrypted secrets, checked against the index.
func (x Index) CodesFile(m *election.Manifest, chunk int) File[Parts[msk.Encrypted]] {
	l := &m.Layout
	entry := Entry{CodesPath(chunk), codesSize(l, chunk), hashIs(l, x[chunk].Codes, IndexPath)}
	return File[Parts[msk.Encrypted]]{entry, func(file []byte) (Parts[msk.Encrypted], error) {
		c, codes := newCursor(l, codesKind, chunk, file), NewLines[msk.Encrypted](l, chunk)
		for e := range codes.each {
			*e = c.word()
		}
		return finish(c, codes)
	}}
}

// Cell is a cell with the threshold-1 points that check shares of its opening.
type Cell struct {
	proof.Cell
	VSS []group.Encoded
}

func (c *Cell) points() [6]*group.Encoded {
	return [...]*group.Encoded{&c.U, &c.V, &c.A0, &c.B0, &c.A1, &c.B1}
}

// Commitments fix what each line of a chunk stands for.
type Commitments struct {
	// Cells are those of the summed questions.
	Cells Parts[Cell]
	// Seeds has the Feldman points of each mixed part's seed, and Lines has its ciphertexts.
	Seeds Parts[group.Encoded]
	Lines Parts[elgamal.Ciphertext]
}

// NewCommitments returns zeroed lists.
func NewCommitments(l *election.Layout, threshold, chunk int) Commitments {
	return Commitments{NewCells[Cell](l, chunk), newParts[group.Encoded](l, chunk, ofMixed(threshold)),
		newParts[elgamal.Ciphertext](l, chunk, mixedLines)}
}

func cellsSize(l *election.Layout, threshold, chunk int) int64 {
	return canon.HeaderSize + word*countItems(l, chunk, func(q election.Question, part election.Part) int {
		return (6+threshold-1)*partCells(q, part) + ofMixed(threshold)(q, part) + 2*mixedLines(q, part)
	})
}

// points visits every point, in the order of the file.
func (x Commitments) points(yield func(*group.Encoded) bool) {
	for cell := range x.Cells.each {
		for _, p := range cell.points() {
			if !yield(p) {
				return
			}
		}
		for i := range cell.VSS {
			if !yield(&cell.VSS[i]) {
				return
			}
		}
	}
	for p := range x.Seeds.each {
		if !yield(p) {
			return
		}
	}
	for line := range x.Lines.each {
		if !yield(&line.A) || !yield(&line.B) {
			return
		}
	}
}

// EncodeCells is the file at CellsPath.
func EncodeCells(l *election.Layout, threshold, chunk int, x Commitments) []byte {
	file := header(l, cellsKind, chunk, cellsSize(l, threshold, chunk))
	for p := range x.points {
		file = append(file, p[:]...)
	}
	return file
}

// CellsFile is a chunk's commitments, checked against the index. Points stay encoded.
func (x Index) CellsFile(m *election.Manifest, chunk int) File[Commitments] {
	l := &m.Layout
	entry := Entry{CellsPath(chunk), cellsSize(l, m.Threshold, chunk), hashIs(l, x[chunk].Cells, IndexPath)}
	return File[Commitments]{entry, func(file []byte) (Commitments, error) {
		c, commitments := newCursor(l, cellsKind, chunk, file), NewCommitments(l, m.Threshold, chunk)
		n := m.Threshold - 1
		vss := make([]group.Encoded, int64(n)*countItems(l, chunk, partCells))
		for cell := range commitments.Cells.each {
			cell.VSS, vss = vss[:n:n], vss[n:]
		}
		for p := range commitments.points {
			*p = c.word()
		}
		return finish(c, commitments)
	}}
}

// MixKey is the key of a checked manifest that has a mixed question, and nil for any other.
func MixKey(m *election.Manifest) *elgamal.Key {
	feldman, err := sharing.DecodeFeldman(m.MixKey)
	if err != nil || len(feldman) == 0 {
		return nil
	}
	return elgamal.NewKey(m.ID, feldman)
}

// SetupSize is how many bytes set-up writes for each board, besides the manifest.
func SetupSize(l *election.Layout, threshold int) int64 {
	size := func(chunk int) int64 { return codesSize(l, chunk) + cellsSize(l, threshold, chunk) }
	return indexSize(l) + overChunks(l, size)
}

// overChunks adds up size over all chunks. Those that lie within one class are alike, so it asks only about the first.
func overChunks(l *election.Layout, size func(chunk int) int64) (sum int64) {
	for chunk := 0; chunk < l.Chunks(); {
		first, _ := l.ChunkSerials(chunk)
		alike := max((l.ClassOf(first).EndSerial()-first)/l.ChunkBallots, 1)
		sum, chunk = sum+int64(alike)*size(chunk), chunk+alike
	}
	return sum
}
