// Package bitmap holds sets of slots and sets of cores.
package bitmap

import (
	"encoding/binary"
	"iter"
	"math/bits"
	"slices"
)

// Bitmap is a set of numbers below a size that its user knows. Bits at or above that size are zero.
type Bitmap []uint64

// New is the empty set for numbers below size.
func New(size int) Bitmap { return make(Bitmap, (size+63)/64) }

// Has reports whether i is in the set.
func (b Bitmap) Has(i int) bool { return b[i/64]>>(i%64)&1 != 0 }

// Set adds i.
func (b Bitmap) Set(i int) { b[i/64] |= 1 << (i % 64) }

// Count is the number of members.
func (b Bitmap) Count() int {
	n := 0
	for _, w := range b {
		n += bits.OnesCount64(w)
	}
	return n
}

// Within reports whether every member of b is in c.
func (b Bitmap) Within(c Bitmap) bool {
	for i, w := range b {
		if w&^c[i] != 0 {
			return false
		}
	}
	return true
}

// Or is the union.
func (b Bitmap) Or(c Bitmap) Bitmap {
	out := slices.Clone(b)
	for i, w := range c {
		out[i] |= w
	}
	return out
}

// Not is the numbers below size that are not in b.
func (b Bitmap) Not(size int) Bitmap {
	out := New(size)
	for i, w := range b {
		out[i] = ^w
	}
	if size%64 != 0 {
		out[len(out)-1] &= 1<<(size%64) - 1
	}
	return out
}

// MoreThan is the set of numbers that more than k of the sets hold. It takes
// from 1 to 63 sets of one size, and counts 64 numbers at a time.
func MoreThan(k int, sets []Bitmap) Bitmap {
	const planes = 6
	out := make(Bitmap, len(sets[0]))
	for i := range out {
		// This is 64 six-bit counters side by side: counter[p] holds bit p of each. They start k+1 short of
		// overflow, so a carry out means "more than k".
		var counter [planes]uint64
		for p := range counter {
			counter[p] = -(uint64(1<<planes-1-k) >> p & 1)
		}
		for _, set := range sets {
			carry := set[i]
			for p := range counter {
				counter[p], carry = counter[p]^carry, counter[p]&carry
			}
			out[i] |= carry
		}
	}
	return out
}

// Encode gives (size+7)/8 bytes; number i is bit i%8 of byte i/8.
func (b Bitmap) Encode(size int) []byte {
	out := make([]byte, 0, 8*len(b))
	for _, w := range b {
		out = binary.LittleEndian.AppendUint64(out, w)
	}
	return out[:(size+7)/8]
}

// Decode refuses a wrong length, and any bit at or above size.
func Decode(data []byte, size int) (Bitmap, bool) {
	if len(data) != (size+7)/8 || size%8 != 0 && data[len(data)-1]>>(size%8) != 0 {
		return nil, false
	}
	b := New(size)
	for i, v := range data {
		b[i/8] |= uint64(v) << (i % 8 * 8)
	}
	return b, true
}

// Cores is a set of cores. Adding a core twice counts it once.
type Cores uint32

// AllCores is the set of n cores.
func AllCores(n int) Cores { return 1<<n - 1 }

// Has reports whether core is in the set.
func (c Cores) Has(core int) bool { return c>>core&1 != 0 }

// Add adds core, and reports whether it is new.
func (c *Cores) Add(core int) bool {
	had := c.Has(core)
	*c |= 1 << core
	return !had
}

// Count is the number of cores in the set.
func (c Cores) Count() int { return bits.OnesCount32(uint32(c)) }

// All yields the cores in rising order.
func (c Cores) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for ; c != 0 && yield(bits.TrailingZeros32(uint32(c))); c &= c - 1 {
		}
	}
}
