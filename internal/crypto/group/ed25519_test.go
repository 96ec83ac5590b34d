package group

import (
	"bytes"
	"crypto/ed25519"
	"testing"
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
