package machine

import (
	"slices"
	"time"

	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

// This file is a vote's life at its responder, from the gateway's request to the reply.

const (
	// giveUpAfter is how long the responder works on a vote.
	giveUpAfter = 3 * time.Second
)

type responder struct {
	nextID   uint64
	votes    map[election.Slot]*pending
	queue    []*pending // not yet in a batch
	requests []*request // oldest first
	waiting  map[Gateway]int
	invalid  int // votes from gateways with a wrong code, since the start
	// Most votes of a batch get their shares from the same quorum, so its Lagrange weights are kept.
	quorum  bitmap.Cores
	weights codetable.Weights
}

func newResponder(firstID uint64) responder {
	return responder{nextID: firstID, votes: map[election.Slot]*pending{}, waiting: map[Gateway]int{}}
}

// pending is a vote that waits for its receipts.
type pending struct {
	vote      election.Vote // in line order
	lines     []codetable.Line
	ownShares []byte // this core's shares, which it may use only once it has recorded the vote
	since     time.Duration
	waiters   []waiter
	// rivals are other votes for the same slot. They wait their turn, as a batch names a slot only once.
	rivals   []*pending
	request  *request // the latest request that carries the vote
	sharers  bitmap.Cores
	shares   []codetable.Share // by code, then by core
	refusals [wire.Verdicts]uint8
	finished bool
}

// withRivals yields all the votes that wait in the slot, starting with this one.
func (p *pending) withRivals(yield func(*pending) bool) {
	if yield(p) {
		slices.Values(p.rivals)(yield)
	}
}

// pendingSlots lists the slots whose first vote passes the test. They are sorted because a simulation must replay
// exactly, so the order of a map may not show.
func (m *Machine) pendingSlots(test func(*pending) bool) []election.Slot {
	var slots []election.Slot
	for slot, p := range m.responder.votes {
		if test(p) {
			slots = append(slots, slot)
		}
	}
	slices.Sort(slots)
	return slots
}

func (m *Machine) cast(from Gateway, casts *wire.Casts) {
	if len(casts.Ids)+len(casts.Withdrawn) > wire.MaxBatch {
		return
	}
	votes, err := voteset.ReadVotes(m.layout, casts.Votes)
	if err != nil || len(votes) != len(casts.Ids) {
		return
	}
	now := m.Clock.Elapsed()
	for i, v := range votes {
		w := waiter{from, casts.Ids[i], v, now}
		m.responder.waiting[from]++
		if m.responder.waiting[from] > MaxWaiting {
			m.reply(w, wire.Unavailable, nil)
		} else {
			m.admit(w)
		}
	}
	m.answerQueries(from, casts.Queries)
	for _, gone := range casts.Withdrawn {
		m.withdraw(election.Slot(gone.GetSlot()), func(w waiter) bool { return w.gateway == from && w.id == gone.GetId() })
	}
}

// admit checks a vote's codes and puts them in line order.
func (m *Machine) admit(w waiter) {
	if m.crowded(w) {
		m.reply(w, wire.Unavailable, nil)
		return
	}
	entry, found := m.findLines(w.vote, nil)
	if found == nil {
		m.responder.invalid++
		m.reply(w, wire.Invalid, nil)
		return
	}
	p := &pending{vote: w.vote, lines: found, since: w.since, waiters: []waiter{w}}
	if !slices.IsSorted(found) {
		p.lines, p.vote.Secrets = slices.Sorted(slices.Values(found)), make([]election.Secret, len(found))
		for i, line := range found {
			p.vote.Secrets[slices.Index(p.lines, line)] = w.vote.Secrets[i]
		}
	}
	p.ownShares = appendShares(nil, entry, p.lines, m.Self)
	m.place(p)
}

// place refuses a checked vote, joins it to the same vote, or makes it wait: for a batch, or for its slot.
func (m *Machine) place(p *pending) {
	r := &m.responder
	first := r.votes[p.vote.Slot]
	if refusal := m.certainRefusal(p.vote); refusal != wire.Unavailable {
		m.replyToAll(p, refusal)
		return
	}
	if first == nil {
		r.votes[p.vote.Slot], r.queue = p, append(r.queue, p)
		return
	}
	for other := range first.withRivals {
		if slices.Equal(other.lines, p.lines) {
			other.waiters = append(other.waiters, p.waiters...)
			return
		}
	}
	first.rivals = append(first.rivals, p)
}

// certainRefusal gives the refusal for a vote that can never get receipts, and Unavailable for any other. The
// responder refuses nothing else by itself, since the other cores may have recorded a vote that it has not.
func (m *Machine) certainRefusal(v election.Vote) wire.Verdict {
	standing, same := m.slots.look(v)
	switch {
	case m.closing.agreed != nil && !m.inAgreedSet(v):
		return wire.Closed
	case m.layout.Mode == election.Async && standing >= recorded && !same:
		return m.judge(v)
	}
	return wire.Unavailable
}

// addShares keeps a core's shares of a vote if their tags are good, and finishes the vote on a quorum.
func (m *Machine) addShares(p *pending, from int, tagged []byte) {
	if p.sharers.Has(from) {
		return
	}
	if p.shares == nil {
		p.shares = make([]codetable.Share, len(p.lines)*m.cores)
	}
	for i, line := range p.lines {
		share, ok := m.Tagger.Open(from, p.vote.Slot, line, tagged[i*codetable.TaggedSize:])
		if !ok && from != m.Self {
			return
		}
		p.shares[i*m.cores+from] = share
	}
	p.sharers.Add(from)
	if p.sharers.Count() == m.Manifest.Quorum() {
		m.finish(p, wire.Shared)
	}
}

// refuse ends a vote that more than f cores have refused, since no quorum is then left to share. It passes a
// reason on only if more than f gave that same one.
func (m *Machine) refuse(p *pending) {
	total, commonest := 0, wire.Unavailable
	for verdict, count := range p.refusals {
		total += int(count)
		if count > p.refusals[commonest] {
			commonest = wire.Verdict(verdict)
		}
	}
	if total <= m.Manifest.Faults() {
		return
	}
	// A vote that some core has recorded may yet be in the agreed set, so "closed" could mislead. In async mode it is
	// the slot's one certified vote, so "used" would too: its certificate just did not fit into that core's answer.
	unsettled := p.sharers != 0 && (commonest == wire.Closed || commonest == wire.Used && m.layout.Mode == election.Async)
	// Cores that hold only the promise of a cancellation say "used", which the voter would take for a stolen ballot.
	unsettled = unsettled || commonest == wire.Used && p.refusals[wire.Cancelled] > 0
	if unsettled || int(p.refusals[commonest]) <= m.Manifest.Faults() {
		commonest = wire.Unavailable
	}
	// The refusals may date from before the agreement, and the vote set overrules them.
	if m.closing.agreed != nil {
		commonest = m.certainRefusal(p.vote)
	}
	m.finish(p, commonest)
}

// finish answers everyone who waits for the vote, and gives its rivals their turn.
func (m *Machine) finish(p *pending, verdict wire.Verdict) {
	p.finished = true
	delete(m.responder.votes, p.vote.Slot)
	m.replyToAll(p, verdict)
	for _, rival := range p.rivals {
		m.place(rival)
	}
}

func (m *Machine) rebuild(p *pending, code int) codetable.Stamped {
	r := &m.responder
	if r.quorum != p.sharers {
		r.quorum, r.weights = p.sharers, codetable.NewWeights(slices.Collect(p.sharers.All()))
	}
	var room [election.MaxCores]codetable.Share
	shares := room[:0]
	for core := range p.sharers.All() {
		shares = append(shares, p.shares[code*m.cores+core])
	}
	return r.weights.Combine(shares)
}

// expireVotes gives up on the votes that are late. A late rival is answered without getting its turn.
func (m *Machine) expireVotes() {
	r, now := &m.responder, m.Clock.Elapsed()
	isLate := func(p *pending) bool { return now-p.since >= giveUpAfter }
	for _, slot := range m.pendingSlots(isLate) {
		for p := r.votes[slot]; p != nil && isLate(p); p = r.votes[slot] {
			m.finish(p, wire.Unavailable)
		}
	}
	r.queue = slices.DeleteFunc(r.queue, func(p *pending) bool { return p.finished })
	m.dropFinishedRequests()
}
