package simulation

import (
	"errors"
	"reflect"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

// observer sees all that honest cores say, and holds the promises against it.
type observer struct {
	sharers      map[line]bitmap.Cores
	said         map[saying]canon.Digest
	tap          func(*wire.Envelope)
	strayReplies func(*wire.Reply)

	released bitmap.Cores // have let out their DONE and their share of msk
	dones    []voteset.Done
	set      map[election.Slot][]election.Secret
	chosen   bitmap.Cores // IC: whose sets were agreed on

	ordered         bool // operators closed early
	crashes, rounds int
	attempts        int
}

type saying struct {
	core   int
	kind   wire.Kind
	topic  wire.Topic
	origin uint8
}

func newObserver() observer {
	return observer{sharers: map[line]bitmap.Cores{}, said: map[saying]canon.Digest{}, tap: func(*wire.Envelope) {},
		strayReplies: func(*wire.Reply) {}}
}

func (w *world) observe(core int, e *wire.Envelope) {
	w.tap(e)
	w.observeHours(core, e.Hours)
	for tagged := range slices.Chunk(e.GetAnswer().GetShares(), codetable.TaggedSize) {
		w.sharers[w.shareOf[[16]byte(tagged)]] |= 1 << core
	}
	for _, data := range e.Closing {
		m, _ := wire.DecodeClosing(data)
		if m.Kind == wire.Want || m.Kind == wire.Payload {
			continue
		}
		if m.Kind == wire.Send && m.Round > 0 {
			w.rounds, w.attempts = max(w.rounds, int(m.Round)), max(w.attempts, int(m.Instance)+1)
		}
		if m.Body != nil {
			m.Digest = canon.Hash(w.m.ID, "body", m.Body)
		}
		key := saying{core, m.Kind, m.Topic, m.Origin}
		if before, ok := w.said[key]; !ok {
			w.said[key] = m.Digest
		} else if before != m.Digest {
			w.violate("honest core %d contradicts itself: %+v", core, key)
		}
	}
}

// inspect is called after each input. Like the server, it lets the share of msk
// out as soon as the machine allows.
func (w *world) inspect(n *node) {
	if err := n.machine.Err(); err != nil {
		w.violate("core %d failed: %v", n.self, err)
	}
	w.inspectHours(n)
	done, index, ok := n.machine.Done()
	if !ok {
		return
	}
	if len(w.dones) > 0 && w.dones[0].Set != done.Set {
		w.violate("honest cores %d and %d disagree on the vote set", w.dones[0].Core, n.self)
	}
	if !w.released.Add(n.self) {
		return
	}
	if !slices.ContainsFunc(n.entries[:n.durable], func(data []byte) bool {
		var e wire.Entry
		return proto.Unmarshal(data, &e) == nil && slices.Equal(e.GetAgreed(), index.Encode(&w.m.Layout))
	}) {
		w.violate("core %d lets its share of msk out before its DONE is durable", n.self)
	}
	w.dones, w.chosen = append(w.dones, done), w.chosen|n.machine.Status().Chosen
	w.set = map[election.Slot][]election.Secret{}
	for number, hash := range index {
		file := must(n.machine.AgreedChunk(number))
		if voteset.HashChunk(&w.m.Layout, file) != hash {
			w.violate("core %d cannot produce the set that it signed", n.self)
		}
		for _, v := range must(voteset.DecodeChunk(&w.m.Layout, number, file)) {
			w.set[v.Slot] = v.Secrets
		}
	}
	if w.released.Count() == 1 || w.released == w.honest() {
		w.checkMemory(n)
	}
}

func (w *world) checkOutcome(c *casting, outcome election.Outcome) {
	v := c.vote
	switch outcome {
	case election.Recorded:
		v.receipted, v.told = true, outcome
		for i, secret := range c.typed.Secrets {
			if !slices.Contains(w.printed[v.inOrder.Slot], codetable.Printed{Secret: secret, Receipt: c.attempt.Receipts[i]}) {
				w.violate("slot %d gets a wrong receipt", v.inOrder.Slot)
			}
		}
	case election.Invalid:
		w.violate("slot %d is told that good codes are invalid", v.inOrder.Slot)
	case election.Cancelled:
		w.toldCancelled = append(w.toldCancelled, v)
	case election.Used:
		if len(v.voter.votes) == 1 {
			w.violate("slot %d is told that it is used, and has only one vote", v.inOrder.Slot)
		}
	}
}

// hasReceipts is true if anyone could know them: the liars pool their own shares
// with every share that an honest core sent anywhere.
func (w *world) hasReceipts(v *vote) bool {
	return v.receipted || !slices.ContainsFunc(v.lines, func(l codetable.Line) bool {
		return (w.sharers[line{v.inOrder.Slot, l}] | w.liars).Count() < w.m.Quorum()
	})
}

func (w *world) counted(v *vote) bool { return slices.Equal(w.set[v.inOrder.Slot], v.inOrder.Secrets) }

func (w *world) checkVoteSet() {
	sent := 0
	// With time to spare after the healing, and at most f cores lying or down, every voter must get through.
	calm := !w.ordered && w.closeAt > w.weather.healAt+15*time.Second && (w.liars|w.absent).Count() <= w.m.Faults()
	for _, v := range w.voters {
		receipted := 0
		for _, one := range v.votes {
			if w.counted(one) && one.sent {
				sent++
			}
			if !w.hasReceipts(one) {
				continue
			}
			receipted++
			withinLimit := w.m.Mode == election.IC && w.liars != 0 && (w.honest()&^w.chosen != 0 || len(v.votes) > 1)
			if !w.counted(one) && !withinLimit {
				w.violate("slot %d has a receipt and is not counted", v.slot)
			}
		}
		if receipted > 1 {
			w.violate("slot %d has receipts for two votes", v.slot)
		}
		if calm && len(v.votes) == 1 && v.votes[0].told != election.Recorded {
			w.violate("liveness: slot %d never got its receipt", v.slot)
		}
	}
	if sent != len(w.set) {
		w.violate("the vote set holds a vote that no voter sent")
	}
	if w.m.Mode == election.IC && w.chosen.Count() < w.m.Quorum() {
		w.violate("the vote set rests on %d sets, fewer than a quorum", w.chosen.Count())
	}
}

// checkBoards gives a board's rules the liars' DONEs and shares first, and the
// honest cores' after them.
func (w *world) checkBoards() {
	var dones []voteset.Done
	var spoiled bitmap.Cores
	for core := range w.liars.All() {
		if l := w.nodes[core].liar; l.does(falseDone) {
			dones = append(dones, l.falseDone(), l.falseDone())
		}
		if w.nodes[core].liar.does(badKeyShare) {
			spoiled.Add(core)
		}
	}
	if set, ok := voteset.Agreed(w.m, append(dones, w.dones...)); !ok || set != w.dones[0].Set {
		w.violate("a board publishes another set than the honest cores signed")
	}
	err := memoize(&w.memo, spoiled, func() [1]error {
		shares := map[int]msk.Share{}
		for core, share := range w.mskShares {
			if spoiled.Has(core) {
				share[0] ^= 1
			}
			shares[core] = share
		}
		key, err := msk.Recover(w.m, shares)
		if err == nil && key != w.msk {
			err = errors.New("it is another key")
		}
		return [1]error{err}
	})[0]
	if err != nil {
		w.violate("a board does not get msk: %v", err)
	}
}

// closingSteps is the broadcasts that honest cores took part in, and those just
// ahead. The bounds below grow with it, and not with anything that a liar sends.
func (w *world) closingSteps() int { return 1 + (w.attempts+1)*(w.rounds+2)*3 }

func (w *world) checkJournals() {
	n, slots := len(w.nodes), w.m.Slots()
	perSlot, perBroadcast := 600+100*n, 250
	bound := slots*perSlot + n*(w.closingSteps()*perBroadcast+slots*50)
	for core := range w.honest().All() {
		if size := len(slices.Concat(w.nodes[core].entries...)); size > bound {
			w.violate("core %d's journal has %d bytes, over its bound of %d", core, size, bound)
		}
	}
}

func (w *world) checkMemory(n *node) {
	cores := len(w.nodes)
	bound := 190_000 + 400*w.m.Slots() + 20_000*cores + w.closingSteps()*cores*600
	if size := deepSize(reflect.ValueOf(n.machine), map[uintptr]bool{}); size > bound {
		w.violate("core %d holds %d bytes, over its bound of %d", n.self, size, bound)
	}
}

// deepSize is the memory that a value refers to, leaving out what the machine was given.
func deepSize(v reflect.Value, seen map[uintptr]bool) (size int) {
	switch v.Kind() {
	case reflect.Pointer:
		// Protobuf messages point at their descriptors, which are not the machine's.
		if v.IsNil() || seen[v.Pointer()] || v.Type().Elem().Name() == "MessageInfo" ||
			v.Type().Elem() == reflect.TypeFor[election.Layout]() {
			return 0
		}
		seen[v.Pointer()] = true
		return int(v.Type().Elem().Size()) + deepSize(v.Elem(), seen)
	case reflect.Struct:
		for i := 0; i < v.NumField() && v.Type() != reflect.TypeFor[machine.Config](); i++ {
			size += deepSize(v.Field(i), seen)
		}
	case reflect.Slice, reflect.Array:
		if v.Kind() == reflect.Slice {
			size = v.Cap() * int(v.Type().Elem().Size())
		}
		for i := 0; i < v.Len() && v.Type().Elem().Kind() > reflect.Uintptr; i++ {
			size += deepSize(v.Index(i), seen)
		}
	case reflect.Map:
		for _, value := range v.Seq2() {
			size += int(v.Type().Key().Size()+value.Type().Size()) + deepSize(value, seen)
		}
	}
	return size
}
