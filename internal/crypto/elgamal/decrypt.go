package elgamal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/sys/parallel"
)

// A Decryption is one trustee's share of the key times the first half of each ciphertext, with a proof of that.
//
// The proof adds up the A and the Shares under weights that are hashed from all of them, and shows after Chaum and
// Pedersen that one sum is the other times her share of the key. OnG and OnSum are its first move, and Z its answer.
type Decryption struct {
	Shares     []group.Encoded
	OnG, OnSum group.Encoded
	Z          group.Scalar
}

// A Place says whose decryption of what this is. A proof holds in no other place.
type Place struct {
	Fingerprint, Chain canon.Digest
	// Trustee counts from 1, and Batch from 0.
	Trustee, Batch int
}

// Decrypt gives a trustee's part in decrypting the lines. Whoever holds a threshold of such parts can read them, so she
// must first be sure that they are mixed.
func (k *Key) Decrypt(at Place, share group.Scalar, lines []Ciphertext) (*Decryption, error) {
	a, err := firstHalves(lines)
	if err != nil {
		return nil, err
	}
	d := &Decryption{Shares: make([]group.Encoded, len(lines))}
	parallel.Each(len(lines), func(i int) { d.Shares[i] = a[i].Mul(share).Encode() })
	statement, weights := k.weigh(at, lines, d)
	mask := group.RandomScalar()
	d.OnG, d.OnSum = group.MulG(mask).Encode(), group.PublicSum(weights, a).Mul(mask).Encode()
	d.Z = mask.Add(k.challenge(statement, d).Mul(share))
	return d, nil
}

// Check verifies a decryption against the trustee's point of the Feldman polynomial.
func (k *Key) Check(at Place, lines []Ciphertext, d *Decryption) error {
	if len(d.Shares) != len(lines) {
		return errors.New("the decryption is not of so many ciphertexts")
	}
	a, err := firstHalves(lines)
	if err != nil {
		return err
	}
	shares, err := group.DecodeAll(len(lines), func(i int) group.Encoded { return d.Shares[i] })
	if err != nil {
		return fmt.Errorf("a share is %w", err)
	}
	statement, weights := k.weigh(at, lines, d)
	x := k.challenge(statement, d)
	if group.MulG(d.Z).Sub(k.feldman.Point(at.Trustee).Mul(x)).Encode() != d.OnG ||
		group.PublicSum(weights, a).Mul(d.Z).Sub(group.PublicSum(weights, shares).Mul(x)).Encode() != d.OnSum {
		return errors.New("the proof of decryption is false")
	}
	return nil
}

func firstHalves(lines []Ciphertext) ([]group.Point, error) {
	a, err := group.DecodeAll(len(lines), func(i int) group.Encoded { return lines[i].A })
	if err != nil {
		return nil, fmt.Errorf("half of a ciphertext is %w", err)
	}
	return a, nil
}

// weigh hashes the place, the trustee's point, every ciphertext and every share. Weights that left the shares out would
// let her choose false ones whose errors cancel.
func (k *Key) weigh(at Place, lines []Ciphertext, d *Decryption) (statement canon.Digest, weights []group.Scalar) {
	own := k.feldman.Point(at.Trustee).Encode()
	input := slices.Concat(at.Fingerprint[:], at.Chain[:])
	input = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(input, uint32(at.Trustee)), uint32(at.Batch))
	input = Append(append(input, own[:]...), lines)
	for _, share := range d.Shares {
		input = append(input, share[:]...)
	}
	statement = canon.Hash(k.id, "decrypt-statement", input)
	return statement, group.ExpandAll(append(canon.Label(nil, k.id, "decrypt-weight"), statement[:]...), len(lines))
}

func (k *Key) challenge(statement canon.Digest, d *Decryption) group.Scalar {
	return group.Expand(slices.Concat(canon.Label(nil, k.id, "decrypt-challenge"), statement[:], d.OnG[:], d.OnSum[:]), 0)
}

// NoValue is what [Open] gives for a ciphertext of no number up to [MaxValue].
const NoValue = -1

var values = sync.OnceValue(func() map[group.Encoded]int {
	byPoint := map[group.Encoded]int{}
	for value, p := range multiples() {
		byPoint[p.Encode()] = value
	}
	return byPoint
})

// Open reads the lines, given checked decryptions by a threshold of distinct trustees, who count from 1.
func Open(lines []Ciphertext, trustees []int, decryptions []*Decryption) []int {
	combiner, plain := sharing.NewCombiner(trustees), make([]int, len(lines))
	parallel.Each(len(lines), func(i int) {
		shares := make([]group.Point, len(decryptions))
		for j, d := range decryptions {
			shares[j], _ = d.Shares[i].Decode() // Check has decoded them.
		}
		b, err := lines[i].B.Decode()
		value, known := values()[b.Sub(group.PublicSum(combiner, shares)).Encode()]
		if plain[i] = value; err != nil || !known {
			plain[i] = NoValue
		}
	})
	return plain
}

// Readable is c if both its halves are points. Otherwise it is a ciphertext that anyone can mix, and that opens to
// [NoValue].
func (c Ciphertext) Readable() Ciphertext {
	_, errA := c.A.Decode()
	if _, errB := c.B.Decode(); errA == nil && errB == nil {
		return c
	}
	return Ciphertext{group.Identity().Encode(), group.MulH(group.Int(1)).Encode()}
}
