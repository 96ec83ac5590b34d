// Package coin is the cores' common coin: a threshold Diffie-Hellman value for
// each toss, which f+1 shares fix and f shares say nothing about.
package coin

import (
	"crypto"
	"crypto/rand"
	_ "crypto/sha512" // the hash of the proofs
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/cloudflare/circl/group"
	"github.com/cloudflare/circl/math/polynomial"
	"github.com/cloudflare/circl/secretsharing"
	"github.com/cloudflare/circl/zk/dleq"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/node/nodedir"
)

var g = group.Ristretto255

// Share is one core's part of a toss: a point, and a proof that its logarithm is that of the core's public coin key.
type Share [96]byte

// Deal shares a fresh coin key among this many cores, and gives each share's public key.
func Deal(cores int) ([]nodedir.Key, []election.Point, error) {
	sharing := secretsharing.New(rand.Reader, uint(election.Faults(cores)), g.RandomScalar(rand.Reader))
	keys, public := make([]nodedir.Key, cores), make([]election.Point, cores)
	for i, s := range sharing.Share(uint(cores)) {
		key, err := s.Value.MarshalBinary()
		if err != nil {
			return nil, nil, err
		}
		point, err := g.NewElement().MulGen(s.Value).MarshalBinary()
		if err != nil {
			return nil, nil, err
		}
		keys[i], public[i] = nodedir.Key(key), election.Point(point)
	}
	return keys, public, nil
}

// Coin is one core's view of the coin.
type Coin struct {
	id     election.ID
	self   int
	key    group.Scalar
	secret nodedir.Key
	public []group.Element
	params dleq.Params
}

// New checks the core's share of the coin key against the manifest.
func New(m *election.Manifest, self int, key nodedir.Key) (*Coin, error) {
	c := &Coin{id: m.ID, self: self, key: g.NewScalar(), secret: key,
		params: dleq.Params{G: g, H: crypto.SHA512, DST: canon.Label(nil, m.ID, "coin-proof")}}
	for i, core := range m.Cores {
		point := g.NewElement()
		if err := point.UnmarshalBinary(core.Coin[:]); err != nil {
			return nil, fmt.Errorf("the coin key of core %d: %w", i+1, err)
		}
		c.public = append(c.public, point)
	}
	if c.key.UnmarshalBinary(key[:]) != nil || !g.NewElement().MulGen(c.key).IsEqual(c.public[self]) {
		return nil, fmt.Errorf("the share of the coin key is not that of core %d", self+1)
	}
	return c, nil
}

func tossName(instance, round uint32) []byte {
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, instance), round)
}

func (c *Coin) base(name []byte) group.Element {
	return g.HashToElement(name, canon.Label(nil, c.id, "coin-base"))
}

// Share is this core's share of a toss. The proof's nonce is derived from the
// key and the toss, so a restarted core gives the same bytes.
func (c *Coin) Share(instance, round uint32) (Share, error) {
	name := tossName(instance, round)
	base := c.base(name)
	value := g.NewElement().Mul(base, c.key)
	nonce := g.HashToScalar(append(name, c.secret[:]...), canon.Label(nil, c.id, "coin-nonce"))
	proof, err := dleq.Prover{Params: c.params}.ProveWithRandomness(c.key, g.Generator(), c.public[c.self], base, value,
		nonce)
	if err != nil {
		return Share{}, err
	}
	point, err := value.MarshalBinary()
	if err != nil {
		return Share{}, err
	}
	rest, err := proof.MarshalBinary()
	if err != nil {
		return Share{}, err
	}
	return Share(append(point, rest...)), nil
}

// Check reports whether s is that core's share of the toss.
func (c *Coin) Check(core int, instance, round uint32, s Share) bool {
	value, proof := g.NewElement(), new(dleq.Proof)
	return value.UnmarshalBinary(s[:32]) == nil && proof.UnmarshalBinary(g, s[32:]) == nil &&
		dleq.Verifier{Params: c.params}.Verify(g.Generator(), c.public[core], c.base(tossName(instance, round)), value, proof)
}

// Toss is the coin's value, from f+1 or more checked shares by core.
func (c *Coin) Toss(shares map[int]Share) (bool, error) {
	cores := slices.Sorted(maps.Keys(shares))
	xs := make([]group.Scalar, len(cores))
	for i, core := range cores {
		xs[i] = g.NewScalar().SetUint64(uint64(core + 1))
	}
	sum, value := g.Identity(), g.NewElement()
	for i, core := range cores {
		share := shares[core]
		if err := value.UnmarshalBinary(share[:32]); err != nil {
			return false, err
		}
		sum.Add(sum, value.Mul(value, polynomial.LagrangeBase(uint(i), xs, g.NewScalar())))
	}
	point, err := sum.MarshalBinary()
	return canon.Hash(c.id, "coin", point)[0]&1 == 1, err
}
