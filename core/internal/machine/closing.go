package machine

import (
	"slices"
	"time"

	"ddemos/consensus"
	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

// This file is the close, and the way from there to the vote set.

const (
	remindEvery = time.Second
	// maxClosingMessages is the most that an honest core puts in one envelope.
	maxClosingMessages = maxClosingBytes/wire.MinClosingSize + 1
)

// protocol is what the async and IC closings have in common.
type protocol interface {
	Restore(wire.Closing)
	Handle(from int, m wire.Closing)
	Ask(peer int)
	Round() int
}

// closing is the core's state from its close to its DONE.
type closing struct {
	closedAt uint64        // the journal entry of the close; 0 while open
	closed   bitmap.Cores  // the cores that say they have closed
	own      voteset.Index // the own set, as the close froze it
	reminded time.Duration // when all peers were last reminded

	// One of these runs the rounds, from the close until 2f+1 DONEs.
	async *consensus.Async
	ic    *consensus.IC
	// IC: the cores whose sets were agreed on, and those sets, once known.
	chosen bitmap.Cores
	icSets []voteset.Index

	chunks  map[chunkKey]uint64 // the journal entries of chunks that are not our own
	fetches []fetchState        // by peer

	dones   []voteset.Done
	signers bitmap.Cores
	// vouched is the digest that f+1 cores signed, and target its index, once fetched.
	vouched *canon.Digest
	target  voteset.Index

	// The vote set, its journal entry, and this core's DONE for it.
	agreed   voteset.Index
	agreedAt uint64
	ownDone  []byte
	// differing holds the vote set's votes in the chunks where it is not the own set. It is nil if there are none.
	differing *slots
}

// protocol is whichever runs the rounds, or nil outside them.
func (c *closing) protocol() protocol {
	switch {
	case c.async != nil:
		return c.async
	case c.ic != nil:
		return c.ic
	}
	return nil
}

func newClosing(cores int) closing {
	return closing{chunks: map[chunkKey]uint64{}, fetches: make([]fetchState, cores)}
}

// close is final, whatever the clock does later.
func (m *Machine) close() {
	if m.closing.closedAt != 0 {
		return
	}
	m.freeze(m.persist(&wire.Entry{What: &wire.Entry_Closed{Closed: true}}))
	m.remindAll()
}

// freeze fixes the own set: the votes recorded before this entry.
func (m *Machine) freeze(entry uint64) {
	c := &m.closing
	c.closedAt = entry
	c.closed.Add(m.Self)
	c.own = make(voteset.Index, m.layout.Chunks())
	for number := range c.own {
		c.own[number] = voteset.HashChunk(m.layout, m.ownChunk(number))
	}
	config := consensus.Config{Layout: m.layout, Cores: m.cores, Self: m.Self, Coin: m.Coin, Host: host{m}}
	if m.layout.Mode == election.IC {
		c.ic = consensus.NewIC(config, c.own, m.Barrier, m.holdsAll)
	} else {
		c.async = consensus.NewAsync(config, m.slots.backed)
	}
}

// host stores and sends for the closing protocol.
type host struct{ m *Machine }

func (h host) Persist(said wire.Closing) {
	h.m.persist(&wire.Entry{What: &wire.Entry_Said{Said: said.Encode()}})
}

func (h host) Send(to int, said wire.Closing) { h.m.sayClosing(to, said.Encode()) }

// inRounds reports whether the core takes part in the rounds just now. They need room on the disk.
func (m *Machine) inRounds() bool { return m.closing.protocol() != nil && !m.full }

func (m *Machine) receiveClosing(from int, e *wire.Envelope) {
	c := &m.closing
	if e.Done != nil {
		m.receiveDone(from, e.Done)
	}
	if e.Closed && c.closed.Add(from) {
		// One of f+1 is honest, and closed for a good reason.
		if c.closedAt == 0 && c.closed.Count() > m.Manifest.Faults() {
			m.close()
		} else {
			m.remind(from) // While it was open, it dropped all that we said about the close.
		}
	}
	if m.inRounds() && len(e.Closing) <= maxClosingMessages {
		m.handleRounds(from, e.Closing)
	}
	if e.Fetch != nil && c.closedAt != 0 {
		m.serveFetch(from, e.Fetch)
	}
	if e.Fetched != nil && m.inRounds() {
		m.takeFetched(from, e.Fetched)
	}
}

// handleRounds passes a peer's messages to the protocol. A small Want can draw a large answer, so each topic is
// answered once an envelope, and not at all while much is waiting to go to that peer.
func (m *Machine) handleRounds(from int, messages [][]byte) {
	answered := map[wire.Topic]bool{}
	for _, data := range messages {
		said, ok := wire.DecodeClosing(data)
		if !ok || said.Kind == wire.Want && (answered[said.Topic] || m.out.backedUp(from)) {
			continue
		}
		if said.Kind == wire.Want {
			answered[said.Topic] = true
		}
		m.closing.protocol().Handle(from, said)
	}
}

func (m *Machine) tickClosing() {
	if c := &m.closing; c.closedAt != 0 && m.Clock.Elapsed()-c.reminded >= remindEvery {
		m.remindAll()
	}
}

func (m *Machine) remindAll() {
	m.closing.reminded = m.Clock.Elapsed()
	for peer := range m.peers().All() {
		m.remind(peer)
	}
}

// remind tells a peer of the close and the DONE, and asks for what we lack.
func (m *Machine) remind(peer int) {
	c := &m.closing
	if c.closedAt == 0 {
		return
	}
	m.say(peer, &wire.Envelope{Closed: true, Done: c.ownDone})
	if m.inRounds() {
		c.protocol().Ask(peer)
	}
}

func (m *Machine) advanceClosing() {
	c := &m.closing
	if c.closedAt == 0 || m.full {
		return
	}
	var err error
	if c.async != nil {
		err = c.async.Advance()
	} else if c.ic != nil {
		err = c.ic.Advance(m.Clock.Elapsed(), c.closed)
	}
	if err != nil {
		m.fail("tossing the coin", err)
	}
	if c.agreed == nil {
		if index := m.voteSet(); index != nil {
			m.signDone(index)
		}
	}
	for peer := range m.peers().All() {
		m.fetch(peer)
	}
}

// voteSet stores the chunks of the vote set and gives its index, once it can.
func (m *Machine) voteSet() voteset.Index {
	c := &m.closing
	// A set that f+1 cores signed needs no rounds.
	if c.target != nil && m.holdsAll(c.target) {
		return c.target
	}
	if c.async != nil {
		voted, ok := c.async.Voted()
		if !ok {
			return nil
		}
		return m.buildSet(func(number int) []election.Vote {
			return m.slots.chunk(number, func(slot election.Slot) bool { return voted.Has(int(slot)) })
		})
	}
	if c.icSets == nil {
		c.chosen, c.icSets = c.ic.Chosen(), c.ic.Agreed()
	}
	if c.icSets == nil || slices.ContainsFunc(c.icSets, func(set voteset.Index) bool { return !m.holdsAll(set) }) {
		return nil
	}
	return m.buildSet(func(number int) []election.Vote {
		sets := make([][]election.Vote, len(c.icSets))
		for i, set := range c.icSets {
			sets[i] = m.chunkVotes(number, set[number])
		}
		return c.ic.Merge(sets)
	})
}

func (m *Machine) buildSet(votes func(chunk int) []election.Vote) voteset.Index {
	index := make(voteset.Index, m.layout.Chunks())
	for number := range index {
		file := voteset.EncodeChunk(m.layout, number, votes(number))
		index[number] = voteset.HashChunk(m.layout, file)
		m.storeChunk(number, index[number], file)
	}
	if m.err != nil {
		return nil
	}
	return index
}
