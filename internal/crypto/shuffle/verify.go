package shuffle

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
)

// ErrFalse means that a proof is well formed, and does not hold.
var ErrFalse = errors.New("the proof of shuffle is false")

// Verify checks that out is a shuffle of in, made in this place.
func (s *Shuffler) Verify(at Place, in, out Rows, p *Proof) error {
	if !fit(in, out, p) {
		return errors.New("the inputs, the outputs and the proof are not of one size")
	}
	n := in.Len()
	statement := s.statement(at, in, out, p.C)
	v := verifier{Shuffler: s, h: s.generators(n), u: s.weights(statement, n), x: s.challenge(statement, p), z: p.Answer}
	if err := v.checkPermutation(p); err != nil {
		return err
	}
	for k := range in.Width {
		if err := v.checkColumn(in, out, p.First.Five[k], k); err != nil {
			return err
		}
	}
	return nil
}

func fit(in, out Rows, p *Proof) bool {
	if in.Width < 1 || out.Width != in.Width {
		return false
	}
	n, w := in.Len(), in.Width
	return n > 0 && len(in.Lines) == n*w && len(out.Lines) == n*w && len(p.First.Five) == w && len(p.Answer.Delta) == w &&
		len(p.C) == n && len(p.D) == n && len(p.First.Four) == n && len(p.Answer.U) == n && len(p.Answer.S) == n
}

// verifier has the generators h, the weights u, the challenge x and the answer z.
type verifier struct {
	*Shuffler
	h []group.Point
	u []group.Scalar
	x group.Scalar
	z Values
}

// holds checks one equation, given its left side and its right side at the answer. Comparing encodings also shows that
// the first move is a point.
func (v verifier) holds(first group.Encoded, left, right group.Point) bool {
	return right.Sub(left.Mul(v.x)).Encode() == first
}

func (v verifier) checkPermutation(p *Proof) error {
	n := len(v.u)
	encoded := slices.Concat(p.C, p.D, p.First.Four)
	points, err := group.DecodeAll(3*n, func(i int) group.Encoded { return encoded[i] })
	if err != nil {
		return fmt.Errorf("a value in the proof of shuffle is %w", err)
	}
	c, d, firstFour := points[:n], points[n:2*n], points[2*n:]
	difference, product := group.Identity(), group.Int(1)
	for i := range n {
		difference, product = difference.Add(c[i]).Sub(v.h[i]), product.Mul(v.u[i])
	}
	switch {
	case !v.holds(p.First.One, difference, group.MulG(v.z.Alpha)):
		return isFalse(1)
	case !v.holds(p.First.Two, d[n-1].Sub(v.h0.Mul(product)), group.MulG(v.z.Beta)):
		return isFalse(2)
	case !v.holds(p.First.Three, group.PublicSum(v.u, c), group.MulG(v.z.Gamma).Add(group.PublicSum(v.z.U, v.h))):
		return isFalse(3)
	case !v.allFourHold(d, firstFour):
		return isFalse(4)
	}
	return nil
}

// allFourHold checks the n equations (4) as one sum, each times a weight that the mixer could not foresee:
//
//	Σ weight_i·(first_i + x·d_i - z.U_i·d_(i-1)) = (Σ weight_i·z.S_i)·G
func (v verifier) allFourHold(d, first []group.Point) bool {
	weights, onD := group.RandomScalars(len(d)), make([]group.Scalar, len(d)+1)
	var onG group.Scalar
	for i, weight := range weights {
		onD[i], onD[i+1] = onD[i].Sub(weight.Mul(v.z.U[i])), weight.Mul(v.x)
		onG = onG.Add(weight.Mul(v.z.S[i]))
	}
	return group.PublicSum(weights, first).Add(v.h0.Mul(onD[0])).Add(group.PublicSum(onD[1:], d)).Equal(group.MulG(onG))
}

func (v verifier) checkColumn(in, out Rows, first elgamal.Ciphertext, k int) error {
	inA, inB, inErr := in.column(k)
	outA, outB, outErr := out.column(k)
	if err := cmp.Or(inErr, outErr); err != nil {
		return fmt.Errorf("half of a ciphertext is %w", err)
	}
	zeroA, zeroB := v.key.Zero(v.z.Delta[k])
	if !v.holds(first.A, group.PublicSum(v.u, inA), group.PublicSum(v.z.U, outA).Sub(zeroA)) ||
		!v.holds(first.B, group.PublicSum(v.u, inB), group.PublicSum(v.z.U, outB).Sub(zeroB)) {
		return isFalse(5)
	}
	return nil
}

func isFalse(equation int) error { return fmt.Errorf("%w in equation %d", ErrFalse, equation) }
