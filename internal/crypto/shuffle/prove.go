package shuffle

import (
	"fmt"

	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/secretly"
	"ddemos/internal/sys/parallel"
)

// Every multiplication in this file has a secret scalar, and takes constant time.

// Mix shuffles at least one row, and proves it. The permutation does not outlive the call.
func (s *Shuffler) Mix(at Place, in Rows) (out Rows, _ *Proof, err error) {
	m, err := s.permute(in)
	if err != nil {
		return Rows{}, nil, fmt.Errorf("half of an input is %w", err)
	}
	defer m.forget()
	return m.out, s.prove(at, in, m), nil
}

// A mix is the outputs, and all that only the mixer knows of them.
type mix struct {
	out Rows
	pi  []int
	// rho and the outputs' halves a and b go by column, and then by row.
	rho  [][]group.Scalar
	a, b [][]group.Point
}

func (m *mix) forget() {
	clear(m.pi)
	for _, column := range m.rho {
		clear(column)
	}
}

func (s *Shuffler) permute(in Rows) (*mix, error) {
	n, w := in.Len(), in.Width
	m := &mix{out: Rows{w, make([]elgamal.Ciphertext, n*w)}, pi: make([]int, n)}
	for i := range m.pi {
		m.pi[i] = i
	}
	secretly.Shuffle(m.pi)
	for k := range w {
		inA, inB, err := in.column(k)
		if err != nil {
			return nil, err
		}
		rho, a, b := group.RandomScalars(n), make([]group.Point, n), make([]group.Point, n)
		parallel.Each(n, func(i int) {
			zeroA, zeroB := s.key.Zero(rho[i])
			a[i], b[i] = inA[m.pi[i]].Add(zeroA), inB[m.pi[i]].Add(zeroB)
			m.out.Lines[i*w+k] = elgamal.Ciphertext{A: a[i].Encode(), B: b[i].Encode()}
		})
		m.rho, m.a, m.b = append(m.rho, rho), append(m.a, a), append(m.b, b)
	}
	return m, nil
}

func (s *Shuffler) prove(at Place, in Rows, m *mix) *Proof {
	n, w := in.Len(), in.Width
	p, h, r := NewProof(n, w), s.generators(n), group.RandomScalars(n)
	parallel.Each(n, func(i int) { p.C[m.pi[i]] = group.MulG(r[m.pi[i]]).Add(h[i]).Encode() })

	statement := s.statement(at, in, m.out, p.C)
	u := s.weights(statement, n)

	// She keeps each d_i as onG[i]·G + onH[i]·H_0. That lets her use the tables, and work on all rows at once.
	secret, onG, onH := newValues(n, w), make([]group.Scalar, n+1), make([]group.Scalar, n+1)
	secret.S, onH[0] = group.RandomScalars(n), group.Int(1)
	for i := range n {
		secret.U[i] = u[m.pi[i]]
		onG[i+1], onH[i+1] = secret.S[i].Add(secret.U[i].Mul(onG[i])), secret.U[i].Mul(onH[i])
		secret.Alpha, secret.Gamma = secret.Alpha.Add(r[i]), secret.Gamma.Add(u[i].Mul(r[i]))
		for k := range w {
			secret.Delta[k] = secret.Delta[k].Add(secret.U[i].Mul(m.rho[k][i]))
		}
	}
	secret.Beta = onG[n]
	point := func(g, h0 group.Scalar) group.Encoded { return group.MulG(g).Add(s.h0.Mul(h0)).Encode() }
	parallel.Each(n, func(i int) { p.D[i] = point(onG[i+1], onH[i+1]) })

	mask := Values{group.RandomScalar(), group.RandomScalar(), group.RandomScalar(),
		group.RandomScalars(n), group.RandomScalars(n), group.RandomScalars(w)}
	p.First.One = group.MulG(mask.Alpha).Encode()
	p.First.Two = group.MulG(mask.Beta).Encode()
	p.First.Three = group.MulG(mask.Gamma).Add(group.Sum(mask.U, h)).Encode()
	parallel.Each(n, func(i int) { p.First.Four[i] = point(mask.S[i].Add(mask.U[i].Mul(onG[i])), mask.U[i].Mul(onH[i])) })
	for k := range w {
		zeroA, zeroB := s.key.Zero(mask.Delta[k])
		p.First.Five[k].A = group.Sum(mask.U, m.a[k]).Sub(zeroA).Encode()
		p.First.Five[k].B = group.Sum(mask.U, m.b[k]).Sub(zeroB).Encode()
	}

	x, masks, secrets := s.challenge(statement, p), mask.Scalars(), secret.Scalars()
	for i, answer := range p.Answer.Scalars() {
		*answer = masks[i].Add(x.Mul(*secrets[i]))
		*masks[i], *secrets[i] = group.Scalar{}, group.Scalar{} // Either would give the permutation away.
	}
	clear(r)
	clear(onG)
	clear(onH)
	return p
}
