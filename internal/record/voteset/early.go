package voteset

import (
	"crypto/ed25519"
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

// An early note is a core's signed word that it had the agreed vote set before the closing time. No time is in the vote
// set, and each board gets it at another moment, so only these notes let all boards say alike that voting was closed
// early. Believe f+1 of them. They decide nothing about the votes.

const earlyKind = "erly"

// EarlySize is the size of an early note.
const EarlySize = canon.HeaderSize + ed25519.SignatureSize

func earlyMessage(m *election.Manifest) []byte {
	return append(canon.Label(nil, m.ID, "early"), m.Fingerprint[:]...)
}

// SignEarly is this core's early note.
func SignEarly(m *election.Manifest, core int, key ed25519.PrivateKey) []byte {
	return append(canon.Header(nil, m.ID, earlyKind, uint32(core+1)), ed25519.Sign(key, earlyMessage(m))...)
}

// CheckEarly checks that the file is this core's early note.
func CheckEarly(m *election.Manifest, core int, file []byte) error {
	body, err := canon.Body(file, m.ID, earlyKind, uint32(core+1))
	if err != nil {
		return err
	}
	if len(file) != EarlySize || !m.Cores[core].Signing.Verify(earlyMessage(m), election.Signature(body)) {
		return fmt.Errorf("the note is not signed by core %d", core+1)
	}
	return nil
}
