package record

import (
	"errors"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/merkle"
	"ddemos/internal/crypto/proof"
)

const (
	openingsKind      = "open"
	pieceKind         = "post"
	openingsIndexKind = "oidx"
)

// Treatment is what becomes public of a part.
type Treatment uint8

// The treatments.
const (
	Hidden Treatment = iota // nothing
	Opened                  // each cell's opening, or a mixed part's seed
	Proved                  // each cell's answer to the challenge
)

// Width is the number of scalars that are shown of each cell.
func (t Treatment) Width() int { return [...]int{Hidden: 0, Opened: 2, Proved: 3}[t] }

// scalars is the number of scalars that are shown of a part.
func (t Treatment) scalars(q election.Question) int {
	if q.Mixed() && t == Opened {
		return 1
	}
	return t.Width() * partCells(q, election.A)
}

// Shown is what is public of one part, or one trustee's shares of that.
type Shown struct {
	Treatment Treatment
	// Scalars has Treatment.Width values for each cell. For an opened mixed part it is the seed alone.
	Scalars []group.Scalar
}

// Show gives a part's cells, or shares of them, this treatment.
func Show(t Treatment, cells []proof.Witness, challenge group.Scalar) Shown {
	s := Shown{t, make([]group.Scalar, 0, t.Width()*len(cells))}
	for _, w := range cells {
		switch t {
		case Opened:
			o := w.Opening()
			s.Scalars = append(s.Scalars, o.B, o.R)
		case Proved:
			a := w.Answer(challenge)
			s.Scalars = append(s.Scalars, a.C0, a.Z0, a.Z1)
		}
	}
	return s
}

// Items is the number of things that are shown, and can be checked one by one: cells, or the one seed.
func (s Shown) Items() int {
	if s.Treatment == Hidden {
		return 0
	}
	return (len(s.Scalars) + s.Treatment.Width() - 1) / s.Treatment.Width()
}

// Item is what is shown of just one of them.
func (s Shown) Item(i int) Shown {
	n := s.Treatment.Width()
	return Shown{s.Treatment, s.Scalars[n*i : min(n*(i+1), len(s.Scalars))]}
}

// Opening is the opening of a cell of an Opened part.
func (s Shown) Opening(cell int) proof.Opening {
	return proof.Opening{B: s.Scalars[2*cell], R: s.Scalars[2*cell+1]}
}

// Seed is the seed of an Opened mixed part.
func (s Shown) Seed() group.Scalar { return s.Scalars[0] }

// Answer is the answer for a cell of a Proved part.
func (s Shown) Answer(cell int) proof.Answer {
	return proof.Answer{C0: s.Scalars[3*cell], Z0: s.Scalars[3*cell+1], Z1: s.Scalars[3*cell+2]}
}

// Disclosure is what is shown of parts A and B of each slot of a chunk.
type Disclosure [][2]Shown

func maxDisclosureSize(l *election.Layout, chunk int) int64 {
	return canon.HeaderSize + l.ChunkSize(chunk, func(q election.Question) int {
		return 2 * (1 + word*max(Opened.scalars(q), Proved.scalars(q)))
	})
}

// MaxPiecesSize bounds the size of all pieces of one posting.
func MaxPiecesSize(l *election.Layout) int64 {
	return overChunks(l, func(chunk int) int64 { return maxDisclosureSize(l, chunk) })
}

// EncodeOpenings is the file at OpeningsPath.
func (d Disclosure) EncodeOpenings(l *election.Layout, chunk int) []byte {
	return d.encode(l, openingsKind, chunk)
}

// EncodePiece is a trustee's file at PiecePath.
func (d Disclosure) EncodePiece(l *election.Layout, chunk int) []byte {
	return d.encode(l, pieceKind, chunk)
}

func (d Disclosure) encode(l *election.Layout, kind string, chunk int) []byte {
	size := canon.HeaderSize
	for _, slot := range d {
		size += 2 + word*(len(slot[0].Scalars)+len(slot[1].Scalars))
	}
	file := header(l, kind, chunk, int64(size))
	for _, slot := range d {
		for _, part := range slot {
			file = append(file, byte(part.Treatment))
			for _, s := range part.Scalars {
				file = s.Append(file)
			}
		}
	}
	return file
}

func disclosureFile(l *election.Layout, kind, path string, chunk int, check func([]byte) error) File[Disclosure] {
	return File[Disclosure]{Entry{path, maxDisclosureSize(l, chunk), check}, func(file []byte) (Disclosure, error) {
		first, end := l.ChunkSlots(chunk)
		c, d := newCursor(l, kind, chunk, file), make(Disclosure, end-first)
		for i := 0; i < len(d) && c.err == nil; i++ {
			q := l.Question(first + election.Slot(i))
			for part := range d[i] {
				t := Treatment(c.take(1)[0])
				if t > Proved {
					return nil, errors.New("a part is marked neither hidden, opened nor proved")
				}
				d[i][part] = Shown{t, make([]group.Scalar, t.scalars(q))}
				for j := range d[i][part].Scalars {
					d[i][part].Scalars[j] = c.scalar()
				}
			}
		}
		return finish(c, d)
	}}
}

// OpeningsIndex holds the hash of each chunk's file of openings.
type OpeningsIndex []canon.Digest

func openingsIndexSize(l *election.Layout) int64 { return canon.HeaderSize + word*int64(l.Chunks()) }

// Root is the Merkle root that the result holds.
func (x OpeningsIndex) Root(l *election.Layout) canon.Digest { return merkle.Root(l.ID, x) }

// Encode is the file at OpeningsIndexPath.
func (x OpeningsIndex) Encode(l *election.Layout) []byte {
	return appendDigests(header(l, openingsIndexKind, 0, openingsIndexSize(l)), x)
}

// IndexFile is the index of the openings, checked against the result.
func (r *Result) IndexFile(m *election.Manifest) File[OpeningsIndex] {
	l := &m.Layout
	return selfChecking(OpeningsIndexPath, openingsIndexSize(l), func(file []byte) (OpeningsIndex, error) {
		c := newCursor(l, openingsIndexKind, 0, file)
		x := OpeningsIndex(c.digests(l.Chunks()))
		if c.err == nil && x.Root(l) != r.Openings {
			c.err = errors.New("the file does not match the Merkle root in " + ResultPath)
		}
		return finish(c, x)
	})
}

// File is a chunk's openings and proofs, checked against the index.
func (x OpeningsIndex) File(m *election.Manifest, chunk int) File[Disclosure] {
	check := hashIs(&m.Layout, x[chunk], OpeningsIndexPath)
	return disclosureFile(&m.Layout, openingsKind, OpeningsPath(chunk), chunk, check)
}
