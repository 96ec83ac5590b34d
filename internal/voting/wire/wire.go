// Package wire holds the messages of cores and gateways, and a core's journal
// entries. "make generate" remakes the generated part from wire.proto.
package wire

import (
	"ddemos/election"
	"ddemos/internal/record/voteset"
)

// MaxBatch is the most votes in one batch.
const MaxBatch = 1024

// MaxCastsSize is the most bytes in a message from a gateway. A batch of the largest votes takes just over half.
const MaxCastsSize = 2 << 20

// MaxQueries is the most queries in one message. A core may read its table for each slot of each.
const MaxQueries = 16

// MaxOfficerSize is the most bytes in a message from the officer.
const MaxOfficerSize = 1 << 10

// MaxRange is the most slots that the officer may ask about in one call.
const MaxRange = 1 << 18

// MaxMessageSize is the most bytes in a message from a core of this election: room for a
// batch's worth of certificates, and for the index of a vote set.
func MaxMessageSize(l *election.Layout) int {
	return 16<<20 + voteset.IndexSize(l) + voteset.MaxChunkSize(l)
}

// Refusal is the outcome that a refusing verdict stands for.
func (v Verdict) Refusal() (election.Outcome, bool) {
	switch v {
	case Invalid:
		return election.Invalid, true
	case Used:
		return election.Used, true
	case NotOpen:
		return election.NotOpen, true
	case Closed:
		return election.Closed, true
	case Cancelled:
		return election.Cancelled, true
	}
	return "", false
}

// The verdicts, by shorter names.
const (
	Unavailable = Verdict_VERDICT_UNAVAILABLE
	Shared      = Verdict_VERDICT_SHARED
	Endorsed    = Verdict_VERDICT_ENDORSED
	Invalid     = Verdict_VERDICT_INVALID
	Used        = Verdict_VERDICT_USED
	NotOpen     = Verdict_VERDICT_NOT_OPEN
	Closed      = Verdict_VERDICT_CLOSED
	Cancelled   = Verdict_VERDICT_CANCELLED
	// Verdicts is how many there are.
	Verdicts = Cancelled + 1
)
