// Package consensus is how closed cores agree on the vote set: reliable
// broadcast, binary agreement, and the async and IC closings built on them.
//
// These are pure state machines, with no network, disk or clock. Links may lose anything: a core keeps asking for what
// it lacks, and the others answer from what they have already said. A restarted core restores only what it said, so it
// never contradicts itself, and learns the rest again by asking.
//
// Read broadcast.go and agreement.go first, then async.go or ic.go.
//
// The package serves the cores of ddemos. Its messages are internal types, so it is of no use to other programs.
package consensus

import (
	"ddemos/election"
	"ddemos/internal/voting/coin"
	"ddemos/internal/voting/wire"
)

// Host stores and sends for a closing.
type Host interface {
	// Persist journals a message, for Restore to get after a restart.
	Persist(wire.Closing)
	// Send sends a message to another core, once all that was persisted is synced. The message may be lost.
	Send(to int, m wire.Closing)
}

// Coin is the common coin.
type Coin interface {
	Share(instance, round uint32) (coin.Share, error)
	Check(core int, instance, round uint32, s coin.Share) bool
	// Toss takes f+1 checked shares.
	Toss(shares map[int]coin.Share) (bool, error)
}

// Config is what every closing needs.
type Config struct {
	Layout      *election.Layout
	Cores, Self int
	Coin        Coin
	Host        Host
}

func (c *Config) faults() int { return election.Faults(c.Cores) }
func (c *Config) quorum() int { return election.Quorum(c.Cores) }

func (c *Config) sendAll(m wire.Closing) {
	for core := range c.Cores {
		if core != c.Self {
			c.Host.Send(core, m)
		}
	}
}
