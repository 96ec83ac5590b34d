package record

import (
	"bytes"
	"errors"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/merkle"
	"ddemos/internal/crypto/proof"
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

func cellsSize(l *election.Layout, threshold, chunk int) int64 {
	return canon.HeaderSize + word*int64(6+threshold-1)*countItems(l, chunk, partCells)
}

// EncodeCells is the file at CellsPath.
func EncodeCells(l *election.Layout, threshold, chunk int, cells Parts[Cell]) []byte {
	file := header(l, cellsKind, chunk, cellsSize(l, threshold, chunk))
	for cell := range cells.each {
		for _, p := range cell.points() {
			file = append(file, p[:]...)
		}
		for _, p := range cell.VSS {
			file = append(file, p[:]...)
		}
	}
	return file
}

// CellsFile is a chunk's cells, checked against the index. Points stay encoded.
func (x Index) CellsFile(m *election.Manifest, chunk int) File[Parts[Cell]] {
	l := &m.Layout
	entry := Entry{CellsPath(chunk), cellsSize(l, m.Threshold, chunk), hashIs(l, x[chunk].Cells, IndexPath)}
	return File[Parts[Cell]]{entry, func(file []byte) (Parts[Cell], error) {
		c, cells := newCursor(l, cellsKind, chunk, file), NewCells[Cell](l, chunk)
		n := m.Threshold - 1
		vss := make([]group.Encoded, int64(n)*countItems(l, chunk, partCells))
		for cell := range cells.each {
			for _, p := range cell.points() {
				*p = c.word()
			}
			cell.VSS, vss = vss[:n:n], vss[n:]
			for i := range cell.VSS {
				cell.VSS[i] = c.word()
			}
		}
		return finish(c, cells)
	}}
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
