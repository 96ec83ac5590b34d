package voteset

import (
	"crypto/ed25519"
	"errors"
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

const doneKind = "done"

// DoneSize is the size of an encoded DONE.
const DoneSize = canon.HeaderSize + len(canon.Digest{}) + ed25519.SignatureSize

// Done is a core's signed word that this is the vote set.
type Done struct {
	Core      int // from 0
	Set       canon.Digest
	Signature election.Signature
}

// DoneMessage is what a DONE signs.
func DoneMessage(m *election.Manifest, set canon.Digest) []byte {
	return append(append(canon.Label(nil, m.ID, "done"), m.Fingerprint[:]...), set[:]...)
}

// SignDone signs the set's digest together with the election's fingerprint.
func SignDone(m *election.Manifest, core int, key ed25519.PrivateKey, set canon.Digest) Done {
	return Done{core, set, election.Signature(ed25519.Sign(key, DoneMessage(m, set)))}
}

// Encode is the DONE's file. The header's index is the core's number, from 1.
func (d Done) Encode(m *election.Manifest) []byte {
	file := canon.Header(nil, m.ID, doneKind, uint32(d.Core+1))
	return append(append(file, d.Set[:]...), d.Signature[:]...)
}

// DecodeDone reads this core's DONE and checks its signature.
func DecodeDone(m *election.Manifest, core int, file []byte) (Done, error) {
	if core < 0 || core >= len(m.Cores) {
		return Done{}, fmt.Errorf("the election has no core %d", core+1)
	}
	body, err := canon.Body(file, m.ID, doneKind, uint32(core+1))
	if err != nil {
		return Done{}, err
	}
	if len(file) != DoneSize {
		return Done{}, errors.New("the DONE has the wrong size")
	}
	d := Done{core, canon.Digest(body), election.Signature(body[len(canon.Digest{}):])}
	if !m.Cores[core].Signing.Verify(DoneMessage(m, d.Set), d.Signature) {
		return Done{}, fmt.Errorf("the DONE is not signed by core %d", core+1)
	}
	return d, nil
}

// Signers counts the distinct cores among checked DONEs that signed set.
func Signers(dones []Done, set canon.Digest) int {
	cores := map[int]bool{}
	for _, d := range dones {
		if d.Set == set {
			cores[d.Core] = true
		}
	}
	return len(cores)
}

// Agreed is the digest that f+1 distinct cores signed, if there is one.
func Agreed(m *election.Manifest, dones []Done) (canon.Digest, bool) {
	for _, d := range dones {
		if Signers(dones, d.Set) > m.Faults() {
			return d.Set, true
		}
	}
	return canon.Digest{}, false
}
