package codetable

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/node/nodedir"
)

// CancelLines gives the lines of a slot's part C, which follow from the officer's key. So she can cancel any ballot,
// and holds nothing with which to vote on one. It gives none if the election does not cancel.
func CancelLines(l *election.Layout, key nodedir.Key, slot election.Slot) []Printed {
	lines := make([]Printed, l.PartLines(l.Question(slot), election.C))
	for i := range lines {
		derive := func(label string) canon.Digest {
			mac := hmac.New(sha256.New, key[:])
			mac.Write(binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(canon.Label(nil, l.ID, label),
				uint32(slot)), uint16(i)))
			return canon.Digest(mac.Sum(nil))
		}
		receipt := derive("cancel-receipt")
		lines[i] = Printed{l.Codes.SecretFrom(derive("cancel-secret")), election.Receipt(binary.BigEndian.Uint64(receipt[:]))}
	}
	return lines
}
