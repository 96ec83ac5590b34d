package simulation

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/wire"
)

// work is the costly things that one input made a core do, as seen from outside its machine.
type work struct {
	certificates int // read from the journal
	signatures   int // checked
	lookups      int // in the table of lines
	chunks       int // read from the journal
	asks         int // sent, one to each peer for a batch; the core also answers each batch itself
}

func (k *work) countRead(entry []byte) {
	var e wire.Entry
	must(0, proto.Unmarshal(entry, &e))
	if e.GetCertified() != nil {
		k.certificates++
	} else {
		k.chunks++
	}
}

// checkWork holds an input's work against bounds that do not grow with anything that a liar or a voter sends.
func (w *world) checkWork(n *node) {
	cores := len(w.nodes)
	batches := 1 + n.work.asks/(cores-1)
	within := func(what string, count, bound int) {
		if count > bound {
			w.violate("one input makes core %d %s %d times, over its bound on work of %d", n.self, what, count, bound)
		}
	}
	lookups := batches * w.m.Slots()
	if w.m.Cancels() {
		lookups *= 2 // A refusal looks again, to choose its word.
	}
	within("look up a slot", n.work.lookups, lookups)
	within("read a chunk", n.work.chunks, (cores+1)*w.m.Chunks())
	if w.allowance == 1 {
		within("read a certificate", n.work.certificates, batches)
		within("check a signature", n.work.signatures, cores*(cores+batches))
	}
}

// askForAll sends an ENDORSE of every vote that the liars have seen, and a Fetch of every slot.
func (l *liar) askForAll() {
	w, e := l.w, &wire.Envelope{Ask: &wire.Ask{}, Fetch: &wire.Fetch{}}
	for slot := range election.Slot(w.m.Slots()) {
		e.Fetch.Slots = append(e.Fetch.Slots, uint32(slot))
		if i := slices.IndexFunc(w.gang.known, func(v election.Vote) bool { return v.Slot == slot }); i >= 0 {
			e.Ask.Votes = voteset.AppendVote(e.Ask.Votes, w.gang.known[i])
		}
	}
	for core := range w.honest().All() {
		l.tell(core, oneOf(w, &wire.Envelope{Ask: e.Ask}, &wire.Envelope{Fetch: e.Fetch}))
	}
}

// pad adds many copies of a certificate that costs a core its checks, and gives it nothing.
func (l *liar) pad(e *wire.Envelope) {
	if l.w.gang.useless == nil {
		return
	}
	copies := slices.Repeat([]*wire.Certificate{l.w.gang.useless}, 60)
	if e.Answer != nil {
		e.Answer.Certificates = copies
	}
	if e.Closed {
		e.Fetched = &wire.Fetched{Certificates: copies}
	}
}

// crowd is a voter who sends her votes thousands of times, through a gateway that never withdraws one.
func (w *world) crowd() {
	n := oneOf(w, w.nodes...)
	if len(w.voters) == 0 || n.liar != nil {
		return
	}
	v := oneOf(w, w.voters...)
	for range 200 {
		casts := &wire.Casts{Ids: make([]uint64, w.m.Slots())}
		for range casts.Ids {
			one := oneOf(w, v.votes...)
			one.sent, casts.Votes = true, voteset.AppendVote(casts.Votes, one.inOrder)
		}
		n.drive(func() { n.machine.Cast(strayGateway, casts) })
	}
	if n.machine != nil {
		w.checkMemory(n)
	}
}
