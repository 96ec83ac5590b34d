// Package msk is the master key under which the boards hold every line's
// secret. The cores share it, and release it once the vote set is fixed.
// [Deal] makes the key and its shares. [Recover] rebuilds it from any N-f good shares, and checks it.
package msk

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"

	"github.com/cloudflare/circl/group"
	"github.com/cloudflare/circl/secretsharing"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

// Key is an AES-128 key. Until the close it is a secret, so it does not print.
type Key [16]byte

// Share is one core's share of the scalar that the key is derived from.
type Share [32]byte

// Format keeps the key out of logs and errors.
func (Key) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[msk]") }

// Format keeps the share out of logs and errors.
func (Share) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[share]") }

// ErrTooFew means that fewer than N-f of the shares are good.
var ErrTooFew = errors.New("too few cores have released their share of msk")

// ErrWrongKey means that a key is not the one that the manifest fixes.
var ErrWrongKey = errors.New("msk does not match its hash in the manifest")

var ristretto = group.Ristretto255

// Deal draws a key. It returns what the manifest says of it, and a share for each core, of which any N-f give the key.
func Deal(id election.ID, cores int) (Key, election.MSK, []Share) {
	secret := ristretto.RandomScalar(rand.Reader)
	dealer := secretsharing.New(rand.Reader, uint(election.Quorum(cores)-1), secret)
	key := derive(id, secret)
	var public election.MSK
	_, _ = rand.Read(public.Salt[:]) // crashes rather than fail
	public.Hash = key.hash(id, public.Salt)
	for _, point := range dealer.CommitSecret() {
		public.Feldman = append(public.Feldman, encode(point))
	}
	var shares []Share
	for _, share := range dealer.Share(uint(cores)) {
		shares = append(shares, encode(share.Value))
	}
	return key, public, shares
}

// CheckShare checks a core's share against the Feldman points. Cores count from 0.
func CheckShare(m *election.Manifest, core int, share Share) error {
	_, err := checked(m, core, share)
	return err
}

func checked(m *election.Manifest, core int, share Share) (secretsharing.Share, error) {
	s := secretsharing.Share{ID: ristretto.NewScalar().SetUint64(uint64(core + 1)), Value: ristretto.NewScalar()}
	if core < 0 || core >= len(m.Cores) {
		return s, fmt.Errorf("the election has no core %d", core+1)
	}
	points := make(secretsharing.SecretCommitment, len(m.MSK.Feldman))
	for i, p := range m.MSK.Feldman {
		points[i] = ristretto.NewElement()
		if err := points[i].UnmarshalBinary(p[:]); err != nil || encode(points[i]) != p {
			return s, errors.New("the manifest holds a Feldman point that is not a point")
		}
	}
	if s.Value.UnmarshalBinary(share[:]) != nil || encode(s.Value) != share ||
		!secretsharing.Verify(uint(m.Quorum()-1), s, points) {
		return s, fmt.Errorf("this is not core %d's share of msk", core+1)
	}
	return s, nil
}

// Recover rebuilds the key from shares by core, passing over the bad ones. It
// fails with ErrTooFew or, if the authority cheated, with ErrWrongKey.
func Recover(m *election.Manifest, shares map[int]Share) (Key, error) {
	var good []secretsharing.Share
	for core, share := range shares {
		if s, err := checked(m, core, share); err == nil {
			good = append(good, s)
		}
	}
	secret, err := secretsharing.Recover(uint(m.Quorum()-1), good)
	if err != nil {
		return Key{}, fmt.Errorf("%w: %d of %d", ErrTooFew, len(good), m.Quorum())
	}
	key := derive(m.ID, secret)
	return key, key.Check(m)
}

// Check fails with ErrWrongKey unless k is the election's key.
func (k Key) Check(m *election.Manifest) error {
	if k.hash(m.ID, m.MSK.Salt) != m.MSK.Hash {
		return ErrWrongKey
	}
	return nil
}

func (k Key) hash(id election.ID, salt election.Salt) election.Digest {
	return canon.Hash(id, "msk-hash", k[:], salt[:])
}

// derive hashes a full-size scalar, because a Feldman point would give away a 128-bit one in 2^64 steps.
func derive(id election.ID, secret group.Scalar) Key {
	b := encode(secret)
	digest := canon.Hash(id, "msk-key", b[:])
	return Key(digest[:len(Key{})])
}

func encode(v interface{ MarshalBinary() ([]byte, error) }) [32]byte {
	b, _ := v.MarshalBinary() // never fails in this group
	return [32]byte(b)
}

// Encrypted is a secret under AES-128-CBC: a random IV, then the one block. It
// needs no MAC, since the fingerprint fixes both it and the key.
type Encrypted [2 * aes.BlockSize]byte

// A Cipher encrypts and decrypts secrets. It is safe for concurrent use.
type Cipher struct{ block cipher.Block }

// Cipher expands the key.
func (k Key) Cipher() Cipher {
	block, _ := aes.NewCipher(k[:]) // fails only on another length
	return Cipher{block}
}

// Encrypt encrypts s under a fresh IV.
func (c Cipher) Encrypt(s election.Secret) (e Encrypted) {
	iv, body := e[:aes.BlockSize], e[aes.BlockSize:]
	_, _ = rand.Read(iv) // crashes rather than fail
	subtle.XORBytes(body, iv, s[:])
	c.block.Encrypt(body, body)
	return e
}

// Decrypt decrypts e into s.
func (c Cipher) Decrypt(s *election.Secret, e *Encrypted) {
	c.block.Decrypt(s[:], e[aes.BlockSize:])
	subtle.XORBytes(s[:], s[:], e[:aes.BlockSize])
}
