package machine

import (
	"ddemos/election"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

// This file is the closing time, which the officer's orders may move, and the close by the clock.
//
// An order holds once a quorum has acknowledged it. A core that missed it must then not close at the old hour, so it
// first needs a quorum's answers that they know no later order. The two quorums have an honest core in common. That
// core acknowledges nothing after it has answered, so its answer came second, and brought the order with it.

// hour is what the core knows of the closing time.
type hour struct {
	order    election.Order // the latest, or none
	orderAt  uint64         // its journal entry
	before   election.Order // the latest that was durable when that entry was made
	informed bitmap.Cores   // the peers that have shown that order
	answers  bitmap.Cores   // the peers that have answered since the core got it
	// answered is whether this core has ever answered a peer. It is journalled, and final.
	answered bool
}

// overdue reports whether the hour is past by the core's clock and the orders that it knows.
func (m *Machine) overdue() bool { return !m.Clock.Now().Before(m.layout.ClosesBy(m.hour.order)) }

// closeByClock closes if the hour is past, and no order that a quorum acknowledged can have moved it. The core's own
// answer needs no entry of its own, since a closed core acknowledges nothing.
func (m *Machine) closeByClock() {
	if m.overdue() && (!m.layout.Extensible() || m.hour.answers.Count()+1 >= m.Manifest.Quorum()) {
		m.close()
	}
}

// Extend takes an order from the officer. [Machine.Acknowledges] tells what came of it.
func (m *Machine) Extend(order []byte) {
	m.step(func() {
		m.obey(order)
		m.tickHours()
	})
}

// Acknowledges reports whether the core vouches to the officer that it will not help to close before the order's time.
// Until settled, a sync is due that may change the answer.
func (m *Machine) Acknowledges(order election.Order) (acknowledged, settled bool) {
	h := &m.hour
	if m.err != nil || m.closing.closedAt != 0 || h.answered || order.IsZero() || order.After(h.order) {
		return false, true
	}
	return m.durable(h.orderAt), m.durable(h.orderAt)
}

// obey journals an order if it is signed, allowed and later. A closed core stays closed, and takes none.
func (m *Machine) obey(encoded []byte) {
	if m.closing.closedAt != 0 {
		return
	}
	if order := m.Manifest.LaterOrder(m.hour.order, encoded); order != m.hour.order {
		m.setOrder(order, m.persist(&wire.Entry{What: &wire.Entry_Order{Order: order.Encode()}}))
	}
}

func (m *Machine) setOrder(order election.Order, entry uint64) {
	m.hour = hour{order: order, orderAt: entry, before: m.durableOrder(), answered: m.hour.answered}
}

func (m *Machine) durableOrder() election.Order {
	if m.durable(m.hour.orderAt) {
		return m.hour.order
	}
	return m.hour.before
}

// tickHours passes the order to the peers that may lack it, and asks those whose answers the core needs.
func (m *Machine) tickHours() {
	h := &m.hour
	waiting := m.layout.Extensible() && m.closing.closedAt == 0 && m.overdue()
	for peer := range m.peers().All() {
		passing := !h.order.IsZero() && !h.informed.Has(peer) && !m.closing.closed.Has(peer)
		if asking := waiting && !h.answers.Has(peer); passing || asking {
			m.say(peer, &wire.Envelope{Hours: &wire.Hours{Order: h.order.Encode(), Passing: passing, Asking: asking}})
		}
	}
}

func (m *Machine) receiveHours(from int, theirs *wire.Hours) {
	if !m.layout.Extensible() {
		return
	}
	m.obey(theirs.Order)
	h := &m.hour
	same := h.order.SameTime(theirs.Order)
	if same {
		h.informed.Add(from)
	}
	// An answer about an earlier hour says nothing of the time now, so it must not help a core whose clock is fast.
	// But a closed core takes no more orders, and can give no other.
	if theirs.Answer && m.overdue() && (same || m.closing.closed.Has(from)) {
		h.answers.Add(from)
		m.closeByClock()
	}
	// A closed core answers too. It may have closed alone, and the others could then never close without it.
	answer := theirs.Asking && m.overdue()
	if answer && !h.answered {
		h.answered = true
		m.persist(&wire.Entry{What: &wire.Entry_Answered{Answered: true}})
	}
	if theirs.Asking || theirs.Passing {
		m.say(from, &wire.Envelope{Hours: &wire.Hours{Order: h.order.Encode(), Answer: answer}})
	}
}
