// Package sharing splits scalars among holders numbered from 1, so that any
// threshold of them can rebuild each scalar and fewer learn nothing of it.
//
// This is Shamir's scheme. [Split] hides the secret as the constant term of a random polynomial, holder i gets its
// value at i, and a [Combiner] interpolates back to 0. It is linear: a sum of shares is a share of the sum, which
// lets trustees add up votes that none of them can read.
//
// For the pair (b, r) that opens a cell, [Commit] also publishes a point for each pair of coefficients (Pedersen's
// verifiable secret sharing, VSS). Against those points a [Claim] checks one holder's share by itself.
package sharing

import (
	"ddemos/internal/crypto/group"
)

// A Polynomial lists coefficients, starting with the shared secret.
type Polynomial []group.Scalar

// Split returns a uniform polynomial of which threshold shares give secret.
func Split(secret group.Scalar, threshold int) Polynomial {
	p := make(Polynomial, threshold)
	p[0] = secret
	for i := 1; i < threshold; i++ {
		p[i] = group.RandomScalar()
	}
	return p
}

// Share returns the value of p at a holder's number.
func (p Polynomial) Share(holder int) group.Scalar {
	x, y := group.Int(uint64(holder)), p[len(p)-1]
	for i := len(p) - 2; i >= 0; i-- {
		y = y.Mul(x).Add(p[i])
	}
	return y
}

// A Combiner rebuilds secrets from the shares of one set of holders. It holds their Lagrange coefficients.
type Combiner []group.Scalar

// NewCombiner prepares for the given holders, who must be distinct.
func NewCombiner(holders []int) Combiner {
	c := make(Combiner, len(holders))
	for i, own := range holders {
		above, below := group.Int(1), group.Int(1)
		for j, other := range holders {
			if j != i {
				x := group.Int(uint64(other))
				above, below = above.Mul(x), below.Mul(x.Sub(group.Int(uint64(own))))
			}
		}
		c[i] = above.Mul(below.Invert())
	}
	return c
}

// Combine takes a list of shares from each holder, in the order given to NewCombiner and all of one length, and returns
// the list of secrets. A wrong share gives a wrong secret, so the caller checks what comes out.
func (c Combiner) Combine(shares [][]group.Scalar) []group.Scalar {
	secrets := make([]group.Scalar, len(shares[0]))
	for i, coefficient := range c {
		for j, share := range shares[i] {
			secrets[j] = secrets[j].Add(coefficient.Mul(share))
		}
	}
	return secrets
}

// Commit returns the Pedersen commitments bG + rH to each pair of coefficients
// of b and r but the first, which the cell's own V commits to.
func Commit(b, r Polynomial) []group.Encoded {
	points := make([]group.Encoded, len(b)-1)
	for i := range points {
		points[i] = group.MulG(b[i+1]).Add(group.MulH(r[i+1])).Encode()
	}
	return points
}

// A Claim says that b and r are a holder's shares of the pair that a cell commits
// to. It is a group.Equation, and checking it does not leak b or r.
type Claim struct {
	holder int
	b, r   group.Scalar
	points []group.Point
}

// NewClaim takes a cell's V and the points that Commit gave for it.
func NewClaim(holder int, b, r group.Scalar, v group.Encoded, rest []group.Encoded) (*Claim, error) {
	c := &Claim{holder: holder, b: b, r: r, points: make([]group.Point, 1+len(rest))}
	for i, e := range append([]group.Encoded{v}, rest...) {
		var err error
		if c.points[i], err = e.Decode(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// Fold adds C0 + x C1 + x^2 C2 + ... = bG + rH, where x is the holder.
func (c *Claim) Fold(batch *group.Batch) {
	w, x := batch.Weight(), group.Int(uint64(c.holder))
	batch.Right(w.Mul(c.b), w.Mul(c.r))
	for i := range c.points {
		batch.Left(w, &c.points[i])
		w = w.Mul(x)
	}
}
