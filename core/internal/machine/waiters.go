package machine

import (
	"slices"
	"time"

	"ddemos/election"
	"ddemos/internal/voting/wire"
)

// This file is the gateways' requests that wait for a reply, and the limits that keep one voter or one gateway from
// taking the others' room.

const (
	// MaxWaiting is the most unanswered requests from one gateway's connection.
	MaxWaiting = 16384
	// MaxPerSlot is how many of those may be for one slot, as repeats or as rivals. It counts for each connection
	// apart, so a gateway that has seen a code cannot keep its voter from using another gateway.
	MaxPerSlot = 8
)

// waiter is one request of a gateway, with the secrets in the order it sent them.
type waiter struct {
	gateway Gateway
	id      uint64
	vote    election.Vote
	since   time.Duration
}

// crowded reports whether the request's connection has all that it may have waiting in that slot.
func (m *Machine) crowded(w waiter) bool {
	first := m.responder.votes[w.vote.Slot]
	if first == nil {
		return false
	}
	count := 0
	for p := range first.withRivals {
		for _, other := range p.waiters {
			if other.gateway == w.gateway {
				count++
			}
		}
	}
	return count >= MaxPerSlot
}

// withdraw drops a slot's requests whose senders have gone, and the rivals that nobody waits for then. The request
// that started the slot's first vote stays: the cores may be recording that vote, and it still counts against its
// connection's limit.
func (m *Machine) withdraw(slot election.Slot, isGone func(waiter) bool) {
	first := m.responder.votes[slot]
	if first == nil {
		return
	}
	for p := range first.withRivals {
		var staying []waiter
		for i, w := range p.waiters {
			if isGone(w) && (p != first || i > 0) {
				m.reply(w, wire.Unavailable, nil)
			} else {
				staying = append(staying, w)
			}
		}
		p.waiters = staying
	}
	first.rivals = slices.DeleteFunc(first.rivals, func(p *pending) bool { return len(p.waiters) == 0 })
}

func (m *Machine) withdrawAll(gone Gateway) {
	for _, slot := range m.pendingSlots(func(p *pending) bool { return len(p.waiters)+len(p.rivals) > 1 }) {
		m.withdraw(slot, func(w waiter) bool { return w.gateway == gone })
	}
}

func (m *Machine) replyToAll(p *pending, verdict wire.Verdict) {
	for _, w := range p.waiters {
		var receipts []byte
		if verdict == wire.Shared {
			for _, secret := range w.vote.Secrets {
				receipts = m.rebuild(p, slices.Index(p.vote.Secrets, secret)).Append(receipts)
			}
		}
		m.reply(w, verdict, receipts)
	}
}

func (m *Machine) reply(w waiter, verdict wire.Verdict, receipts []byte) {
	reply := &wire.Reply{Id: w.id, Verdict: verdict, Receipts: receipts}
	m.out.replies[w.gateway] = append(m.out.replies[w.gateway], reply)
	m.responder.waiting[w.gateway]--
	if m.responder.waiting[w.gateway] == 0 {
		delete(m.responder.waiting, w.gateway)
	}
}
