package consensus

import (
	"encoding/binary"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

// broadcast is Bracha's reliable broadcast, on digests, of one payload from
// each core. If an honest core delivers a payload, all deliver that same one.
//
// A core echoes the first well-formed payload that an origin sends it. It is ready for a digest on N-f echoes or
// f+1 readies, and delivers on 2f+1 readies. Only the first echo and the first ready of each core count.
type broadcast struct {
	*Config
	topic wire.Topic
	// wellFormed gives the same answer on every core.
	wellFormed func(payload []byte) bool
	// holds reports whether all that a payload refers to is stored here.
	holds     func(payload []byte) bool
	origins   []origin
	delivered bitmap.Cores
}

// origin is the state of one core's broadcast.
type origin struct {
	sent            payload // the first that the origin sent us
	settled         payload // the one that we are ready for
	echoed, ready   bool
	echoes, readies votes
}

type payload struct {
	digest canon.Digest
	body   []byte // nil until we have it
}

// votes counts one digest per core.
type votes struct {
	cores bitmap.Cores
	count map[canon.Digest]int
}

func (v *votes) add(core int, d canon.Digest) int {
	if v.count == nil {
		v.count = map[canon.Digest]int{}
	}
	if v.cores.Add(core) {
		v.count[d]++
	}
	return v.count[d]
}

func newBroadcast(c *Config, topic wire.Topic, wellFormed func([]byte) bool) *broadcast {
	return &broadcast{Config: c, topic: topic, wellFormed: wellFormed,
		holds: func([]byte) bool { return true }, origins: make([]origin, c.Cores)}
}

func (b *broadcast) payloadOf(body []byte) payload {
	return payload{canon.Hash(b.Layout.ID, "broadcast", body), body}
}

func (b *broadcast) message(kind wire.Kind, from int, p payload) wire.Closing {
	m := wire.Closing{Kind: kind, Topic: b.topic, Origin: uint8(from)}
	if kind == wire.Echo || kind == wire.Ready {
		m.Digest = p.digest
	} else {
		m.Body = p.body
	}
	return m
}

// started reports whether this core has sent its own payload.
func (b *broadcast) started() bool { return b.origins[b.Self].sent.body != nil }

// heard reports whether any core has sent us its payload.
func (b *broadcast) heard() bool {
	for i := range b.origins {
		if b.origins[i].sent.body != nil {
			return true
		}
	}
	return false
}

// start sends this core's payload, unless it sent one before.
func (b *broadcast) start(body []byte) {
	if b.started() {
		return
	}
	o := &b.origins[b.Self]
	o.sent = b.payloadOf(body)
	b.echo(b.Self) // journals the payload
	b.sendAll(b.message(wire.Send, b.Self, o.sent))
}

// value is the payload delivered from this core.
func (b *broadcast) value(from int) []byte { return b.origins[from].settled.body }

func (b *broadcast) handle(from int, m wire.Closing) {
	at := int(m.Origin)
	if at >= b.Cores {
		return
	}
	switch o := &b.origins[at]; m.Kind {
	case wire.Send:
		if from == at && o.sent.body == nil && b.wellFormed(m.Body) {
			o.sent = b.payloadOf(m.Body)
			b.echo(at)
			b.deliver(at)
		}
	case wire.Echo:
		b.countEcho(from, at, m.Digest)
	case wire.Ready:
		b.countReady(from, at, m.Digest)
	case wire.Payload:
		if o.ready && o.settled.body == nil && b.payloadOf(m.Body).digest == o.settled.digest {
			o.settled.body = m.Body
			b.deliver(at)
		}
	case wire.Want:
		b.answer(from, m.Body)
	}
}

// echo vouches that this core can hand out the payload, even after a restart.
func (b *broadcast) echo(at int) {
	o := &b.origins[at]
	if o.echoed || o.sent.body == nil || !b.holds(o.sent.body) {
		return
	}
	o.echoed = true
	b.Host.Persist(b.message(wire.Payload, at, o.sent))
	b.sendAll(b.message(wire.Echo, at, o.sent))
	b.countEcho(b.Self, at, o.sent.digest)
}

func (b *broadcast) countEcho(from, at int, d canon.Digest) {
	if b.origins[at].echoes.add(from, d) >= b.quorum() {
		b.becomeReady(at, d)
	}
}

func (b *broadcast) countReady(from, at int, d canon.Digest) {
	if b.origins[at].readies.add(from, d) > b.faults() {
		b.becomeReady(at, d)
	}
	b.deliver(at)
}

func (b *broadcast) becomeReady(at int, d canon.Digest) {
	o := &b.origins[at]
	if o.ready {
		return
	}
	o.ready, o.settled.digest = true, d
	m := b.message(wire.Ready, at, o.settled)
	b.Host.Persist(m)
	b.sendAll(m)
	b.countReady(b.Self, at, d)
}

func (b *broadcast) deliver(at int) {
	o := &b.origins[at]
	if o.ready && o.sent.body != nil && o.sent.digest == o.settled.digest {
		o.settled = o.sent
	}
	if o.settled.body != nil && o.readies.count[o.settled.digest] > 2*b.faults() {
		b.delivered.Add(at)
	}
}

// restore takes back an echo or a ready from the journal. It sends nothing.
func (b *broadcast) restore(m wire.Closing) {
	at := int(m.Origin)
	if o := &b.origins[at]; m.Kind == wire.Payload {
		o.sent, o.echoed = b.payloadOf(m.Body), true
		o.echoes.add(b.Self, o.sent.digest)
	} else {
		o.ready, o.settled.digest = true, m.Digest
		o.readies.add(b.Self, m.Digest)
	}
	b.deliver(at)
}

// ask asks a peer to repeat its echoes and readies for the payloads that are not delivered here.
func (b *broadcast) ask(peer int) {
	open := bitmap.AllCores(b.Cores) &^ b.delivered
	if open == 0 {
		return
	}
	var bodies bitmap.Cores
	for at := range open.All() {
		if o := &b.origins[at]; o.ready && o.settled.body == nil || at == peer && o.sent.body == nil {
			bodies.Add(at)
		}
	}
	body := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(open)), uint32(bodies))
	b.Host.Send(peer, wire.Closing{Kind: wire.Want, Topic: b.topic, Body: body})
}

func (b *broadcast) answer(peer int, want []byte) {
	if len(want) != 8 {
		return
	}
	open, bodies := bitmap.Cores(binary.BigEndian.Uint32(want)), bitmap.Cores(binary.BigEndian.Uint32(want[4:]))
	for at := range (open & bitmap.AllCores(b.Cores)).All() {
		o := &b.origins[at]
		if o.echoed {
			b.Host.Send(peer, b.message(wire.Echo, at, o.sent))
		}
		if o.ready {
			b.Host.Send(peer, b.message(wire.Ready, at, o.settled))
		}
		switch {
		case !bodies.Has(at):
		case at == b.Self && b.started():
			b.Host.Send(peer, b.message(wire.Send, at, o.sent))
		case o.settled.body != nil:
			b.Host.Send(peer, b.message(wire.Payload, at, o.settled))
		}
	}
}
