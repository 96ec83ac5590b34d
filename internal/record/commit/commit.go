// Package commit makes what the boards and the trustees hold of a chunk of
// ballots. Chunks are independent, so they can be made in any order, anywhere.
package commit

import (
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/crypto/secretly"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/record"
	"ddemos/internal/record/msk"
)

// Trustees says how many trustees there are, and how many open the tally.
type Trustees struct{ Count, Threshold int }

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
// of the paper: the options, and then the blanks. It runs on the calling goroutine alone.
func Chunk(l *election.Layout, t Trustees, key msk.Key, chunk int,
	secrets record.Parts[election.Secret]) (*Dealt, error) {
	codes := record.NewLines[msk.Encrypted](l, chunk)
	if len(secrets) != len(codes) {
		return nil, fmt.Errorf("chunk %d has %d slots, but there are secrets for %d", chunk, len(codes), len(secrets))
	}
	d := &Dealt{Places: record.NewLines[int](l, chunk)}
	cells := record.NewCells[record.Cell](l, chunk)
	shares := make([]record.Parts[proof.Witness], t.Count)
	for trustee := range shares {
		shares[trustee] = record.NewCells[proof.Witness](l, chunk)
	}
	cipher := key.Cipher()
	first, _ := l.ChunkSlots(chunk)
	for slot := range secrets {
		shape := record.Shape(l.Question(first + election.Slot(slot)))
		for part, lines := range secrets[slot] {
			if want := len(codes[slot][part]); len(lines) != want {
				return nil, fmt.Errorf("a part in chunk %d has %d lines, but there are %d secrets", chunk, want, len(lines))
			}
			places := d.Places[slot][part]
			var witnesses []proof.Witness
			if election.Part(part) == election.C {
				copy(places, InOrder(len(places))) // Its lines stand for nothing, and have no cells.
			} else {
				witnesses = draw(shape, places)
			}
			for line, place := range places {
				codes[slot][part][line] = cipher.Encrypt(lines[place])
			}
			for i, w := range witnesses {
				split := Split(w, t.Threshold)
				cells[slot][part][i] = split.Cell(w.Commit())
				for trustee := range shares {
					shares[trustee][slot][part][i] = split.Share(trustee)
				}
			}
		}
	}
	d.Codes, d.Cells = record.EncodeCodes(l, chunk, codes), record.EncodeCells(l, t.Threshold, chunk, cells)
	d.Hashes = record.ChunkHashes{Codes: record.Hash(l, d.Codes), Cells: record.Hash(l, d.Cells)}
	for trustee := range shares {
		d.Shares = append(d.Shares, record.EncodeShares(l, trustee, chunk, shares[trustee]))
	}
	return d, nil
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
