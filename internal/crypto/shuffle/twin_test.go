package shuffle

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"slices"

	slow "github.com/cloudflare/circl/group"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
)

// The twin verifies as docs/spec.md words it: one equation at a time, in another library's group, with its own hashing.
// Only the maps from 64 bytes to a scalar and to a point are ours, and package group tests those against RFC 9496.

var ristretto = slow.Ristretto255

type twin struct {
	id  canon.ID
	key group.Encoded
	bad bool // set by a point that does not decode
}

func (t *twin) label(name string) []byte {
	name = "ddemos/v1/" + name
	return slices.Concat([]byte{byte(len(name))}, []byte(name), t.id[:])
}

func (t *twin) hash(name string, x []byte) []byte {
	sum := sha256.Sum256(append(t.label(name), x...))
	return sum[:]
}

func (t *twin) wide(name string, x []byte, number int) [64]byte {
	return sha512.Sum512(binary.BigEndian.AppendUint32(append(t.label(name), x...), uint32(number)))
}

func (t *twin) point(e group.Encoded) slow.Element {
	p := ristretto.NewElement()
	if p.UnmarshalBinary(e[:]) != nil {
		t.bad = true
		return ristretto.Identity()
	}
	return p
}

func scalar(s group.Scalar) slow.Scalar {
	r := ristretto.NewScalar()
	if err := r.UnmarshalBinary(s.Append(nil)); err != nil {
		panic(err)
	}
	return r
}

func times(s slow.Scalar, p slow.Element) slow.Element { return ristretto.NewElement().Mul(p, s) }

func plus(points ...slow.Element) slow.Element {
	sum := ristretto.Identity()
	for _, p := range points {
		sum.Add(sum, p)
	}
	return sum
}

func minus(p slow.Element) slow.Element { return ristretto.NewElement().Neg(p) }

// failures lists the equations that do not hold.
func (t *twin) failures(at Place, in, out Rows, p *Proof) (failed []int) {
	n, w := len(p.C), in.Width
	x := slices.Concat(at.Fingerprint[:], at.VoteSet[:])
	for _, number := range []int{at.Mixer, at.Batch, n, w} {
		x = binary.BigEndian.AppendUint32(x, uint32(number))
	}
	x = append(x, t.key[:]...)
	for _, line := range slices.Concat(in.Lines, out.Lines) {
		x = slices.Concat(x, line.A[:], line.B[:])
	}
	for _, c := range p.C {
		x = append(x, c[:]...)
	}
	statement := t.hash("mix-statement", x)
	moves := slices.Clone(statement)
	for _, point := range slices.Concat(p.C, p.D, []group.Encoded{p.First.One, p.First.Two, p.First.Three}, p.First.Four) {
		moves = append(moves, point[:]...)
	}
	for _, first := range p.First.Five {
		moves = slices.Concat(moves, first.A[:], first.B[:])
	}
	challenge := scalar(group.Reduce(t.wide("mix-challenge", t.hash("mix-moves", moves), 0)))

	h := func(i int) slow.Element { return t.point(group.FromUniform(t.wide("mix-generator", nil, i)).Encode()) }
	u := func(j int) slow.Scalar { return scalar(group.Reduce(t.wide("mix-weight", statement, j))) }
	d := func(i int) slow.Element {
		if i == 0 {
			return h(0)
		}
		return t.point(p.D[i-1])
	}
	sum := func(term func(i int) slow.Element) slow.Element {
		total := ristretto.Identity()
		for i := 1; i <= n; i++ {
			total = plus(total, term(i))
		}
		return total
	}
	g, z := ristretto.Generator(), p.Answer
	check := func(equation int, first group.Encoded, left, right slow.Element) {
		if !right.IsEqual(plus(t.point(first), times(challenge, left))) || t.bad {
			failed = append(failed, equation)
		}
	}

	check(1, p.First.One, sum(func(i int) slow.Element { return plus(t.point(p.C[i-1]), minus(h(i))) }),
		times(scalar(z.Alpha), g))
	product := ristretto.NewScalar().SetUint64(1)
	for j := 1; j <= n; j++ {
		product.Mul(product, u(j))
	}
	check(2, p.First.Two, plus(d(n), minus(times(product, h(0)))), times(scalar(z.Beta), g))
	check(3, p.First.Three, sum(func(j int) slow.Element { return times(u(j), t.point(p.C[j-1])) }),
		plus(times(scalar(z.Gamma), g), sum(func(i int) slow.Element { return times(scalar(z.U[i-1]), h(i)) })))
	for i := 1; i <= n; i++ {
		check(4, p.First.Four[i-1], d(i), plus(times(scalar(z.S[i-1]), g), times(scalar(z.U[i-1]), d(i-1))))
	}
	for k := range w {
		for half, base := range []slow.Element{g, t.point(t.key)} {
			of := func(r Rows, i int) slow.Element {
				line := r.Lines[(i-1)*w+k]
				return t.point([]group.Encoded{line.A, line.B}[half])
			}
			check(5, []group.Encoded{p.First.Five[k].A, p.First.Five[k].B}[half],
				sum(func(j int) slow.Element { return times(u(j), of(in, j)) }),
				plus(sum(func(i int) slow.Element { return times(scalar(z.U[i-1]), of(out, i)) }),
					minus(times(scalar(z.Delta[k]), base))))
		}
	}
	return slices.Compact(failed)
}
