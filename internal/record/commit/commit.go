// Package commit makes what the boards and the trustees hold of a chunk of
// ballots. Chunks are independent, so they can be made in any order, anywhere.
package commit

import (
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/crypto/secretly"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/record"
	"ddemos/internal/record/msk"
)

// Trustees says how many trustees there are, and how many open the tally.
type Trustees struct {
	Count, Threshold int
	// Key is the one that they share. It is nil unless a question is mixed.
	Key *elgamal.Key
}

// TrusteesOf is the trustees of a manifest, which need not be finished.
func TrusteesOf(m *election.Manifest) Trustees {
	return Trustees{len(m.Trustees), m.Threshold, record.MixKey(m)}
}

// DealKey draws the key to the mixed questions, if there are any, and puts its points in a manifest that lists its
// trustees. It returns each one's share, or zeros. The key itself is forgotten.
func DealKey(m *election.Manifest) []group.Scalar {
	shares := make([]group.Scalar, len(m.Trustees))
	if !m.HasMixed() {
		return shares
	}
	key := sharing.Split(group.RandomScalar(), m.Threshold)
	for _, p := range key.Feldman() {
		m.MixKey = append(m.MixKey, election.Point(p))
	}
	for trustee := range shares {
		shares[trustee] = key.Share(trustee + 1)
	}
	return shares
}

// Dealt is one chunk, ready to be written.
type Dealt struct {
	// Codes and Cells are each board's files at record.CodesPath and record.CellsPath.
	Codes, Cells []byte
	// Hashes is the chunk's entry in the record.Index.
	Hashes record.ChunkHashes
	// Shares holds each trustee's secret file at record.SharesPath.
	Shares [][]byte
	// Places gives each line's place on the paper. Nobody may learn it, as it tells what the line stands for.
	Places record.Parts[int]
}

// Chunk draws what each line of a chunk stands for and commits to it. The secrets are by slot and part, in the order
// of the paper. It runs on the calling goroutine alone.
func Chunk(l *election.Layout, t Trustees, key msk.Key, chunk int,
	secrets record.Parts[election.Secret]) (*Dealt, error) {
	codes := record.NewLines[msk.Encrypted](l, chunk)
	if len(secrets) != len(codes) {
		return nil, fmt.Errorf("chunk %d has %d slots, but there are secrets for %d", chunk, len(codes), len(secrets))
	}
	d := &Dealt{Places: record.NewLines[int](l, chunk)}
	dealer := dealer{t, record.NewCommitments(l, t.Threshold, chunk), make([]record.Shares, t.Count)}
	for trustee := range dealer.shares {
		dealer.shares[trustee] = record.NewShares(l, chunk)
	}
	cipher := key.Cipher()
	first, _ := l.ChunkSlots(chunk)
	for slot := range secrets {
		q := l.Question(first + election.Slot(slot))
		for part, lines := range secrets[slot] {
			if want := len(codes[slot][part]); len(lines) != want {
				return nil, fmt.Errorf("a part in chunk %d has %d lines, but there are %d secrets", chunk, want, len(lines))
			}
			places := d.Places[slot][part]
			switch part := election.Part(part); {
			case part == election.C:
				copy(places, InOrder(len(places))) // Its lines stand for nothing, and have no cells.
			case q.Mixed():
				dealer.mixed(q, slot, part, places)
			default:
				dealer.summed(q, slot, part, places)
			}
			for line, place := range places {
				codes[slot][part][line] = cipher.Encrypt(lines[place])
			}
		}
	}
	d.Codes, d.Cells = record.EncodeCodes(l, chunk, codes), record.EncodeCells(l, t.Threshold, chunk, dealer.public)
	d.Hashes = record.ChunkHashes{Codes: record.Hash(l, d.Codes), Cells: record.Hash(l, d.Cells)}
	for trustee, shares := range dealer.shares {
		d.Shares = append(d.Shares, record.EncodeShares(l, trustee, chunk, shares))
	}
	return d, nil
}

// dealer fills in a chunk part by part. Each method also fills in the places of the part's lines.
type dealer struct {
	Trustees
	public record.Commitments
	shares []record.Shares // by trustee
}

func (d dealer) summed(q election.Question, slot int, part election.Part, places []int) {
	for i, w := range draw(record.Shape(q), places) {
		split := Split(w, d.Threshold)
		d.public.Cells[slot][part][i] = split.Cell(w.Commit())
		for trustee, shares := range d.shares {
			shares.Cells[slot][part][i] = split.Share(trustee)
		}
	}
}

func (d dealer) mixed(q election.Question, slot int, part election.Part, places []int) {
	seed := sharing.Split(group.RandomScalar(), d.Threshold)
	order, lines := d.Key.Part(record.MixedShape(q), seed[0])
	copy(places, order)
	d.public.Seeds[slot][part], d.public.Lines[slot][part] = seed.Feldman(), lines
	for trustee, shares := range d.shares {
		shares.Seeds[slot][part][0] = seed.Share(trustee + 1)
	}
}

// InOrder is the places of so many lines that stand in the order of the paper.
func InOrder(lines int) []int {
	places := make([]int, lines)
	for i := range places {
		places[i] = i
	}
	return places
}

// draw fills in the places of a part's lines, and gives its cells. The blank lines get their places in random order.
// Voters use the first blanks on the paper, and the boards show which lines were cast, so any fixed order would show
// how many blanks a vote holds.
func draw(shape proof.Shape, places []int) []proof.Witness {
	columns, witnesses := shape.Draw()
	blanks := InOrder(len(places))[shape.Options:]
	secretly.Shuffle(blanks)
	for line, column := range columns {
		if places[line] = column; shape.Option(column) == 0 {
			places[line], blanks = blanks[0], blanks[1:]
		}
	}
	return witnesses
}

// A Sharing holds a polynomial for each of a witness's Values, so those for B and R come first.
type Sharing [6]sharing.Polynomial

// Split shares a witness so that any threshold of trustees hold it.
func Split(w proof.Witness, threshold int) (s Sharing) {
	for i, value := range w.Values() {
		s[i] = sharing.Split(*value, threshold)
	}
	return s
}

// Cell adds the points that check shares of the opening to the witness's cell.
func (s Sharing) Cell(cell proof.Cell) record.Cell {
	return record.Cell{Cell: cell, VSS: sharing.Commit(s[0], s[1])}
}

// Share returns a trustee's shares. Trustees count from 0.
func (s Sharing) Share(trustee int) (w proof.Witness) {
	for i, value := range w.Values() {
		*value = s[i].Share(trustee + 1)
	}
	return w
}
