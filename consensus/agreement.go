package consensus

import (
	"encoding/binary"

	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

// agreement is Bracha's binary agreement, on every bit of a bitmap at once.
//
// A round has three steps, each a reliable broadcast. Only a core's very first message carries a bitmap. Each later one
// names the N-f messages of the step before that it used, and every receiver works out the value for itself, so a liar
// can only choose among views that an honest core could have had.
//
// For each bit, the steps (0 to 2 in the code) do this with the N-f messages that they wait for:
//
//  1. take the majority, and 0 on a tie;
//  2. mark a value that more than N/2 carry;
//  3. decide a value with more than 2f marks, adopt one with more than f, and otherwise take the common coin.
type agreement struct {
	*Config
	instance uint32
	size     int
	rounds   []*round // round r is rounds[r-1]
	// current is the first round whose step 3 lacks N-f accepted messages.
	current   uint32
	decision  bitmap.Bitmap // nil until every bit is decided
	decidedIn uint32
}

const steps = 3

type round struct {
	steps [steps]step
	toss  toss
}

// step holds every core's message in one step. A delivered message is accepted once all that it names are.
type step struct {
	*broadcast
	accepted bitmap.Cores
	view     bitmap.Cores // the first N-f accepted
	// ones is the value of each core's message. In step 3 it holds the bits marked 1, and zeros those marked 0.
	ones, zeros []bitmap.Bitmap
}

func newAgreement(c *Config, instance uint32, size int) *agreement {
	return &agreement{Config: c, instance: instance, size: size, current: 1}
}

// last is the last round that this core listens to. Once every bit is decided in a round, every valid message of the
// next one carries the decision, so all cores decide there and no liar can keep the rounds going.
func (a *agreement) last() uint32 {
	if a.decision != nil {
		return a.decidedIn + 1
	}
	return a.current + 1
}

func (a *agreement) round(number uint32) *round {
	for n := uint32(len(a.rounds)) + 1; n <= number; n++ {
		r := &round{toss: toss{Config: a.Config, topic: wire.Topic{Instance: a.instance, Round: n, Step: steps}}}
		for s := range r.steps {
			wellFormed := a.isView
			if n == 1 && s == 0 {
				wellFormed = a.isProposal
			}
			topic := wire.Topic{Instance: a.instance, Round: n, Step: uint8(s)}
			r.steps[s] = step{broadcast: newBroadcast(a.Config, topic, wellFormed),
				ones: make([]bitmap.Bitmap, a.Cores), zeros: make([]bitmap.Bitmap, a.Cores)}
		}
		a.rounds = append(a.rounds, r)
	}
	return a.rounds[number-1]
}

func (a *agreement) isProposal(body []byte) bool {
	_, ok := bitmap.Decode(body, a.size)
	return ok
}

func (a *agreement) isView(body []byte) bool {
	return len(body) == 4 && viewOf(body).Count() == a.quorum() && viewOf(body)&^bitmap.AllCores(a.Cores) == 0
}

func viewOf(body []byte) bitmap.Cores { return bitmap.Cores(binary.BigEndian.Uint32(body)) }

func (a *agreement) proposed() bool { return a.round(1).steps[0].started() }

func (a *agreement) propose(bits bitmap.Bitmap) { a.round(1).steps[0].start(bits.Encode(a.size)) }

func (a *agreement) restore(m wire.Closing) { a.round(m.Round).steps[m.Step].restore(m) }

func (a *agreement) handle(from int, m wire.Closing) {
	// A Want changes nothing, so it is answered for any round that exists.
	known := m.Kind == wire.Want && m.Round <= uint32(len(a.rounds))
	switch {
	case m.Round == 0 || m.Round > a.last() && !known:
	case m.Step < steps:
		a.round(m.Round).steps[m.Step].handle(from, m)
	case m.Step == steps:
		a.round(m.Round).toss.handle(from, m)
	}
}

func (a *agreement) ask(peer int) {
	for n := uint32(1); n <= a.last(); n++ {
		r := a.round(n)
		for s := range r.steps {
			r.steps[s].ask(peer)
		}
		r.toss.ask(peer)
	}
}

// advance accepts the delivered messages that have become valid, and sends what
// they allow. Validity depends only on earlier steps, so one pass is enough.
func (a *agreement) advance() error {
	var before *round
	for n := uint32(1); n <= a.last(); n++ {
		r := a.round(n)
		for s := range r.steps {
			if from := stepBefore(before, r, s); from != nil && from.view != 0 && a.joins(n, r) {
				r.steps[s].start(binary.BigEndian.AppendUint32(nil, uint32(from.view)))
			}
			if err := a.accept(before, r, s); err != nil {
				return err
			}
		}
		if r.steps[steps-1].view == 0 {
			return nil
		}
		// The coin's share goes out only now. Whoever controls the network could use a coin known earlier to
		// steer the marks against it.
		if err := r.toss.release(); err != nil {
			return err
		}
		a.current, before = max(a.current, n+1), r
	}
	return nil
}

// joins reports whether to speak in a round. A core that has decided does so only if another has started it.
func (a *agreement) joins(number uint32, r *round) bool {
	return a.decision == nil || number <= a.decidedIn || r.steps[0].heard()
}

func stepBefore(before, r *round, s int) *step {
	switch {
	case s > 0:
		return &r.steps[s-1]
	case before != nil:
		return &before.steps[steps-1]
	}
	return nil
}

func (a *agreement) accept(before, r *round, s int) error {
	now, from := &r.steps[s], stepBefore(before, r, s)
	for core := range (now.delivered &^ now.accepted).All() {
		if from == nil {
			now.ones[core], _ = bitmap.Decode(now.value(core), a.size)
		} else if view := viewOf(now.value(core)); view&^from.accepted != 0 {
			continue
		} else if err := a.evaluate(now, core, s, from, view, before); err != nil {
			return err
		}
		if now.ones[core] == nil {
			continue // it waits for the coin
		}
		now.accepted.Add(core)
		if now.accepted.Count() == a.quorum() {
			now.view = now.accepted
		}
		if s == steps-1 {
			a.decide(now)
		}
	}
	return nil
}

// evaluate works out the value of a core's message in step s from its view.
func (a *agreement) evaluate(now *step, core, s int, from *step, view bitmap.Cores, before *round) error {
	ones := pick(from.ones, view)
	switch s {
	case 1: // the majority, and 0 on a tie
		now.ones[core] = bitmap.MoreThan(a.quorum()/2, ones)
	case 2: // mark a value that more than N/2 carry
		now.ones[core] = bitmap.MoreThan(a.Cores/2, ones)
		now.zeros[core] = bitmap.MoreThan(a.quorum()-a.Cores/2-1, ones).Not(a.size)
	default: // a new round: adopt a value with more than f marks, else take the coin
		one, zero := bitmap.MoreThan(a.faults(), ones), bitmap.MoreThan(a.faults(), pick(from.zeros, view))
		if one.Or(zero).Count() < a.size {
			heads, known, err := before.toss.value()
			if !known {
				return err
			}
			if heads {
				one = zero.Not(a.size)
			}
		}
		now.ones[core] = one
	}
	return nil
}

// decide needs more than 2f marks on every bit. A bit that had them in an earlier round has them in every later one.
func (a *agreement) decide(marks *step) {
	if a.decision != nil || marks.view == 0 {
		return
	}
	one := bitmap.MoreThan(2*a.faults(), pick(marks.ones, marks.accepted))
	zero := bitmap.MoreThan(2*a.faults(), pick(marks.zeros, marks.accepted))
	if one.Or(zero).Count() == a.size {
		a.decision, a.decidedIn = one, marks.topic.Round
	}
}

func pick(values []bitmap.Bitmap, cores bitmap.Cores) []bitmap.Bitmap {
	picked := make([]bitmap.Bitmap, 0, cores.Count())
	for core := range cores.All() {
		picked = append(picked, values[core])
	}
	return picked
}
