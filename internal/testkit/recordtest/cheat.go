package recordtest

import (
	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/record"
	"ddemos/internal/record/commit"
)

// ForgeCells has the authority commit to these values, row by row, in one part.
// The randomness still adds up to zero, and the trustees' shares match.
func (e *Election) ForgeCells(serial, question int, part election.Part, values ...int) {
	m, l := e.Manifest, &e.Manifest.Layout
	chunk, place := e.locate(serial, question)
	cells, err := e.index().CellsFile(m, chunk).Read(e.t.Context(), &e.Record)
	e.must(err)
	shares := e.shares(chunk)
	_, drawn := record.Shape(l.Questions[question]).Draw()
	for i, value := range values {
		b := group.Int(uint64(max(value, -value)))
		if value < 0 {
			b = b.Neg()
		}
		w := proof.NewWitness(b, drawn[i].R)
		split := commit.Split(w, m.Threshold)
		cells.Cells[place][part][i] = split.Cell(Commit(w))
		for trustee := range shares {
			shares[trustee].Cells[place][part][i] = split.Share(trustee)
		}
	}
	e.Record.set(record.CellsPath(chunk), record.EncodeCells(l, m.Threshold, chunk, cells))
	for trustee := range shares {
		e.Shares[trustee].set(record.SharesPath(chunk), record.EncodeShares(l, trustee, chunk, shares[trustee]))
	}
	e.Refingerprint()
}

// EditCell has the authority publish a part's first cell as change leaves it.
func (e *Election) EditCell(serial, question int, part election.Part, change func(*record.Cell)) {
	e.editCommitments(serial, question, func(public record.Commitments, place int) {
		change(&public.Cells[place][part][0])
	})
}

func (e *Election) editCommitments(serial, question int, change func(public record.Commitments, place int)) {
	m := e.Manifest
	chunk, place := e.locate(serial, question)
	public, err := e.index().CellsFile(m, chunk).Read(e.t.Context(), &e.Record)
	e.must(err)
	change(public, place)
	e.Record.set(record.CellsPath(chunk), record.EncodeCells(&m.Layout, m.Threshold, chunk, public))
	e.Refingerprint()
}

// Commit is Witness.Commit for a B that need not be a bit.
func Commit(w proof.Witness) proof.Cell {
	xr, xb := w.X.Mul(w.R), w.X.Mul(w.B)
	both := func(g, h group.Scalar) group.Encoded { return group.MulG(g).Add(group.MulH(h)).Encode() }
	return proof.Cell{
		U: group.MulG(w.R).Encode(), V: both(w.B, w.R),
		A0: group.MulG(w.Y.Sub(xr)).Encode(), B0: both(xb.Neg(), w.Y.Sub(xr)),
		A1: group.MulG(w.Z.Add(xr)).Encode(), B1: both(xb.Sub(w.X), w.Z.Add(xr)),
	}
}

// ForgeCode has the authority give the boards another secret for a line than the paper shows.
func (e *Election) ForgeCode(serial, question int, part election.Part, line int, secret election.Secret) {
	chunk, place := e.locate(serial, question)
	codes, err := e.index().CodesFile(e.Manifest, chunk).Read(e.t.Context(), &e.Record)
	e.must(err)
	codes[place][part][line] = e.Key.Cipher().Encrypt(secret)
	e.Record.set(record.CodesPath(chunk), record.EncodeCodes(&e.Manifest.Layout, chunk, codes))
	e.Refingerprint()
}

// SwapOnPaper has the authority print two options of a part beside each other's codes.
func (e *Election) SwapOnPaper(serial, question int, part election.Part, a, b int) {
	chunk, place := e.locate(serial, question)
	options := e.options[chunk][place][part]
	for line, option := range options {
		if option == a || option == b {
			options[line] = a + b - option
		}
	}
}

func (e *Election) shares(chunk int) (shares []record.Shares) {
	for trustee := range e.Shares {
		own, err := record.DecodeShares(&e.Manifest.Layout, trustee, chunk, e.Shares[trustee].Get(record.SharesPath(chunk)))
		e.must(err)
		shares = append(shares, own)
	}
	return shares
}

// Leak has a trustee who has posted give her shares of a part's opening, whatever its due treatment.
func (e *Election) Leak(trustee, serial, question int, part election.Part) {
	chunk, place := e.locate(serial, question)
	e.Lie(trustee, func(_ *record.Head, pieces []record.Disclosure) {
		pieces[chunk][place][part] = e.shares(chunk)[trustee].Show(record.Opened, place, part, group.Scalar{})
	})
}

// Lie has a trustee who has posted change her posting and sign it again.
func (e *Election) Lie(trustee int, change func(h *record.Head, pieces []record.Disclosure)) {
	m, l := e.Manifest, &e.Manifest.Layout
	head, err := record.HeadFile(m, trustee).Read(e.t.Context(), &e.Record)
	e.must(err)
	pieces := make([]record.Disclosure, l.Chunks())
	for chunk := range pieces {
		pieces[chunk], err = head.PieceFile(m, chunk).Read(e.t.Context(), &e.Record)
		e.must(err)
	}
	change(head, pieces)
	for chunk, piece := range pieces {
		file := piece.EncodePiece(l, chunk)
		head.Pieces[chunk] = record.Hash(l, file)
		e.Record.set(record.PiecePath(trustee, chunk), file)
	}
	e.Record.set(record.HeadPath(trustee), head.Sign(m, e.TrusteeKeys[trustee]))
}
