package certificate

import (
	"crypto/ed25519"

	"ddemos/election"
	"ddemos/internal/folder"
)

// Keys is a core's Signer. It is not safe for concurrent use.
type Keys struct {
	private ed25519.PrivateKey
	cores   []election.CoreKeys
}

// NewKeys takes the core's signing key, and the others' from the manifest.
func NewKeys(m *election.Manifest, own folder.Key) *Keys {
	return &Keys{private: own.Private(), cores: m.Cores}
}

// Sign signs as this core.
func (k *Keys) Sign(message []byte) election.Signature {
	return election.Signature(ed25519.Sign(k.private, message))
}

// Verify reports whether that core signed the message.
func (k *Keys) Verify(core int, message []byte, sig election.Signature) bool {
	return k.cores[core].Signing.Verify(message, sig)
}
