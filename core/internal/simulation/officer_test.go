package simulation

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

// This file is the officer's cancellations and orders, what liars do with them, and the promises that are made of them.

const (
	// longestExtension is how far extend_until lies after the close.
	longestExtension = 15 * time.Second
	// fastestClock is the most that an honest clock runs ahead.
	fastestClock = time.Second
	// spreadWithin covers a restart, and then the slowest message.
	spreadWithin = 11 * time.Second
)

// officer is what she has ordered, and what the observer has seen of that.
type officer struct {
	signed       map[election.Order]bool // her orders that are allowed
	latest       election.Order
	acknowledged map[election.Order]bitmap.Cores
	// extended is the latest order that a quorum acknowledged, counting every liar in.
	extended election.Order
	answered bitmap.Cores
	held     map[int]election.Order // by core, as last seen
	closed   bitmap.Cores
	closedAt time.Duration // when the first honest core had closed
	caughtUp bool          // a core got its first order after the hour
	absent   bitmap.Cores  // down until the old hour, even after the healing

	toldCancelled []*vote
	bits          []turnoutBit // all that honest cores have told her
}

func newOfficer() officer {
	return officer{signed: map[election.Order]bool{}, acknowledged: map[election.Order]bitmap.Cores{},
		held: map[int]election.Order{}}
}

type turnoutBit struct {
	slot      election.Slot
	cancelled bool
}

func (w *world) timeOf(o election.Order) time.Duration { return w.m.ClosesBy(o).Sub(epoch) }

// lastClose is the latest that voting may end.
func (w *world) lastClose() time.Duration { return w.timeOf(w.latest) }

// planCancellation has the officer race the voter, or cancel a ballot that never reached her.
func (w *world) planCancellation(v *voter, start time.Duration) {
	q := w.m.Question(v.slot)
	c := &vote{voter: v, cancels: true, inOrder: election.Vote{Slot: v.slot}}
	for line := 2 * q.Lines(); line < w.m.SlotLines(q); line++ {
		c.lines = append(c.lines, codetable.Line(line))
		c.inOrder.Secrets = append(c.inOrder.Secrets, w.printed[v.slot][line].Secret)
	}
	v.votes = oneOf(w, v.votes, v.votes, []*vote{c}, append(v.votes, c), append(v.votes, c))
	if n := oneOf(w, w.nodes...); q.Max > 1 && w.chance(0.3) {
		// A gateway that has seen both mixes them.
		mixed := election.Vote{Slot: v.slot, Secrets: []election.Secret{w.printed[v.slot][1].Secret, c.inOrder.Secrets[0]}}
		w.after(start, func() { n.send(0, mixed) })
	}
}

func (w *world) planOrders() {
	if w.m.Officer == nil {
		return
	}
	w.m.Officer = &election.Officer{ExtendUntil: w.m.Closes.Add(longestExtension)}
	w.officer = newOfficer()
	issued := w.closeAt
	for range w.rng.IntN(4) {
		order := must(w.m.SignOrder(w.officerKeys.Signing.Private(),
			w.m.Closes.Add(2*time.Second+w.upTo(oneOf(w, 3*time.Second, longestExtension-2*time.Second)))))
		if w.signed[order] = true; order.After(w.latest) {
			w.latest = order
		}
		// She is early, or cuts it fine, or is late; and she may not reach every core.
		at := max(0, oneOf(w, w.upTo(issued), issued-w.upTo(100*ms), issued+w.upTo(time.Second)))
		some, many := w.someCores(), w.someCores()
		many |= w.someCores()
		for core := range oneOf(w, w.allCores(), w.allCores(), some, many).All() {
			w.after(at, func() { w.carry(0, func() { w.nodes[core].takeOrder(order) }) })
		}
		issued = oneOf(w, issued, w.timeOf(order))
	}
	if w.chance(0.3) { // A core is down over the old hour.
		n := oneOf(w, w.nodes...)
		w.absent.Add(n.self)
		w.after(w.upTo(w.closeAt), func() { n.crashFor(w.closeAt - w.now + w.upTo(2*time.Second)) })
	}
	for core := range w.liars.All() {
		if l := w.nodes[core].liar; !l.does(silent) {
			for range w.rng.IntN(8) {
				w.after(oneOf(w, w.upTo(w.lastClose()), w.closeAt+w.upTo(300*ms)), l.lieAboutHours)
			}
		}
	}
	for range 3 {
		w.after(w.upTo(min(w.lastClose(), 6*time.Second)), w.askTurnout)
	}
}

// lieAboutHours asks and answers out of turn, with no order, one that is forged or goes too far, or one held back.
func (l *liar) lieAboutHours() {
	w := l.w
	loose := *w.m
	loose.Officer = &election.Officer{ExtendUntil: w.m.LatestClose().Add(time.Minute)}
	tooFar := must(loose.SignOrder(w.officerKeys.Signing.Private(), w.m.LatestClose().Add(2*time.Second))).Encode()
	forged := slices.Concat(binary.BigEndian.AppendUint64(nil, uint64(w.m.LatestClose().Unix())), tooFar[8:])
	hours := &wire.Hours{Order: oneOf(w, nil, nil, forged, tooFar, w.latest.Encode()), Asking: w.chance(0.5), Answer: true}
	for core := range oneOf(w, w.honest(), w.honest()&w.someCores()).All() {
		l.tell(core, &wire.Envelope{Hours: hours})
	}
}

// takeOrder does what the server does with the officer's call. It gives its answer in inspectHours.
func (n *node) takeOrder(order election.Order) {
	n.drive(func() {
		n.orders = append(n.orders, order)
		n.machine.Extend(order.Encode())
	})
}

// journalled reads from the first entries of the journal which order the core has, and whether it has closed.
func (n *node) journalled(entries int) (order election.Order, closed bool) {
	for _, data := range n.entries[:entries] {
		if len(data) > 2+election.OrderSize {
			continue
		}
		var e wire.Entry
		must(0, proto.Unmarshal(data, &e))
		for known := range n.w.signed {
			if bytes.Equal(known.Encode(), e.GetOrder()) && known.After(order) {
				order = known
			}
		}
		closed = closed || e.GetClosed()
	}
	return order, closed
}

// checkEntry holds an entry against the core's clock, at the moment that the core decides on it.
func (n *node) checkEntry(data []byte) {
	var e wire.Entry
	must(0, proto.Unmarshal(data, &e))
	if e.GetSaid() != nil || e.GetChunk() != nil {
		return
	}
	order, closed := n.journalled(len(n.entries))
	past := !n.Now().Before(n.w.m.ClosesBy(order))
	switch takesVotes := e.GetPromised() != nil || e.GetRecorded() != nil || e.GetCertified() != nil; {
	case takesVotes && past && !closed:
		n.w.violate("core %d takes a new vote after its hour", n.self)
	case e.GetAnswered() && !past:
		n.w.violate("core %d answers before its hour", n.self)
	case e.GetOrder() != nil && closed:
		n.w.violate("core %d obeys an order after its close", n.self)
	case e.GetOrder() != nil && past && order.IsZero():
		n.w.caughtUp = true
	}
}

func (w *world) observeHours(core int, h *wire.Hours) {
	if h.GetAnswer() {
		w.answered.Add(core)
	}
}

// inspectHours is called after each input to an honest core.
func (w *world) inspectHours(n *node) {
	if !w.m.Extensible() {
		return
	}
	s := n.machine.Status()
	if s.Phase == election.Agreeing || s.Phase == election.Agreed {
		w.closed.Add(n.self)
		w.closedAt = cmp.Or(w.closedAt, w.now)
	}
	switch before := w.held[n.self]; {
	case s.Order == before:
	case before.After(s.Order):
		w.violate("core %d goes back to an earlier order", n.self)
	case !w.signed[s.Order]:
		w.violate("core %d obeys an order that is forged or goes too far", n.self)
	default:
		w.held[n.self] = s.Order
		w.after(max(w.weather.healAt-w.now, 0)+spreadWithin, func() { w.checkSpread(s.Order) })
	}
	n.orders = slices.DeleteFunc(n.orders, func(order election.Order) bool {
		acknowledged, settled := n.machine.Acknowledges(order)
		if acknowledged {
			w.acknowledge(n, order)
		}
		return settled
	})
	if !w.ordered && w.closedAt != 0 && !w.extended.IsZero() && w.closedAt < w.timeOf(w.extended)-fastestClock {
		w.violate("a quorum acknowledged an extension to %v, and a core closed at %v", w.timeOf(w.extended), w.closedAt)
	}
}

func (w *world) acknowledge(n *node, order election.Order) {
	switch durable, _ := n.journalled(n.durable); {
	case order.After(durable):
		w.violate("core %d acknowledges an order that is not durable", n.self)
	case w.answered.Has(n.self) || w.closed.Has(n.self):
		w.violate("core %d acknowledges an order after its answer or its close", n.self)
	}
	w.acknowledged[order] |= 1 << n.self
	if (w.acknowledged[order]|w.liars).Count() >= w.m.Quorum() && order.After(w.extended) {
		w.extended = order
	}
}

// checkSpread is called some time after one honest core had the order.
func (w *world) checkSpread(order election.Order) {
	for core := range (w.honest() &^ w.closed).All() {
		if n := w.nodes[core]; n.machine != nil && w.now-n.started > time.Second && order.After(w.held[core]) &&
			w.now < w.closeAt {
			w.violate("liveness: the order never reaches core %d", core)
		}
	}
}

func (w *world) askTurnout() {
	for core := range w.honest().All() {
		if w.nodes[core].machine == nil || !w.m.Cancels() {
			continue
		}
		voted, cancelled, _ := w.nodes[core].machine.Turnout(0, w.m.Slots())
		for slot := range w.m.Slots() {
			if voted.Has(slot) || cancelled.Has(slot) {
				w.bits = append(w.bits, turnoutBit{election.Slot(slot), cancelled.Has(slot)})
			}
		}
	}
}

// checkTurnout holds all that was said of cancellations against the vote set.
func (w *world) checkTurnout() {
	w.askTurnout()
	for _, v := range w.voters {
		for _, one := range v.votes {
			if w.counted(one) && slices.Contains(w.bits, turnoutBit{v.slot, !one.cancels}) {
				w.violate("the officer is told the opposite of what slot %d holds", v.slot)
			}
		}
	}
	for _, told := range w.toldCancelled {
		votes := told.voter.votes
		if told.cancels || !votes[len(votes)-1].cancels ||
			slices.ContainsFunc(votes, func(v *vote) bool { return !v.cancels && w.counted(v) }) {
			w.violate("slot %d is told that it is cancelled, and is not", told.voter.slot)
		}
	}
}

func TestAVoteForACancelledSlotIsToldSoByEveryCoreAndAfterARestart(t *testing.T) {
	w := calmWorldOf(fixtureKey{cores: 4, ballots: 12, officer: election.Async})
	w.start(0, 1, 2, 3)
	var told []wire.Verdict
	w.strayReplies = func(r *wire.Reply) { told = append(told, r.Verdict) }
	const pickTwo, pickOne, voted = 0, 4, 6
	w.nodes[0].send(0, w.onLines(pickTwo, 8, 9), w.onLines(pickOne, 6), w.onLines(voted, 0))
	w.settle()
	for _, n := range w.nodes {
		n.crashFor(0)
	}
	w.runUntil("the restart", func() bool { return w.nodes[3].machine != nil })
	for _, n := range w.nodes {
		told = nil
		for _, v := range []election.Vote{w.onLines(pickTwo, 0, 1), w.onLines(pickOne, 3), w.onLines(voted, 6),
			w.onLines(pickOne, 6)} {
			n.send(0, v)
			w.settle()
		}
		if want := []wire.Verdict{wire.Cancelled, wire.Cancelled, wire.Used, wire.Shared}; !slices.Equal(told, want) {
			t.Errorf("core %d says %v, want %v", n.self, told, want)
		}
	}
}

// coreWaitingForAnswers is the first of four cores. It holds an order, and by its own clock that hour is past.
func coreWaitingForAnswers() (*node, election.Order) {
	w := calmWorldOf(fixtureKey{cores: 4, ballots: 12, officer: election.Async})
	w.m.Officer = &election.Officer{ExtendUntil: w.m.Closes.Add(time.Hour)}
	order := must(w.m.SignOrder(w.officerKeys.Signing.Private(), w.m.Closes.Add(20*time.Minute)))
	n := w.nodes[0]
	w.officer = newOfficer()
	w.signed[order], w.weather.healAt, w.ordered = true, time.Hour, true
	w.start(0)
	n.takeOrder(order)
	n.skew = 2 * time.Hour
	return n, order
}

func TestAnAnswerAboutTheOldHourDoesNotHelpAFastClockToClose(t *testing.T) {
	n, order := coreWaitingForAnswers()
	answer := func(from int, order election.Order) bool {
		n.receive(from, &wire.Envelope{Hours: &wire.Hours{Order: order.Encode(), Answer: true}})
		return !n.machine.Status().Overdue
	}
	// Core 3 lies. Core 2 missed the order, and its hour really is past.
	if answer(3, order) || answer(2, election.Order{}) {
		t.Fatal("the core has closed")
	}
	if n.receive(2, &wire.Envelope{Closed: true}); !answer(2, election.Order{}) {
		t.Error("the answer of a closed core does not count")
	}
}

// An officer can sign one time in many ways, and give each core another.
func TestCoresCloseWhenTheirOrdersDifferOnlyInTheSignature(t *testing.T) {
	n, order := coreWaitingForAnswers()
	for peer := 1; peer <= 2; peer++ {
		twin := order.Encode()
		twin[election.OrderSize-peer]++
		n.receive(peer, &wire.Envelope{Hours: &wire.Hours{Order: twin, Answer: true}})
	}
	if n.machine.Status().Overdue {
		t.Error("the core still waits for answers")
	}
}

func TestACancelledSlotIsNotCalledUsedByAResponderThatMissedTheCertificate(t *testing.T) {
	w := calmWorldOf(fixtureKey{cores: 4, ballots: 12, officer: election.Async})
	w.start(3)
	var told []wire.Verdict
	var id uint64
	w.strayReplies = func(r *wire.Reply) { told = append(told, r.Verdict) }
	w.tap = func(e *wire.Envelope) { id = cmp.Or(e.GetAsk().GetId(), id) }
	// The responder has only promised the cancellation, and core 2 lies.
	n := w.nodes[3]
	n.receive(0, &wire.Envelope{Ask: &wire.Ask{Votes: voteset.AppendVote(nil, w.onLines(4, 6))}})
	n.send(1, w.onLines(4, 0))
	n.receive(2, &wire.Envelope{Answer: &wire.Answer{Id: id, Verdicts: []byte{byte(wire.Used)}}})
	n.receive(0, &wire.Envelope{Answer: &wire.Answer{Id: id, Verdicts: []byte{byte(wire.Cancelled)}}})
	w.settle()
	if !slices.Equal(told, []wire.Verdict{wire.Unavailable}) {
		t.Errorf("the voter is told %v", told)
	}
}
