package boardapi

import (
	"crypto/ed25519"
	"errors"
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/node/nodedir"
)

const shareKind = "mshr"

// ShareSize is the size of a signed share of msk.
const ShareSize = canon.HeaderSize + len(nodedir.Key{}) + ed25519.SignatureSize

// SignShare is a core's share of msk as boards take it: a header with the
// core's number, the share, and the core's signature over both.
func SignShare(m *election.Manifest, core int, key ed25519.PrivateKey, share nodedir.Key) []byte {
	file := append(canon.Header(nil, m.ID, shareKind, uint32(core+1)), share[:]...)
	return append(file, ed25519.Sign(key, shareMessage(m, file))...)
}

// DecodeShare checks that this core signed the share. Whether the share is right is the caller's to check.
func DecodeShare(m *election.Manifest, core int, file []byte) (nodedir.Key, error) {
	if core < 0 || core >= len(m.Cores) {
		return nodedir.Key{}, fmt.Errorf("the election has no core %d", core+1)
	}
	body, err := canon.Body(file, m.ID, shareKind, uint32(core+1))
	if err != nil {
		return nodedir.Key{}, err
	}
	if len(file) != ShareSize {
		return nodedir.Key{}, errors.New("the share has the wrong size")
	}
	signed := ShareSize - ed25519.SignatureSize
	if !m.Cores[core].Signing.Verify(shareMessage(m, file[:signed]), election.Signature(file[signed:])) {
		return nodedir.Key{}, fmt.Errorf("the share is not signed by core %d", core+1)
	}
	return nodedir.Key(body), nil
}

func shareMessage(m *election.Manifest, signed []byte) []byte {
	return append(append(canon.Label(nil, m.ID, "msk-share"), m.Fingerprint[:]...), signed...)
}
