package shuffle

import (
	"encoding/binary"
	"slices"
	"sync"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
	"ddemos/internal/sys/parallel"
)

// This file holds everything that is hashed. Nothing here is chosen by the mixer or by set-up.

// A Shuffler makes and checks the shuffles of one election. It is safe for concurrent use.
type Shuffler struct {
	key *elgamal.Key
	// h0 multiplies H_0, and h holds as many of H_1, H_2, ... as have been needed.
	h0 group.Table
	mu sync.Mutex
	h  []group.Point
}

// New prepares for ciphertexts under this key.
func New(key *elgamal.Key) *Shuffler {
	return &Shuffler{key: key, h0: group.NewTable(generator(key.ID(), 0))}
}

// generator is H_i. It is hashed straight to the group, and never made as a multiple of G, so nobody knows a relation
// among the generators. Whoever knew one could open c as two different permutations.
func generator(id canon.ID, i int) group.Point {
	return group.ExpandPoint(canon.Label(nil, id, "mix-generator"), i)
}

// generators gives H_1 to H_n.
func (s *Shuffler) generators(n int) []group.Point {
	s.mu.Lock()
	defer s.mu.Unlock()
	if had := len(s.h); had < n {
		s.h = append(s.h, make([]group.Point, n-had)...)
		parallel.Each(n-had, func(i int) { s.h[had+i] = generator(s.key.ID(), had+i+1) })
	}
	return s.h[:n]
}

// A Place says whose shuffle of what this is. A proof holds in no other place.
type Place struct {
	Fingerprint, VoteSet canon.Digest
	// Mixer counts from 1, and Batch from 0.
	Mixer, Batch int
}

// statement hashes the place, the key, every input, every output and the commitment to the permutation.
func (s *Shuffler) statement(at Place, in, out Rows, c []group.Encoded) canon.Digest {
	head := slices.Concat(at.Fingerprint[:], at.VoteSet[:])
	for _, number := range []int{at.Mixer, at.Batch, in.Len(), in.Width} {
		head = binary.BigEndian.AppendUint32(head, uint32(number))
	}
	k := s.key.Point().Encode()
	return canon.Hash(s.key.ID(), "mix-statement", head, k[:], elgamal.Append(nil, in.Lines),
		elgamal.Append(nil, out.Lines), join(pointers(c)))
}

// weights gives u_1 to u_n, each hashed from the statement and its own j.
func (s *Shuffler) weights(statement canon.Digest, n int) []group.Scalar {
	return group.ExpandAll(append(canon.Label(nil, s.key.ID(), "mix-weight"), statement[:]...), n)
}

// challenge hashes the statement and every point of the proof, so each d_i and the whole first move.
func (s *Shuffler) challenge(statement canon.Digest, p *Proof) group.Scalar {
	all := canon.Hash(s.key.ID(), "mix-moves", statement[:], join(p.Points()))
	return group.Expand(append(canon.Label(nil, s.key.ID(), "mix-challenge"), all[:]...), 0)
}

func join(points []*group.Encoded) []byte {
	joined := make([]byte, 0, len(points)*group.Size)
	for _, p := range points {
		joined = append(joined, p[:]...)
	}
	return joined
}
