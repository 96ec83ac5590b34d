// Package elgamal encrypts the lines of mixed questions, and lets a threshold of trustees decrypt them.
// docs/spec.md gives every formula.
//
// The trustees share a key k, and K = kG is public. A line that stands for the small number o is (A, B) =
// (ρG, ρK + oG). Anyone can add an encryption of 0 to that, which gives a ciphertext of the same number that nobody can
// link to the first. Package shuffle does so to many at once. To decrypt, each trustee gives her share of k times A,
// and any threshold of those combine into kA, so that B - kA is oG.
//
// [Key.Part] makes all lines of a ballot's part from one seed. [Key.Decrypt], [Key.CheckShares] and [Open] decrypt.
package elgamal

import (
	"sync"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/sharing"
)

// MaxValue is the largest number that a line can stand for.
const MaxValue = 1024

// A Ciphertext is (A, B) = (ρG, ρK + oG), as files hold it.
type Ciphertext struct{ A, B group.Encoded }

// A Key is the public side of the key that an election's trustees share. It is safe for concurrent use.
type Key struct {
	id      canon.ID
	feldman sharing.Feldman
	table   group.Table
}

// NewKey takes the Feldman points of the shared key, of which the first is K.
func NewKey(id canon.ID, feldman sharing.Feldman) *Key {
	return &Key{id, feldman, group.NewTable(feldman[0])}
}

// ID is the election's, which every hash covers.
func (k *Key) ID() canon.ID { return k.id }

// Point returns K.
func (k *Key) Point() group.Point { return k.feldman[0] }

// IsShare reports whether this is the share of k that a trustee, from 1, must hold.
func (k *Key) IsShare(trustee int, share group.Scalar) bool {
	return k.feldman.Point(trustee).Equal(group.MulG(share))
}

// Zero returns (ρG, ρK), which encrypts 0, in constant time.
func (k *Key) Zero(rho group.Scalar) (a, b group.Point) { return group.MulG(rho), k.table.Mul(rho) }

// multiples holds oG for each o up to MaxValue.
var multiples = sync.OnceValue(func() []group.Point {
	points := []group.Point{group.Identity()}
	for o := range MaxValue {
		points = append(points, points[o].Add(group.G()))
	}
	return points
})

// Encrypt returns the ciphertext of a number up to [MaxValue].
func (k *Key) Encrypt(value int, rho group.Scalar) Ciphertext {
	a, b := k.Zero(rho)
	return Ciphertext{a.Encode(), b.Add(multiples()[value]).Encode()}
}

// Append appends the ciphertexts to dst.
func Append(dst []byte, ciphertexts []Ciphertext) []byte {
	for _, c := range ciphertexts {
		dst = append(append(dst, c.A[:]...), c.B[:]...)
	}
	return dst
}
