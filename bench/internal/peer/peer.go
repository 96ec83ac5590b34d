// Package peer measures what ddemos is compared with: [CometBFT], [Echo], [Belenios] and [Group]. The first two are
// driven by the same closed loop as ddemos, so their figures can stand side by side.
package peer

import (
	"time"
)

const (
	patience = time.Minute
	// mostVotes is more than a step casts before its time is up.
	mostVotes = 1 << 20
)

// Load is a step for each number of clients, each lasting for Limit.
type Load struct {
	Clients []int
	Limit   time.Duration
}
