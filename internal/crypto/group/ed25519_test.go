package group

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha512"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/oasisprotocol/curve25519-voi/curve"
)

func TestEd25519AgreesWithTheStandardLibrary(t *testing.T) {
	public, private, _ := ed25519.GenerateKey(nil)
	message, v := []byte("a batch"), NewVerifier(public)
	signature := Sign(private, message)
	if !bytes.Equal(signature, ed25519.Sign(private, message)) || !v.Verify(message, signature) ||
		v.Verify(message[1:], signature) {
		t.Fatal("a signature differs, or verifies for the wrong messages")
	}
	for bit := range 8 * len(signature) {
		signature[bit/8] ^= 1 << (bit % 8)
		if v.Verify(message, signature) {
			t.Fatalf("it verifies with bit %d flipped", bit)
		}
		signature[bit/8] ^= 1 << (bit % 8)
	}
	if NewVerifier(public[1:]).Verify(message, signature) {
		t.Fatal("it verifies under a malformed key")
	}
}

// edwards encodes aB plus a point of small order: number 0 is the identity.
func edwards(a Scalar, torsion int) []byte {
	var p curve.EdwardsPoint
	p.Add(p.MulBasepoint(curve.ED25519_BASEPOINT_TABLE, &a.s), curve.EIGHT_TORSION[torsion])
	encoded, _ := p.MarshalBinary()
	return encoded
}

func fromHex(text string) []byte {
	b, _ := hex.DecodeString(text)
	return b
}

// The identity, with the sign bit set and with y = p + 1.
var otherIdentities = [][]byte{
	fromHex("01" + strings.Repeat("00", 30) + "80"), fromHex("ee" + strings.Repeat("ff", 30) + "7f"),
}

func TestOnlyKeysOfPrimeOrderPass(t *testing.T) {
	refused := map[string][][]byte{"length": {nil}, "not on the curve": {fromHex("02" + strings.Repeat("00", 31))},
		"not canonical": otherIdentities, "prime order": {edwards(Int(0), 0)}}
	for torsion := 1; torsion < 8; torsion++ {
		refused["prime order"] = append(refused["prime order"], edwards(Int(0), torsion), edwards(RandomScalar(), torsion))
	}
	for why, keys := range refused {
		for _, key := range keys {
			if err := CheckKey(key); err == nil || !strings.Contains(err.Error(), why) {
				t.Errorf("%x: want %q, got %v", key, why, err)
			}
		}
	}
	public, _, _ := ed25519.GenerateKey(nil)
	if err := CheckKey(public); err != nil {
		t.Error(err)
	}
}

// A key's holder can make signatures on which libraries disagree. Every verifier here must draw the line in one place.
func TestOneRuleForSignatures(t *testing.T) {
	a, r, message := RandomScalar(), RandomScalar(), []byte("a vote set")
	key := edwards(a, 0)
	sign := func(r Scalar, encodedR []byte) []byte {
		k := Reduce(sha512.Sum512(slices.Concat(encodedR, key, message)))
		return r.Add(k.Mul(a)).Append(slices.Clone(encodedR))
	}
	// Adding the order to S, as the order less one and a carry.
	large, carry := sign(r, edwards(r, 0)), 1
	for i, b := range Int(1).Neg().Bytes() {
		carry += int(large[32+i]) + int(b)
		large[32+i], carry = byte(carry), carry>>8
	}
	for name, test := range map[string]struct {
		signature []byte
		good      bool
	}{
		"ordinary":              {sign(r, edwards(r, 0)), true},
		"R is the identity":     {sign(Int(0), edwards(Int(0), 0)), true},
		"R is not canonical":    {sign(Int(0), otherIdentities[1]), false},
		"R is of mixed order":   {sign(r, edwards(r, 1)), false},
		"S is beyond the order": {large, false},
	} {
		got := [...]bool{Verify(key, message, test.signature), NewVerifier(key).Verify(message, test.signature),
			ed25519.Verify(key, message, test.signature)}
		if slices.Contains(got[:], !test.good) {
			t.Errorf("%s: %v", name, got)
		}
	}
}
