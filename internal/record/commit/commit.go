// Package commit makes what the boards and the trustees hold of a chunk of
// ballots. Chunks are independent, so they can be made in any order, anywhere.
package commit

import (
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/proof"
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
	// Options says what each line stands for: an option from 1, or 0 for blank. Only the voter may learn it.
	Options record.Parts[int]
}

// Chunk draws what each line of a chunk stands for and commits to it. The
// secrets are by slot, part and line. It runs on the calling goroutine alone.
func Chunk(l *election.Layout, t Trustees, key msk.Key, chunk int,
	secrets record.Parts[election.Secret]) (*Dealt, error) {
	codes := record.NewLines[msk.Encrypted](l, chunk)
	if len(secrets) != len(codes) {
		return nil, fmt.Errorf("chunk %d has %d slots, but there are secrets for %d", chunk, len(codes), len(secrets))
	}
	d := &Dealt{Options: record.NewLines[int](l, chunk)}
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
			for line, secret := range lines {
				codes[slot][part][line] = cipher.Encrypt(secret)
			}
			if election.Part(part) == election.C {
				continue // Its lines stand for nothing.
			}
			columns, witnesses := shape.Draw()
			for line, column := range columns {
				d.Options[slot][part][line] = shape.Option(column)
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
