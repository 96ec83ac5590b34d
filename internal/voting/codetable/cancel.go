package codetable

import (
	"encoding/binary"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

// CancelLines gives the lines of a slot's part C, which follow from the officer's key. So she can cancel any ballot,
// and holds nothing with which to vote on one. It gives none if the election does not cancel.
func CancelLines(l *election.Layout, key nodedir.Key, slot election.Slot) []Printed {
	lines := make([]Printed, l.PartLines(l.Question(slot), election.C))
	for i := range lines {
		place := binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(nil, uint32(slot)), uint16(i))
		lines[i].Secret, lines[i].Receipt = l.DeriveLine(key[:], "cancel", place)
	}
	return lines
}
