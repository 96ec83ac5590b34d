package codetable

import (
	"encoding/binary"
	"fmt"
)

// Share is one core's share of a stamped receipt. Each of its 16 bytes is shared
// by itself, by Shamir's scheme over GF(2^8); core i (from 0) holds x = i+1.
type Share [2]uint64

const shareSize = 16

// Format hides the share from logs and errors.
func (Share) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[share]") }

func readShare(b []byte) Share {
	return Share{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
}

func (s Share) append(dst []byte) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, s[0]), s[1])
}

func (s Share) plus(t Share) Share { return Share{s[0] ^ t[0], s[1] ^ t[1]} }

// times multiplies every byte by x. Its time depends only on x, which is public.
func (s Share) times(x byte) Share {
	var sum Share
	for ; x != 0; x >>= 1 {
		if x&1 != 0 {
			sum = sum.plus(s)
		}
		s = Share{double(s[0]), double(s[1])}
	}
	return sum
}

// double multiplies eight field elements by 2, modulo x^8 + x^4 + x^3 + x + 1.
func double(v uint64) uint64 {
	const high = 0x8080808080808080
	return (v&^high)<<1 ^ (v&high)>>7*0x1b
}

func multiply(a, b byte) byte { return byte(Share{uint64(a)}.times(b)[0]) }

var inverses = func() (table [256]byte) {
	// 3 generates the field's non-zero elements, and 0xf6 is its inverse.
	for i, a, b := 0, byte(1), byte(1); i < 255; i, a, b = i+1, multiply(a, 3), multiply(b, 0xf6) {
		table[a] = b
	}
	return table
}()

// evaluate is the share of a core, for a polynomial with the secret first.
func evaluate(coefficients []Share, core int) Share {
	var y Share
	for i := len(coefficients) - 1; i >= 0; i-- {
		y = y.times(byte(core + 1)).plus(coefficients[i])
	}
	return y
}

// Weights turn the shares of one quorum of cores back into what was shared.
type Weights []byte

// NewWeights gives the Lagrange coefficients of these distinct cores.
func NewWeights(cores []int) Weights {
	w := make(Weights, len(cores))
	for i, own := range cores {
		w[i] = 1
		for _, other := range cores {
			if other != own {
				w[i] = multiply(w[i], multiply(byte(other+1), inverses[byte(other+1)^byte(own+1)]))
			}
		}
	}
	return w
}

// Combine rebuilds a stamped receipt from shares in the order of the weights' cores.
func (w Weights) Combine(shares []Share) Stamped {
	var sum Share
	for i, s := range shares {
		sum = sum.plus(s.times(w[i]))
	}
	return stampedFrom(sum)
}
