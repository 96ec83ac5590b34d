// Package group is ristretto255 (RFC 9496) with two generators, G and H, whose relation nobody knows. Arithmetic on
// a [Point] or a [Scalar] takes constant time, and decoders accept only the one canonical encoding. Verifiers check
// many equations at once with [FirstFalse]. No other package imports the curve library underneath.
package group

import (
	"crypto/sha512"
	"errors"
	"sync"

	"github.com/oasisprotocol/curve25519-voi/curve"
)

// Size is the length in bytes of an encoded point or scalar.
const Size = 32

// labelH is hashed to the group to give H.
const labelH = "ddemos/v1/generator-h"

// A Point is an element of the group. The zero value is not one: start from Identity.
type Point struct{ p curve.RistrettoPoint }

// Encoded is a point as files hold it. Decoding costs as much as half a
// multiplication, so it is put off until the point is used.
type Encoded [Size]byte

var tableH = sync.OnceValue(func() Table { return NewTable(FromUniform(sha512.Sum512([]byte(labelH)))) })

// A Table multiplies one point, several times faster than [Point.Mul].
type Table struct {
	t *curve.RistrettoBasepointTable
}

// NewTable prepares the multiples of p.
func NewTable(p Point) Table { return Table{curve.NewRistrettoBasepointTable(&p.p)} }

// Mul returns a times the table's point, in constant time.
func (t Table) Mul(a Scalar) (r Point) {
	r.p.MulBasepoint(t.t, &a.s)
	return r
}

// Identity returns the neutral element.
func Identity() (r Point) {
	r.p.Identity()
	return r
}

// G returns the generator of RFC 9496.
func G() Point { return Point{*curve.RISTRETTO_BASEPOINT_POINT} }

// FromUniform is the element derivation of RFC 9496, section 4.3.4.
func FromUniform(b [2 * Size]byte) (r Point) {
	_, _ = r.p.SetUniformBytes(b[:]) // fails only on another length
	return r
}

// MulG returns aG in constant time.
func MulG(a Scalar) (r Point) {
	r.p.MulBasepoint(curve.RISTRETTO_BASEPOINT_TABLE, &a.s)
	return r
}

// MulH returns aH in constant time.
func MulH(a Scalar) Point { return tableH().Mul(a) }

// Mul returns ap in constant time.
func (p Point) Mul(a Scalar) (r Point) {
	r.p.Mul(&p.p, &a.s)
	return r
}

// Add returns p + q.
func (p Point) Add(q Point) Point {
	p.p.Add(&p.p, &q.p)
	return p
}

// Sub returns p - q.
func (p Point) Sub(q Point) Point {
	p.p.Sub(&p.p, &q.p)
	return p
}

// TimesBit returns p if bit is 1 and the identity otherwise, in constant time.
func (p Point) TimesBit(bit Scalar) (r Point) {
	identity, one := Identity(), Int(1)
	r.p.ConditionalSelect(&identity.p, &p.p, bit.s.Equal(&one.s))
	return r
}

// Equal reports whether p = q.
func (p Point) Equal(q Point) bool { return p.p.Equal(&q.p) == 1 }

// Encode returns the one encoding of p.
func (p Point) Encode() Encoded {
	var c curve.CompressedRistretto
	c.SetRistrettoPoint(&p.p)
	return Encoded(c)
}

// Decode returns the point that e encodes.
func (e Encoded) Decode() (r Point, err error) {
	c := curve.CompressedRistretto(e)
	if _, err := r.p.SetCompressed(&c); err != nil {
		return Identity(), errors.New("not a canonical point")
	}
	return r, nil
}
