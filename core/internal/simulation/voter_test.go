package simulation

import (
	"slices"
	"time"

	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/cast"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

// voter holds one slot. She resends, and may be unwise enough to send two votes.
type voter struct {
	slot  election.Slot
	votes []*vote
}

type vote struct {
	voter     *voter
	inOrder   election.Vote
	lines     []codetable.Line
	cancels   bool // it is the officer's, of part C
	sent      bool
	receipted bool // some core gave out its true receipts
	told      election.Outcome
}

// casting is a gateway at work on one vote, with the real cast client.
type casting struct {
	vote    *vote
	typed   election.Vote
	attempt *cast.Attempt
	id      uint64
	turn    int
	ended   func(election.Outcome)
}

func (w *world) planVoters() {
	rivals := oneOf(w, 0, 0.1, 0.6)
	for slot := range election.Slot(w.m.Slots()) {
		if w.chance(0.2) {
			continue
		}
		v := &voter{slot: slot}
		w.voters = append(w.voters, v)
		v.votes = append(v.votes, w.newVote(v))
		if rival := w.newVote(v); w.chance(rivals) && !slices.Equal(rival.lines, v.votes[0].lines) {
			v.votes = append(v.votes, rival)
		}
		start := w.upTo(min(w.lastClose()+200*ms, 5*time.Second))
		if w.m.Cancels() {
			w.planCancellation(v, start)
		}
		for _, one := range v.votes {
			w.after(start+oneOf(w, 0, 0, w.upTo(time.Second)), func() { w.keepCasting(one) })
		}
	}
}

func (w *world) newVote(v *voter) *vote {
	q := w.m.Question(v.slot)
	one, part := &vote{voter: v, inOrder: election.Vote{Slot: v.slot}}, w.rng.IntN(2)
	lines := w.rng.Perm(q.Lines())[:q.Max]
	for block := range q.Ranks {
		lines[block] = block*q.BlockLines() + lines[block]%q.BlockLines()
	}
	for _, l := range slices.Sorted(slices.Values(lines)) {
		one.lines = append(one.lines, codetable.Line(part*q.Lines()+l))
		one.inOrder.Secrets = append(one.inOrder.Secrets, w.printed[v.slot][part*q.Lines()+l].Secret)
	}
	return one
}

func (w *world) keepCasting(v *vote) {
	w.cast(v, func(outcome election.Outcome) {
		if w.now < w.lastClose()+2*time.Second && (outcome == election.Unavailable || outcome == election.NotOpen ||
			w.chance(0.3)) {
			w.after(w.upTo(500*ms), func() { w.keepCasting(v) })
		}
	})
}

func (w *world) cast(v *vote, ended func(election.Outcome)) {
	c := &casting{vote: v, typed: election.Vote{Slot: v.inOrder.Slot, Secrets: slices.Clone(v.inOrder.Secrets)},
		id: uint64(len(w.casts)), ended: ended}
	if v.sent = true; w.chance(0.5) {
		slices.Reverse(c.typed.Secrets)
	}
	var up bitmap.Cores
	for _, n := range w.nodes {
		if n.machine != nil {
			up.Add(n.self)
		}
	}
	c.attempt = cast.NewAttempt(c.typed, len(w.nodes), up, 0, w.rng.Shuffle)
	w.casts = append(w.casts, c)
	w.after(cast.Limit, func() { w.end(c, election.Unavailable) })
	w.tryNext(c)
}

func (w *world) tryNext(c *casting) {
	if c.ended == nil {
		return
	}
	if core, ok := c.attempt.Next(); ok {
		n, casts := w.nodes[core], &wire.Casts{Ids: []uint64{c.id}, Votes: voteset.AppendVote(nil, c.typed)}
		w.carry(0, func() {
			if n.liar == nil || n.liar.cast(c) {
				n.drive(func() { n.machine.Cast(votersGateway, casts) })
			}
		})
	} else if c.attempt.Outcome != "" {
		w.end(c, c.attempt.Outcome)
		return
	}
	c.turn++
	turn := c.turn
	w.after(cast.Patience, func() {
		if c.turn == turn {
			w.tryNext(c)
		}
	})
}

func (w *world) reply(core int, r *wire.Reply) {
	c := w.casts[r.Id]
	if r.Verdict == wire.Shared && !w.liars.Has(core) {
		c.vote.receipted = true // whether or not the reply arrives
	}
	w.carry(0, func() {
		if c.ended == nil {
			return
		}
		if c.attempt.Reply(core, r, codetable.NewStamper(w.m.ID, w.stamp)); c.attempt.Outcome == "" {
			w.tryNext(c)
		} else {
			w.end(c, c.attempt.Outcome)
		}
	})
}

func (w *world) end(c *casting, outcome election.Outcome) {
	if ended := c.ended; ended != nil {
		c.ended = nil
		w.checkOutcome(c, outcome)
		ended(outcome)
	}
}

// askAgain has every voter resend after the agreement. One who sent a single
// vote must now learn the truth about it.
func (w *world) askAgain() {
	w.runUntil("every core running", func() bool {
		return !slices.ContainsFunc(w.nodes, func(n *node) bool { return n.machine == nil })
	})
	left := 0
	for _, v := range w.voters {
		for _, one := range v.votes {
			want := map[bool]election.Outcome{true: election.Recorded, false: election.Closed}[w.counted(one)]
			var ask func()
			ask = func() {
				w.cast(one, func(outcome election.Outcome) {
					switch {
					case len(v.votes) > 1 || outcome == want:
						left--
					case outcome == election.Unavailable:
						w.after(100*ms, ask)
					default:
						w.violate("slot %d is told %s after the agreement, and should be told %s", v.slot, outcome, want)
					}
				})
			}
			left++
			ask()
		}
	}
	w.runUntil("a true answer to every voter", func() bool { return left == 0 })
}
