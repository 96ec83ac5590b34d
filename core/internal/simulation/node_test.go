package simulation

import (
	"bytes"
	"crypto/sha512"
	"iter"
	"time"

	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

// node is a core's server: it does for the machine what the real one does, with
// a disk that forgets and a network that the weather rules.
type node struct {
	w       *world
	self    int
	machine *machine.Machine // nil while down
	life    int              // counts restarts; timers of an earlier life do nothing
	liar    *liar

	entries [][]byte
	durable int
	syncing bool

	started   time.Duration
	skew      time.Duration
	fullUntil time.Duration
	orders    []election.Order // from the officer, who waits for the answer
	work      work             // caused by the current input
}

func (f *fixture) table(core int) *codetable.Table {
	return codetable.NewTable(f.shape, core, bytes.NewReader(f.tables[core]))
}

func (n *node) Append(entry []byte) uint64 {
	if n.liar == nil && n.w.m.Extensible() {
		n.checkEntry(entry)
	}
	n.entries = append(n.entries, entry)
	return n.Len()
}

func (n *node) Read(number uint64) ([]byte, error) {
	n.work.countRead(n.entries[number-1])
	return n.entries[number-1], nil
}

func (n *node) Synced() iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for i := 0; i < n.durable && yield(n.entries[i], nil); i++ {
		}
	}
}

// ReadAt reads the core's table of lines.
func (n *node) ReadAt(p []byte, offset int64) (int, error) {
	n.work.lookups++
	return bytes.NewReader(n.w.tables[n.self]).ReadAt(p, offset)
}

func (n *node) Len() uint64            { return uint64(len(n.entries)) }
func (n *node) Elapsed() time.Duration { return n.w.now }

func (n *node) Now() time.Time {
	if n.w.stormy() {
		return epoch.Add(n.w.now + n.skew)
	}
	return epoch.Add(n.w.now)
}

func (n *node) Send(to int, e *wire.Envelope) {
	if n.liar != nil {
		n.liar.send(to, e)
		return
	}
	if e.Ask != nil {
		n.work.asks++
	}
	n.w.observe(n.self, e)
	n.w.transmit(n.self, to, e)
}

// The voters use one gateway, and the fuzzer and the stories another.
const votersGateway, strayGateway machine.Gateway = 1, 2

func (n *node) Reply(to machine.Gateway, replies []*wire.Reply) {
	for _, r := range replies {
		if to == votersGateway {
			n.w.reply(n.self, r)
		} else {
			n.w.strayReplies(r)
		}
	}
}

// signer signs a DONE with the core's real key. For endorsements, of which a run
// has thousands, a keyed hash stands in: no liar here uses an honest core's key.
type signer struct {
	w    *world
	self int
}

func (w *world) signer(core int) signer { return signer{w, core} }

func (s signer) Sign(message []byte) election.Signature {
	key := s.w.keys[s.self].Signing
	if bytes.HasPrefix(message, canon.Label(nil, s.w.m.ID, "done")) {
		return election.Signature(group.Sign(key.Private(), message))
	}
	return sha512.Sum512(append(key[:], message...))
}

func (s signer) Verify(core int, message []byte, sig election.Signature) bool {
	s.w.nodes[s.self].work.signatures++
	return s.w.signer(core).Sign(message) == sig
}

func (n *node) start() {
	w := n.w
	m, err := machine.New(machine.Config{Manifest: w.m, Self: n.self, Signer: w.signer(n.self),
		Tagger: codetable.NewTagger(w.m.ID, w.keys[n.self].Tag),
		Coin:   memoCoin{w.fixture, n.self}, Table: codetable.NewTable(w.shape, n.self, n),
		Journal: n, Network: n, Clock: n,
		Barrier: 300 * ms, Allowance: w.allowance, FirstID: w.rng.Uint64()})
	if err != nil {
		w.violate("core %d cannot restart: %v", n.self, err)
	}
	n.machine, n.started = m, w.now
	n.tick()
	for _, peer := range w.nodes {
		if peer != n {
			w.after(w.upTo(100*ms), func() { n.drive(func() { n.machine.Connected(peer.self) }) })
			w.after(w.upTo(100*ms), func() { peer.drive(func() { peer.machine.Connected(n.self) }) })
		}
	}
}

func (n *node) later(delay time.Duration, run func()) {
	life := n.life
	n.w.after(delay, func() {
		if n.life == life {
			run()
		}
	})
}

func (n *node) tick() {
	n.later(machine.TickEvery, n.tick)
	n.drive(func() {
		n.machine.SetFull(n.w.stormy() && n.w.now < n.fullUntil)
		n.machine.Tick()
	})
}

func (n *node) close() { n.drive(func() { n.machine.Close() }) }

func (n *node) receive(from int, e *wire.Envelope) {
	if n.liar == nil || n.liar.receive(from, e) {
		n.drive(func() { n.machine.Receive(from, e) })
	}
}

// drive runs one input, and may crash the core right after it.
func (n *node) drive(input func()) {
	if n.machine == nil {
		return
	}
	n.work = work{}
	input()
	if n.liar == nil {
		n.w.checkWork(n)
		n.w.inspect(n)
	}
	if n.w.stormy() && n.w.chance(n.w.weather.crash) {
		n.crash()
	} else if !n.syncing && n.durable < len(n.entries) {
		n.sync()
	}
}

func (n *node) sync() {
	w, upTo := n.w, len(n.entries)
	n.syncing = true
	takes := ms
	if w.stormy() {
		takes = w.upTo(w.weather.sync)
	}
	n.later(takes, func() {
		if w.stormy() && w.chance(w.weather.failWrite) {
			// The write fails before or after it took effect, and the core stops.
			n.durable = oneOf(w, n.durable, upTo)
			n.entries = n.entries[:n.durable]
			n.crash()
			return
		}
		n.durable, n.syncing = upTo, false
		n.drive(func() { n.machine.Synced(uint64(upTo)) })
	})
}

// crash loses what was not synced, or only the end of it.
func (n *node) crash() {
	if n.machine != nil {
		n.lose()
		n.later(n.w.upTo(oneOf(n.w, 20*ms, 500*ms, 6*time.Second)), n.start)
	}
}

func (n *node) crashFor(down time.Duration) {
	if n.machine != nil {
		n.lose()
		n.later(down, n.start)
	}
}

func (n *node) lose() {
	n.w.crashes++
	n.durable += oneOf(n.w, 0, 0, n.w.rng.IntN(len(n.entries)-n.durable+1))
	n.machine, n.entries, n.syncing, n.orders = nil, n.entries[:n.durable], false, nil
	n.life++
}
