// Package proof commits to which option each line of a ballot stands for, and proves that the commitments are well
// formed without opening them. docs/spec.md gives every formula.
//
// A [Cell] hides one bit, "this line stands for this option", as (U, V) = (rG, bG + rH). Only one (b, r) opens it.
// Cells add up, so the sum of an option's cells on all cast lines commits to its total, and can be opened alone.
//
// A [Shape] lays out the cells of one part of a ballot. The r in each row and column are drawn to sum to zero, so
// anyone can add the cells up and see that a line's bits sum to one, and an option's too. That leaves cheats such
// as 9000 and -8999, so each cell also has a proof that its b is 0 or 1.
//
// That proof has three moves. Set-up publishes the first ([Witness.Commit]). The challenge comes from the voters'
// choices of part A or B, after the authority has gone. So the trustees give the answer ([Witness.Answer]), which is
// linear in the six values of a [Witness]: each works on her own shares, and talks to no other. [Opens] and [Proves]
// give the equations that a verifier checks.
package proof

import "ddemos/internal/crypto/group"

// A Cell commits to a bit b as (U, V) = (rG, bG + rH). The other four points
// are the first move of a Chaum-Pedersen proof that b is 0 or 1.
type Cell struct{ U, V, A0, B0, A1, B1 group.Encoded }

// A Witness is all that the authority knows of a cell, or one trustee's shares of that. BR is B times R. Opening and
// Answer are linear in the six values, so on shares they give shares.
type Witness struct{ B, R, BR, X, Y, Z group.Scalar }

// An Opening shows what a cell, or a sum of cells, commits to.
type Opening struct{ B, R group.Scalar }

// An Answer completes a cell's proof.
type Answer struct{ C0, Z0, Z1 group.Scalar }

// NewWitness draws the randomness of the proof for a cell that holds b under r.
func NewWitness(b, r group.Scalar) Witness {
	return Witness{B: b, R: r, BR: b.Mul(r), X: group.RandomScalar(), Y: group.RandomScalar(), Z: group.RandomScalar()}
}

// Values lists the six values, in the order in which files hold them.
func (w *Witness) Values() [6]*group.Scalar {
	return [...]*group.Scalar{&w.B, &w.R, &w.BR, &w.X, &w.Y, &w.Z}
}

// Commit returns the public side of a witness whose B is a bit, in constant time.
func (w Witness) Commit() Cell {
	xr := w.X.Mul(w.R)
	first0, first1 := w.Y.Sub(xr), w.Z.Add(xr)
	xG := group.MulG(w.X)
	xbG := xG.TimesBit(w.B)
	return Cell{
		U:  group.MulG(w.R).Encode(),
		V:  group.MulH(w.R).Add(group.G().TimesBit(w.B)).Encode(),
		A0: group.MulG(first0).Encode(),
		B0: group.MulH(first0).Sub(xbG).Encode(),
		A1: group.MulG(first1).Encode(),
		B1: group.MulH(first1).Add(xbG).Sub(xG).Encode(),
	}
}

// Opening returns what opens the cell.
func (w Witness) Opening() Opening { return Opening{B: w.B, R: w.R} }

// Answer answers the challenge c. Answers to two challenges reveal B.
func (w Witness) Answer(c group.Scalar) Answer {
	brc := w.BR.Mul(c)
	return Answer{
		C0: c.Sub(w.B.Mul(c)).Add(w.X),
		Z0: w.R.Mul(c).Sub(brc).Add(w.Y),
		Z1: brc.Add(w.Z),
	}
}

// Add returns the opening of the sum of the two cells.
func (o Opening) Add(p Opening) Opening { return Opening{B: o.B.Add(p.B), R: o.R.Add(p.R)} }

// Times returns the opening of the cell times a weight.
func (o Opening) Times(weight int) Opening {
	w := group.Int(uint64(weight))
	return Opening{B: o.B.Mul(w), R: o.R.Mul(w)}
}

// A Commitment is a cell's (U, V) decoded, or a sum of them.
type Commitment struct{ U, V group.Point }

// Zero returns the sum of no cells.
func Zero() Commitment { return Commitment{group.Identity(), group.Identity()} }

// Commitment decodes U and V.
func (c *Cell) Commitment() (m Commitment, err error) {
	if m.U, err = c.U.Decode(); err != nil {
		return Zero(), err
	}
	if m.V, err = c.V.Decode(); err != nil {
		return Zero(), err
	}
	return m, nil
}

// Add returns a commitment to the sum of the two values.
func (m Commitment) Add(n Commitment) Commitment { return Commitment{m.U.Add(n.U), m.V.Add(n.V)} }

// Times returns a commitment to the value times a weight. The weight is public, and small beside a scalar, so plain
// doubling and adding is both safe and quicker than a full multiplication.
func (m Commitment) Times(weight int) Commitment {
	product := Zero()
	for ; weight > 0; weight >>= 1 {
		if weight&1 != 0 {
			product = product.Add(m)
		}
		m = m.Add(m)
	}
	return product
}
