package msk

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"crypto/subtle"

	"ddemos/election"
)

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
