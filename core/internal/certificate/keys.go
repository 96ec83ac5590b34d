package certificate

import (
	"crypto/ed25519"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/node/nodedir"
)

// Keys is a core's Signer.
type Keys struct {
	private ed25519.PrivateKey
	cores   []group.Verifier
}

// NewKeys takes the core's signing key, and the others' from the manifest.
func NewKeys(m *election.Manifest, own nodedir.Key) *Keys {
	k := &Keys{private: own.Private()}
	for _, core := range m.Cores {
		k.cores = append(k.cores, group.NewVerifier(core.Signing[:]))
	}
	return k
}

// Sign signs as this core.
func (k *Keys) Sign(message []byte) election.Signature {
	return election.Signature(group.Sign(k.private, message))
}

// Verify reports whether that core signed the message.
func (k *Keys) Verify(core int, message []byte, sig election.Signature) bool {
	return k.cores[core].Verify(message, sig[:])
}
