package proof

import "ddemos/internal/crypto/group"

// Opens returns the claim that o opens m.
func Opens(m *Commitment, o Opening) group.Equation { return &opens{m, o} }

type opens struct {
	m *Commitment
	o Opening
}

// Fold adds U = rG and V = bG + rH.
func (e *opens) Fold(b *group.Batch) {
	wU, wV := b.Weight(), b.Weight()
	b.Left(wU, &e.m.U)
	b.Left(wV, &e.m.V)
	b.Right(wU.Mul(e.o.R).Add(wV.Mul(e.o.B)), wV.Mul(e.o.R))
}

// Proves returns the claim that a answers the challenge c for a cell, whose
// decoded commitment is m. It fails if the cell's first move is not four points.
func Proves(cell *Cell, m *Commitment, c group.Scalar, a Answer) (group.Equation, error) {
	e := &proves{m: m, c1: c.Sub(a.C0), a: a}
	for i, encoded := range [...]group.Encoded{cell.A0, cell.B0, cell.A1, cell.B1} {
		var err error
		if e.first[i], err = encoded.Decode(); err != nil {
			return nil, err
		}
	}
	return e, nil
}

type proves struct {
	m     *Commitment
	first [4]group.Point
	c1    group.Scalar
	a     Answer
}

// Fold adds the four equations of the proof:
//
//	A0 + c0 U = z0 G    B0 + c0 V = z0 H    A1 + c1 U = z1 G    B1 + c1 V = z1 H + c1 G
func (e *proves) Fold(b *group.Batch) {
	var w [4]group.Scalar
	for i := range w {
		w[i] = b.Weight()
		b.Left(w[i], &e.first[i])
	}
	w3c1 := w[3].Mul(e.c1)
	b.Left(w[0].Mul(e.a.C0).Add(w[2].Mul(e.c1)), &e.m.U)
	b.Left(w[1].Mul(e.a.C0).Add(w3c1), &e.m.V)
	b.Right(w[0].Mul(e.a.Z0).Add(w[2].Mul(e.a.Z1)).Add(w3c1), w[1].Mul(e.a.Z0).Add(w[3].Mul(e.a.Z1)))
}
