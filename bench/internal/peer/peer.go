// Package peer measures what ddemos is compared with. Those under load are
// driven by the same closed loop as ddemos.
package peer

import (
	"slices"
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

func (l Load) mostClients() int { return slices.Max(l.Clients) }
