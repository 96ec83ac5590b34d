package nodedir

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/hex"
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

// Key is 32 secret bytes: an Ed25519 seed, a MAC key or a share. It does not
// print; only its JSON form, in node.json, shows it.
type Key [32]byte

// Keys are a node's secrets. Each role has only its own.
type Keys struct {
	Signing Key `json:"signing,omitzero"` // cores, trustees and the officer
	TLS     Key `json:"tls,omitzero"`     // cores, gateways and the officer
	Tag     Key `json:"tag,omitzero"`     // cores: checks the others' receipt shares
	MSK     Key `json:"msk,omitzero"`     // cores: the share of msk
	Coin    Key `json:"coin,omitzero"`    // cores: the share of the coin key
	Stamp   Key `json:"seal,omitzero"`    // gateways: checks the stamp on a receipt
	SSH     Key `json:"ssh,omitzero"`     // gateways: the host key
	Pepper  Key `json:"pepper,omitzero"`  // gateways: completes short codes
	Cancel  Key `json:"cancel,omitzero"`  // the officer: gives the codes that cancel
	Mix     Key `json:"mix,omitzero"`     // trustees: the share of the key to mixed questions
}

// NewKey draws a key.
func NewKey() Key {
	var k Key
	rand.Read(k[:])
	return k
}

// Private is the Ed25519 key with this seed.
func (k Key) Private() ed25519.PrivateKey { return ed25519.NewKeyFromSeed(k[:]) }

// Public is the public half of Private.
func (k Key) Public() election.PublicKey {
	return election.PublicKey(k.Private()[ed25519.SeedSize:])
}

// Format hides the key from logs and errors.
func (Key) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[key]") }

// MarshalText writes the key in hexadecimal.
func (k Key) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, k[:]), nil }

// UnmarshalText reads the key from hexadecimal.
func (k *Key) UnmarshalText(text []byte) error { return canon.ParseHex(k[:], text) }
