// Package peer measures what ddemos is compared with: [CometBFT], [Echo], [Belenios] and [Group]. The first two are
// driven by the same closed loop as ddemos, so their figures can stand side by side.
package peer

import (
	"time"

	"ddemos/bench/internal/results"
	"ddemos/internal/crypto/group"
	"ddemos/internal/rehearsal/meter"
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

// Group measures the group operations that set-up cannot avoid for a 4-option ballot with a threshold of three
// trustees, and nothing else. Each of the 8 cells takes 7 multiplications and 6 encodings, and its shares 4 and 2 more.
func Group(m *meter.Meter, ballots int) results.Peer {
	const cells = 8
	s := group.RandomScalar()
	group.MulH(s) // builds H's table
	span := m.Begin()
	for range cells * ballots {
		p := group.MulG(s)
		for range 5 {
			p = group.MulG(s).Add(group.MulH(s))
		}
		for range 8 {
			p.Encode()
		}
	}
	used, _ := span.End().Sum("")
	return results.Peer{Subject: "88 multiplications by table and 64 encodings in ristretto255",
		Ballots: ballots, SecondsPerBallot: used.CPUSeconds / float64(ballots)}
}
