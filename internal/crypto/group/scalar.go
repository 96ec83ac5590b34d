package group

import (
	"crypto/rand"
	"crypto/sha512"
	"encoding/binary"
	"errors"
	"fmt"

	"ddemos/internal/sys/parallel"

	"github.com/oasisprotocol/curve25519-voi/curve/scalar"
)

// A Scalar is an integer modulo the order of the group. The zero value is 0.
// Arithmetic takes constant time. Most scalars are secrets, so none prints.
type Scalar struct{ s scalar.Scalar }

// Int returns n as a scalar.
func Int(n uint64) (r Scalar) {
	r.s.SetUint64(n)
	return r
}

// RandomScalar returns a uniform scalar from the system's generator.
func RandomScalar() Scalar {
	var wide [2 * Size]byte
	_, _ = rand.Read(wide[:]) // crashes rather than fail
	return Reduce(wide)
}

// RandomScalars returns n uniform scalars.
func RandomScalars(n int) []Scalar {
	scalars := make([]Scalar, n)
	parallel.Each(n, func(i int) { scalars[i] = RandomScalar() })
	return scalars
}

// Reduce reads a little-endian integer modulo the order of the group.
func Reduce(wide [2 * Size]byte) (r Scalar) {
	_, _ = r.s.SetBytesModOrderWide(wide[:]) // fails only on another length
	return r
}

// Expand hashes a labelled input and a number to a scalar. Different numbers give unrelated scalars.
func Expand(input []byte, number int) Scalar { return Reduce(wideHash(input, number)) }

// ExpandAll gives [Expand] of each number from 1 to n.
func ExpandAll(input []byte, n int) []Scalar {
	scalars := make([]Scalar, n)
	parallel.Each(n, func(i int) { scalars[i] = Expand(input, i+1) })
	return scalars
}

// ExpandPoint is [Expand] for a point, of which nobody then knows a relation to any other.
func ExpandPoint(input []byte, number int) Point { return FromUniform(wideHash(input, number)) }

func wideHash(input []byte, number int) [2 * Size]byte {
	var room [128]byte
	return sha512.Sum512(binary.BigEndian.AppendUint32(append(room[:0], input...), uint32(number)))
}

// DecodeScalar accepts exactly what Scalar.Append writes.
func DecodeScalar(b []byte) (r Scalar, err error) {
	// The range check leaves early only on bits that are zero in all but a
	// 2^-127 share of valid scalars, so its timing says nothing about a secret.
	if len(b) != Size || !scalar.ScMinimalVartime(b) {
		return r, errors.New("not a canonical scalar")
	}
	_, err = r.s.SetBits(b)
	return r, err
}

// Bytes returns a in little-endian order.
func (a Scalar) Bytes() (b [Size]byte) {
	_ = a.s.ToBytes(b[:]) // fails only on another length
	return b
}

// Append appends a.Bytes to dst.
func (a Scalar) Append(dst []byte) []byte {
	b := a.Bytes()
	return append(dst, b[:]...)
}

// Add returns a + b.
func (a Scalar) Add(b Scalar) Scalar {
	a.s.Add(&a.s, &b.s)
	return a
}

// Sub returns a - b.
func (a Scalar) Sub(b Scalar) Scalar {
	a.s.Sub(&a.s, &b.s)
	return a
}

// Mul returns a times b.
func (a Scalar) Mul(b Scalar) Scalar {
	a.s.Mul(&a.s, &b.s)
	return a
}

// Neg returns -a.
func (a Scalar) Neg() Scalar { return Scalar{}.Sub(a) }

// Invert returns 1/a. The caller ensures that a is not 0.
func (a Scalar) Invert() Scalar {
	a.s.Invert(&a.s)
	return a
}

// Equal reports whether a = b.
func (a Scalar) Equal(b Scalar) bool { return a.s.Equal(&b.s) == 1 }

// Small returns a as an integer if it is below 2^63. It is for public values.
func (a Scalar) Small() (n uint64, ok bool) {
	b := a.Bytes()
	n = binary.LittleEndian.Uint64(b[:])
	return n, n < 1<<63 && a.Equal(Int(n))
}

// Format keeps the value out of logs and errors.
func (Scalar) Format(f fmt.State, _ rune) { fmt.Fprint(f, "(scalar)") }
