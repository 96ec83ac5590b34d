package sharing

import "ddemos/internal/crypto/group"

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
