package group

import (
	"crypto/ed25519"

	fast "github.com/oasisprotocol/curve25519-voi/primitives/ed25519"
)

// Cores sign and verify Ed25519 for every batch. These give the results of crypto/ed25519 in about half its time.

// Sign is ed25519.Sign.
func Sign(key ed25519.PrivateKey, message []byte) []byte {
	return fast.Sign(fast.PrivateKey(key), message)
}

// A Verifier checks signatures under one Ed25519 key.
type Verifier struct{ key *fast.ExpandedPublicKey }

var likeStandardLibrary = &fast.Options{Verify: fast.VerifyOptionsStdLib}

// NewVerifier prepares a key. Under a malformed one, nothing verifies.
func NewVerifier(key ed25519.PublicKey) Verifier {
	expanded, _ := fast.NewExpandedPublicKey(fast.PublicKey(key))
	return Verifier{expanded}
}

// Verify is ed25519.Verify.
func (v Verifier) Verify(message, signature []byte) bool {
	return v.key != nil && fast.VerifyExpandedWithOptions(v.key, message, signature, likeStandardLibrary)
}
