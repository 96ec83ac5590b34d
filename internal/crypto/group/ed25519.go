package group

import (
	"crypto/ed25519"
	"errors"

	"github.com/oasisprotocol/curve25519-voi/curve"
	fast "github.com/oasisprotocol/curve25519-voi/primitives/ed25519"
)

// Cores sign and verify Ed25519 for every batch. These give the results of crypto/ed25519 in about half its time.

// Sign is ed25519.Sign.
func Sign(key ed25519.PrivateKey, message []byte) []byte {
	return fast.Sign(fast.PrivateKey(key), message)
}

// CheckKey accepts only the canonical encoding of a point of prime order, which every honestly made key is. Under a
// key of small order anyone can sign, and under other unusual keys libraries disagree on which signatures are good.
func CheckKey(key ed25519.PublicKey) error {
	var encoded, again curve.CompressedEdwardsY
	var p curve.EdwardsPoint
	if _, err := encoded.SetBytes(key); err != nil {
		return errors.New("the key has the wrong length")
	}
	switch _, err := p.SetCompressedY(&encoded); {
	case err != nil:
		return errors.New("the key is not on the curve")
	case *again.SetEdwardsPoint(&p) != encoded:
		return errors.New("the key is not canonical")
	case p.IsIdentity() || !p.IsTorsionFree():
		return errors.New("the key is not of prime order")
	}
	return nil
}

// signatureRule is that of crypto/ed25519, and so of TLS and SSH too: S is below the order of the group, and R is,
// byte for byte, the encoding of SB - kA. The cofactor plays no part.
var signatureRule = &fast.Options{Verify: fast.VerifyOptionsStdLib}

// Verify checks one signature. It does not repeat [CheckKey].
func Verify(key ed25519.PublicKey, message, signature []byte) bool {
	return len(key) == ed25519.PublicKeySize &&
		fast.VerifyWithOptions(fast.PublicKey(key), message, signature, signatureRule)
}

// A Verifier checks many signatures under one Ed25519 key.
type Verifier struct{ key *fast.ExpandedPublicKey }

// NewVerifier prepares a key. Under a malformed one, nothing verifies.
func NewVerifier(key ed25519.PublicKey) Verifier {
	expanded, _ := fast.NewExpandedPublicKey(fast.PublicKey(key))
	return Verifier{expanded}
}

// Verify is ed25519.Verify.
func (v Verifier) Verify(message, signature []byte) bool {
	return v.key != nil && fast.VerifyExpandedWithOptions(v.key, message, signature, signatureRule)
}
