package group

import (
	cryptorand "crypto/rand"
	"math/rand/v2"
	"slices"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"
)

// A Batch checks many equations with one multi-scalar multiplication. The
// caller multiplies each equation by a Weight of its own and adds its sides to
//
//	s1 P1 + s2 P2 + ... = gG + hH
//
// If any equation is false, the sum holds with probability 2^-128.
type Batch struct {
	weights *rand.ChaCha8
	scalars []scalar.Scalar
	points  []*curve.RistrettoPoint
	g, h    Scalar
}

// Weight returns a fresh, unpredictable scalar of 128 bits.
func (b *Batch) Weight() (w Scalar) {
	var buf [Size]byte
	_, _ = b.weights.Read(buf[:Size/2]) // never fails
	_, _ = w.s.SetBits(buf[:])          // fails only on another length
	return w
}

// Left adds sp to the left side. The check's running time depends on s, which
// must therefore be public. The batch keeps p until the check is made.
func (b *Batch) Left(s Scalar, p *Point) {
	b.scalars = append(b.scalars, s.s)
	b.points = append(b.points, &p.p)
}

// Right adds gG + hH to the right side. These two may be secret.
func (b *Batch) Right(g, h Scalar) {
	b.g, b.h = b.g.Add(g), b.h.Add(h)
}

// An Equation is a claim about points that a Batch can check.
type Equation interface {
	// Fold adds the claim to b, with a new weight for each equality in it.
	Fold(b *Batch)
}

// FirstFalse returns the position of the first false equation, or -1 if all
// hold. It checks all of them at once and, if that fails, bisects.
func FirstFalse[E Equation](equations []E) int {
	if allHold(equations) {
		return -1
	}
	lo, hi := 0, len(equations)
	for hi-lo > 1 {
		if mid := (lo + hi) / 2; allHold(equations[lo:mid]) {
			lo = mid
		} else {
			hi = mid
		}
	}
	return lo
}

// allHold checks the equations in one Batch, under weights that nobody could have foreseen.
func allHold[E Equation](equations []E) bool {
	var seed [32]byte
	_, _ = cryptorand.Read(seed[:]) // crashes rather than fail
	b := &Batch{weights: rand.NewChaCha8(seed)}
	b.scalars, b.points = slices.Grow(b.scalars, 4*len(equations)), slices.Grow(b.points, 4*len(equations))
	for _, e := range equations {
		e.Fold(b)
	}
	scalars := make([]*scalar.Scalar, len(b.scalars))
	for i := range scalars {
		scalars[i] = &b.scalars[i]
	}
	var left Point
	left.p.MultiscalarMulVartime(scalars, b.points)
	return left.Equal(MulG(b.g).Add(MulH(b.h)))
}
