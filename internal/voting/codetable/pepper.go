package codetable

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"

	"golang.org/x/crypto/argon2"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/node/nodedir"
)

// The cost of Argon2id for a short code: one pass over 1 MiB, in one lane.
const argonPasses, argonKiB, argonLanes = 1, 1024, 1

// Complete gives the secret that cores and boards hold for a code as it is printed. A short code gains a tag that
// needs the gateways' pepper, so a core cannot guess such codes from its table, and that is slow to work out, so a
// core and a gateway together can guess only slowly. Other codes are complete already.
func Complete(l *election.Layout, pepper nodedir.Key, c election.Code) election.Secret {
	if l.Codes == election.Short {
		salt := append(binary.BigEndian.AppendUint32(canon.Label(nil, l.ID, "short-code"), uint32(c.Slot)), pepper[:]...)
		copy(c.Secret[8:], argon2.IDKey(c.Secret[:8], salt, argonPasses, argonKiB, argonLanes, 8))
	}
	return c.Secret
}

// PassOf is the pass in a ballot's link: a MAC of its serial under the gateways' stamp key.
func PassOf(id election.ID, stamp nodedir.Key, serial int) election.Pass {
	mac := hmac.New(sha256.New, stamp[:])
	mac.Write(binary.BigEndian.AppendUint32(canon.Label(nil, id, "pass"), uint32(serial)))
	return election.Pass(mac.Sum(nil))
}
