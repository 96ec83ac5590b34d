package machine

import (
	"google.golang.org/protobuf/proto"

	"ddemos/election"
	"ddemos/internal/voting/wire"
)

// This file bounds the work that certificates cause, for the core that hands them out and the one that checks them.
// Without that, a message that names a thousand old votes would hold up every voter.

const (
	// DefaultAllowance is how much of certificates may go into one answer to a batch. It is enough for a few full
	// batches, which take a few milliseconds to check.
	DefaultAllowance = 256 << 10
	// fetchAllowances is how many allowances a fetch gets. Voting is over by then, and round trips cost more.
	fetchAllowances = 16
	// signatureCost is the bytes of votes that take as long to hash as one signature takes to check.
	signatureCost = 4 << 10
)

// cost is the work of checking a certificate, in bytes.
func cost(c *wire.Certificate) int {
	return proto.Size(c) + signatureCost*max(1, len(c.GetEndorsements()))
}

// affordable is as many of a peer's certificates as fit the allowance. The one that uses it up is still taken, so
// that every answer makes progress.
func affordable(offered []*wire.Certificate, allowance int) []*wire.Certificate {
	for i, c := range offered {
		allowance -= cost(c)
		if allowance <= 0 {
			return offered[:i+1]
		}
	}
	return offered
}

// certificates gives those that the core holds for these slots, as far as the allowance goes. Each goes out as it
// was stored, usually as a whole batch. Cutting an excerpt would mean rebuilding the batch's Merkle tree, and a core
// that catches up would store the same signatures again with every excerpt.
func (m *Machine) certificates(slots []election.Slot, allowance int) []*wire.Certificate {
	var all []*wire.Certificate
	given := map[uint32]bool{}
	for _, slot := range slots {
		entry := m.slots.entry[slot]
		if entry == 0 || given[entry] {
			continue
		}
		stored := m.read(uint64(entry)).GetCertified().GetCertificate()
		if stored == nil {
			m.fail("reading a certificate", errDamaged)
			return nil
		}
		given[entry], all = true, append(all, stored)
		allowance -= cost(stored)
		if allowance <= 0 {
			break
		}
	}
	return all
}
