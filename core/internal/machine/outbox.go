package machine

import (
	"maps"
	"slices"

	"google.golang.org/protobuf/proto"

	"ddemos/internal/voting/wire"
)

const (
	// maxHeldBytes bounds what waits for a sync on one peer's behalf. Beyond it
	// that peer's messages are dropped, and come again.
	maxHeldBytes = 32 << 20
	// maxClosingBytes is where an envelope of closing messages is cut.
	maxClosingBytes = 1 << 20
)

// outbox is "persist, then speak": a message waits here until every entry that was appended before it is synced. A
// core's answer to itself waits too, so its own signature and shares reach nobody early.
type outbox struct {
	synced    uint64           // the last durable entry
	held      []heldMessage    // oldest first
	heldBytes []int            // by peer
	closing   []*wire.Envelope // for each peer, the envelope of closing messages that is being filled
	sizes     []int            // the bytes in each of those
	replies   map[Gateway][]*wire.Reply
}

type heldMessage struct {
	after    uint64 // the entry that must be durable first
	to, size int
	envelope *wire.Envelope
}

func newOutbox(cores int, synced uint64) outbox {
	return outbox{synced: synced, heldBytes: make([]int, cores), closing: make([]*wire.Envelope, cores),
		sizes: make([]int, cores), replies: map[Gateway][]*wire.Reply{}}
}

func (o *outbox) backedUp(peer int) bool { return o.heldBytes[peer] > maxHeldBytes }

// persist appends an entry. What it says binds from now, before its sync.
func (m *Machine) persist(e *wire.Entry) uint64 {
	data, err := proto.Marshal(e)
	if err != nil {
		m.fail("encoding a journal entry", err)
		return 0
	}
	return m.Journal.Append(data)
}

// say sends a message once all that justifies it is durable.
func (m *Machine) say(to int, e *wire.Envelope) {
	const overhead = 256
	h := heldMessage{after: m.Journal.Len(), to: to, size: overhead + proto.Size(e), envelope: e}
	m.out.held = append(m.out.held, h)
	m.out.heldBytes[to] += h.size
}

// sayClosing gathers closing messages for a peer into few envelopes.
func (m *Machine) sayClosing(to int, message []byte) {
	o := &m.out
	if o.closing[to] == nil {
		o.closing[to] = &wire.Envelope{}
	}
	o.closing[to].Closing = append(o.closing[to].Closing, message)
	o.sizes[to] += len(message)
	if o.sizes[to] >= maxClosingBytes {
		m.wrapClosing(to)
	}
}

func (m *Machine) wrapClosing(to int) {
	if e := m.out.closing[to]; e != nil {
		m.say(to, e)
		m.out.closing[to], m.out.sizes[to] = nil, 0
	}
}

// flush releases what may go, and reports whether the core told itself something.
func (m *Machine) flush() (toSelf bool) {
	o := &m.out
	for peer := range o.closing {
		m.wrapClosing(peer)
	}
	for m.err == nil && len(o.held) > 0 && o.held[0].after <= o.synced {
		h := o.held[0]
		o.held[0], o.held = heldMessage{}, o.held[1:]
		o.heldBytes[h.to] -= h.size
		if h.to == m.Self {
			m.receive(m.Self, h.envelope)
			toSelf = true
		} else {
			m.Network.Send(h.to, h.envelope)
		}
	}
	// Replies need not wait: every share in a receipt waited for its own sync.
	if len(o.replies) > 0 && m.err == nil {
		for _, gateway := range slices.Sorted(maps.Keys(o.replies)) {
			m.Network.Reply(gateway, o.replies[gateway])
		}
		clear(o.replies)
	}
	return toSelf
}
