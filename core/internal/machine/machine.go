package machine

import (
	"fmt"
	"iter"
	"time"

	"ddemos/consensus"
	"ddemos/core/internal/certificate"
	"ddemos/election"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

// TickEvery is how often the driver calls Tick.
const TickEvery = 250 * time.Millisecond

// Journal is the core's durable memory. Entries count from 1.
type Journal interface {
	// Append adds an entry and gives its number. It is not yet durable: the driver syncs it, and then calls Synced.
	Append(entry []byte) uint64
	// Read gives an entry, synced or not.
	Read(number uint64) ([]byte, error)
	// Synced yields the durable entries in order. It ends with an error if one is lost or damaged.
	Synced() iter.Seq2[[]byte, error]
	// Len is the number of the last entry.
	Len() uint64
}

// Network carries what the core says. Its methods never wait, never call the machine, and may lose messages.
type Network interface {
	Send(core int, e *wire.Envelope)
	Reply(to Gateway, replies []*wire.Reply)
}

// Gateway names one gateway's connection.
type Gateway uint64

// Clock gives the time of day, which may jump, and a monotonic time.
type Clock interface {
	Now() time.Time
	Elapsed() time.Duration
}

// Config is who the core is and what it runs on.
type Config struct {
	Manifest *election.Manifest
	Self     int
	Signer   certificate.Signer
	Tagger   *codetable.Tagger
	Coin     consensus.Coin
	Table    *codetable.Table
	Journal  Journal
	Network  Network
	Clock    Clock
	// Barrier is how long the first attempt of an IC closing waits for all sets.
	Barrier time.Duration
	// Allowance bounds the work that the certificates in one message cause. A server uses DefaultAllowance.
	Allowance int
	// FirstID numbers the first batch. It is random, so that an answer to a
	// batch from before a restart matches none after it.
	FirstID uint64
}

// Machine is one core. It is not safe for concurrent use. After a failure,
// which Err reports, it says nothing more; only a restart recovers.
type Machine struct {
	Config
	layout *election.Layout
	cores  int
	err    error
	full   bool

	chunksPerFetch int

	slots     *slots
	checked   [][keepChecked]*checked // by responder
	out       outbox
	responder responder
	hour      hour
	closing   closing
}

// New replays the journal, all of which must be durable.
func New(c Config) (*Machine, error) {
	m := &Machine{Config: c, layout: &c.Manifest.Layout, cores: len(c.Manifest.Cores)}
	m.slots, m.chunksPerFetch = newSlots(m.layout), chunksPerFetch(m.layout)
	m.checked = make([][keepChecked]*checked, m.cores)
	m.out = newOutbox(m.cores, c.Journal.Len())
	m.responder = newResponder(c.FirstID)
	m.closing = newClosing(m.cores)
	if err := m.replay(); err != nil {
		return nil, err
	}
	m.Tick()
	return m, m.err
}

// Err is the failure that stopped the machine.
func (m *Machine) Err() error { return m.err }

func (m *Machine) fail(what string, err error) {
	if m.err == nil {
		m.err = fmt.Errorf("%s: %w", what, err)
	}
}

// step runs one input, and then all that follows from it. What the core tells itself counts as further input.
func (m *Machine) step(input func()) {
	if m.err != nil {
		return
	}
	m.closeByClock()
	input()
	for again := true; again && m.err == nil; again = m.flush() {
		m.startBatches()
		m.advanceClosing()
	}
}

// Receive takes a message from another core.
func (m *Machine) Receive(from int, e *wire.Envelope) {
	m.step(func() {
		if from != m.Self && !m.out.backedUp(from) {
			m.receive(from, e)
		}
	})
}

func (m *Machine) receive(from int, e *wire.Envelope) {
	if e.Ask != nil {
		m.answer(from, e.Ask)
	}
	if e.Answer != nil {
		m.collect(from, e.Answer)
	}
	if e.Hours != nil {
		m.receiveHours(from, e.Hours)
	}
	m.receiveClosing(from, e)
}

// Cast takes votes from a gateway. Each gets one reply.
func (m *Machine) Cast(from Gateway, casts *wire.Casts) { m.step(func() { m.cast(from, casts) }) }

// Disconnected says that a gateway's connection has ended, so nobody waits for its replies.
func (m *Machine) Disconnected(gone Gateway) { m.step(func() { m.withdrawAll(gone) }) }

// Synced says that the journal is durable up to this entry.
func (m *Machine) Synced(number uint64) { m.step(func() { m.out.synced = number }) }

// Close is the operator's order to close.
func (m *Machine) Close() { m.step(m.close) }

// Connected says that the link to a core is new, so earlier messages may be lost.
func (m *Machine) Connected(core int) {
	m.step(func() {
		m.resendBatches(core, 0)
		m.remind(core)
	})
}

// Tick lets time pass: the core closes if the hour has come, gives up on late votes, and resends what may be lost.
func (m *Machine) Tick() {
	m.step(func() {
		m.expireVotes()
		for core := range m.peers().All() {
			m.resendBatches(core, resendAfter)
		}
		m.tickHours()
		m.tickClosing()
	})
}

// SetFull says whether the disk is nearly full. While it is, the core takes on nothing that it would have to store.
func (m *Machine) SetFull(full bool) { m.full = full }

func (m *Machine) peers() bitmap.Cores { return bitmap.AllCores(m.cores) &^ (1 << m.Self) }

// Status is what an operator may know. It shows only what is durable.
type Status struct {
	Phase election.Phase
	Full  bool
	// Recorded counts the own set; Closed and Done count cores, this one too.
	Recorded, Closed, Done int
	Round                  int
	// Chosen is the cores whose sets an IC closing used, if this core saw that decided.
	Chosen bitmap.Cores
	// Pending counts the votes that this core is responder for just now.
	Pending int
	// Invalid counts the votes with a wrong code that gateways have sent since the core started. Guesses show here.
	Invalid int
	// Order is the latest that the core has, if any. Overdue means that its hour is past and it has not closed: it
	// takes no new votes, and waits to hear that a quorum knows no later order.
	Order   election.Order
	Overdue bool
	// Answered means that the core has told a peer that its hour was past.
	Answered bool
}

// Status tells how far the core has come.
func (m *Machine) Status() Status {
	c := &m.closing
	s := Status{Phase: election.Voting, Full: m.full, Recorded: m.slots.recorded,
		Closed: c.closed.Count(), Done: len(c.dones), Chosen: c.chosen, Pending: len(m.responder.votes),
		Invalid: m.responder.invalid}
	switch {
	case m.durable(c.agreedAt):
		s.Phase = election.Agreed
	case m.durable(c.closedAt):
		s.Phase = election.Agreeing
	case m.Clock.Now().Before(m.layout.Opens):
		s.Phase = election.Waiting
	}
	s.Order, s.Answered = m.durableOrder(), m.hour.answered
	s.Overdue = m.layout.Extensible() && c.closedAt == 0 && m.overdue()
	if rounds := c.protocol(); rounds != nil {
		s.Round = rounds.Round()
	}
	return s
}

// durable reports whether the entry exists and is synced.
func (m *Machine) durable(entry uint64) bool { return entry != 0 && entry <= m.out.synced }
