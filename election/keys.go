package election

import (
	"cmp"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"fmt"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
)

// PublicKey is an Ed25519 public key.
type PublicKey [ed25519.PublicKeySize]byte

// Point is the encoding of a ristretto255 element. Those in a checked manifest decode.
type Point [32]byte

// Salt is a random value hashed with a secret.
type Salt [8]byte

// Signature is an Ed25519 signature.
type Signature [ed25519.SignatureSize]byte

// MarshalText writes the signature in hexadecimal.
func (s Signature) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, s[:]), nil }

// UnmarshalText reads what MarshalText wrote.
func (s *Signature) UnmarshalText(text []byte) error { return canon.ParseHex(s[:], text) }

// Verify reports whether the key's holder signed message. The key must come from a checked manifest.
func (k PublicKey) Verify(message []byte, sig Signature) bool {
	return group.Verify(k[:], message, sig[:])
}

// MarshalText writes the key in hexadecimal.
func (k PublicKey) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, k[:]), nil }

// UnmarshalText reads the key from hexadecimal.
func (k *PublicKey) UnmarshalText(text []byte) error { return canon.ParseHex(k[:], text) }

// MarshalText writes the point in hexadecimal.
func (p Point) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, p[:]), nil }

// UnmarshalText reads the point from hexadecimal.
func (p *Point) UnmarshalText(text []byte) error { return canon.ParseHex(p[:], text) }

// MarshalText writes the salt in hexadecimal.
func (s Salt) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, s[:]), nil }

// UnmarshalText reads the salt from hexadecimal.
func (s *Salt) UnmarshalText(text []byte) error { return canon.ParseHex(s[:], text) }

// checkKeys names the first key or point that is unsound.
func (m *Manifest) checkKeys() (first error) {
	seen := map[PublicKey]string{}
	named := func(name string, k PublicKey) {
		if err := group.CheckKey(k[:]); err != nil {
			first = cmp.Or(first, fmt.Errorf("%s: %w", name, err))
		} else if other, ok := seen[k]; ok {
			// One key in two places would let one holder count twice.
			first = cmp.Or(first, fmt.Errorf("keys: two nodes have the same key (%s and %s)", other, name))
		}
		seen[k] = name
	}
	key := func(format string, index int, k PublicKey) { named(fmt.Sprintf(format, index+1), k) }
	point := func(format string, index int, p Point) {
		if _, err := group.Encoded(p).Decode(); err != nil {
			first = cmp.Or(first, fmt.Errorf("%s: %w", fmt.Sprintf(format, index+1), err))
		}
	}
	for i, c := range m.Cores {
		key("core %d: signing", i, c.Signing)
		key("core %d: tls", i, c.TLS)
		point("core %d: coin", i, c.Coin)
	}
	for i, g := range m.Gateways {
		key("gateway %d: tls", i, g.TLS)
		key("gateway %d: ssh", i, g.SSH)
	}
	for i, k := range m.Trustees {
		key("trustee %d: key", i, k)
	}
	if m.Officer != nil {
		named("officer_keys: signing", m.OfficerKeys.Signing)
		named("officer_keys: tls", m.OfficerKeys.TLS)
	} else if m.OfficerKeys != (OfficerKeys{}) {
		first = cmp.Or(first, errors.New("officer_keys: the election has no officer"))
	}
	for i, p := range m.MSK.Feldman {
		point("msk: feldman point %d", i, p)
	}
	for i, p := range m.MixKey {
		point("mix_key: point %d", i, p)
	}
	switch {
	case m.HasMixed() && len(m.MixKey) != m.Threshold, !m.HasMixed() && len(m.MixKey) > 0:
		first = cmp.Or(first, errors.New("mix_key: it needs a mixed question, and as many points as the threshold"))
	case m.HasMixed() && m.MixKey[0] == Point{}:
		first = cmp.Or(first, errors.New("mix_key: the key is the identity, which hides nothing"))
	}
	return first
}
