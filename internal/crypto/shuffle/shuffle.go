// Package shuffle re-encrypts and permutes rows of ciphertexts, and proves that it did no more, after Terelius and
// Wikström, "Proofs of Restricted Shuffles". docs/spec.md gives the bytes.
//
// There are n rows of w ciphertexts. The mixer draws a permutation π, and outputs
//
//	e'_(i,k) = e_(π(i),k) + (ρ_(i,k)·G, ρ_(i,k)·K)
//
// She commits to π as c_π(i) = r_π(i)·G + H_i. Then numbers u_j are hashed from all that is public so far, and she
// takes them in her own order, u'_i = u_π(i). With d_0 = H_0 she publishes d_i = s_i·G + u'_i·d_(i-1), and proves that
// she knows u'_i, s_i, α, β, γ and δ_k such that
//
//	(1)  Σ c_j - Σ H_i       = α·G
//	(2)  d_n - (Π u_j)·H_0   = β·G
//	(3)  Σ u_j·c_j           = γ·G + Σ u'_i·H_i
//	(4)  d_i                 = s_i·G + u'_i·d_(i-1)                    for each row i
//	(5)  Σ u_j·e_(j,k)       = Σ u'_i·e'_(i,k) - (δ_k·G, δ_k·K)        for each column k
//
// By (3) the u' are the u times the matrix that c commits to. By (1) each row of that matrix adds up to 1, and by (2)
// and (4) the u' have the same product as the u. For random u, only a permutation does both. By (5) the outputs are
// then the inputs in that order, with the same order in every column.
//
// The right sides are linear in the secrets, so this is one Schnorr proof. Its first move is the right sides at random
// masks. Its answer is mask + x·secret, for the challenge x. It holds if the right sides at the answer are the first
// move plus x times the left sides.
//
// Two mistakes have broken such proofs in other systems, and transcript.go guards against both: generators H whose
// relation somebody knows, and hashes that leave out a part of the statement.
//
// In this package's slices, item i stands for the equations' i+1.
package shuffle

import (
	"slices"

	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
)

// Rows is a table of ciphertexts, row by row.
type Rows struct {
	Width int
	Lines []elgamal.Ciphertext
}

// Len is the number of rows.
func (r Rows) Len() int { return len(r.Lines) / r.Width }

// column decodes both halves of each ciphertext in column k.
func (r Rows) column(k int) (a, b []group.Point, err error) {
	if a, err = group.DecodeAll(r.Len(), func(i int) group.Encoded { return r.Lines[i*r.Width+k].A }); err != nil {
		return nil, nil, err
	}
	b, err = group.DecodeAll(r.Len(), func(i int) group.Encoded { return r.Lines[i*r.Width+k].B })
	return a, b, err
}

// A Proof shows that one table is a shuffle of another.
type Proof struct {
	C, D   []group.Encoded
	First  Sides
	Answer Values
}

// Sides has a point for each equation, and two for each of (5).
type Sides struct {
	One, Two, Three group.Encoded
	Four            []group.Encoded
	Five            []elgamal.Ciphertext
}

// Values has a scalar for each secret of the equations. U stands for u'.
type Values struct {
	Alpha, Beta, Gamma group.Scalar
	U, S, Delta        []group.Scalar
}

// NewProof is a zeroed proof for n rows of w ciphertexts.
func NewProof(n, w int) *Proof {
	return &Proof{C: make([]group.Encoded, n), D: make([]group.Encoded, n), Answer: newValues(n, w),
		First: Sides{Four: make([]group.Encoded, n), Five: make([]elgamal.Ciphertext, w)}}
}

func newValues(n, w int) Values {
	return Values{U: make([]group.Scalar, n), S: make([]group.Scalar, n), Delta: make([]group.Scalar, w)}
}

// ProofSize is the size in bytes of a proof's points and scalars.
func ProofSize(n, w int) int { return group.Size * (5*n + 3*w + 6) }

// Points lists the proof's points, in the order in which files hold them and the challenge hashes them.
func (p *Proof) Points() []*group.Encoded {
	points := slices.Concat(pointers(p.C), pointers(p.D), []*group.Encoded{&p.First.One, &p.First.Two, &p.First.Three},
		pointers(p.First.Four))
	for k := range p.First.Five {
		points = append(points, &p.First.Five[k].A, &p.First.Five[k].B)
	}
	return points
}

// Scalars lists the values, in the order in which files hold them.
func (v *Values) Scalars() []*group.Scalar {
	return slices.Concat([]*group.Scalar{&v.Alpha, &v.Beta, &v.Gamma}, pointers(v.U), pointers(v.S), pointers(v.Delta))
}

func pointers[T any](items []T) []*T {
	each := make([]*T, len(items))
	for i := range items {
		each[i] = &items[i]
	}
	return each
}
