// Package cast carries a vote from a gateway to the cores, and decides what to
// believe. Attempt is the logic, with no network or clock; Pool drives it.
package cast

import (
	"slices"
	"time"

	"ddemos/election"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

const (
	// Patience is how long one core has before another is asked as well.
	Patience = time.Second
	// Limit is how long a vote is tried in all.
	Limit = 6 * time.Second
)

// Attempt is one vote's way through the cores. No single core is believed: a
// receipt must carry its stamp, and a refusal needs f+1 cores behind it.
type Attempt struct {
	vote     election.Vote
	faults   int
	untried  []int
	waiting  bitmap.Cores
	refusals [wire.Verdicts]int

	// Outcome is empty until the attempt has ended.
	Outcome  election.Outcome
	Receipts []election.Receipt
}

// NewAttempt starts a vote's way through the cores, of which there are n. It tries the reachable ones in the order that
// shuffle gives, but keeps those that failed lately for last.
func NewAttempt(v election.Vote, n int, reachable, failed bitmap.Cores,
	shuffle func(n int, swap func(i, j int))) *Attempt {
	order := slices.AppendSeq(make([]int, 0, n), (reachable &^ failed).All())
	sound := len(order)
	order = slices.AppendSeq(order, (reachable & failed).All())
	for _, part := range [][]int{order[:sound], order[sound:]} {
		shuffle(len(part), func(i, j int) { part[i], part[j] = part[j], part[i] })
	}
	return &Attempt{vote: v, faults: election.Faults(n), untried: order}
}

// Next names another core to send the vote to. Call it at the start, after a reply that did not end the attempt, and
// when Patience runs out. If no core is left to ask or to wait for, it ends the attempt.
func (a *Attempt) Next() (core int, ok bool) {
	if len(a.untried) == 0 {
		if a.waiting == 0 {
			a.Outcome = election.Unavailable
		}
		return 0, false
	}
	core, a.untried = a.untried[0], a.untried[1:]
	a.waiting.Add(core)
	return core, true
}

// Reply takes a core's reply, and reports whether that core failed the voter.
func (a *Attempt) Reply(core int, r *wire.Reply, stamper *codetable.Stamper) (failed bool) {
	if !a.waiting.Has(core) || a.Outcome != "" {
		return false
	}
	a.waiting &^= 1 << core
	if outcome, ok := r.GetVerdict().Refusal(); ok {
		a.refusals[r.Verdict]++
		if a.refusals[r.Verdict] > a.faults {
			a.Outcome = outcome
		}
		return false
	}
	if r.GetVerdict() != wire.Shared || len(r.Receipts) != len(a.vote.Secrets)*codetable.StampedSize {
		return true
	}
	receipts := make([]election.Receipt, len(a.vote.Secrets))
	for i, secret := range a.vote.Secrets {
		stamped := codetable.ReadStamped(r.Receipts[i*codetable.StampedSize:])
		if !stamper.Check(election.Code{Slot: a.vote.Slot, Secret: secret}, stamped) {
			return true
		}
		receipts[i] = stamped.Receipt
	}
	a.Outcome, a.Receipts = election.Recorded, receipts
	return false
}
