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
	// MaxWaiting is the most unanswered votes from one gateway's connection.
	MaxWaiting = 16384
	// giveUpAfter is how long the responder works on a vote.
	giveUpAfter = 3 * time.Second
)

type responder struct {
	nextID   uint64
	votes    map[election.Slot]*pending
	queue    []*pending // not yet in a batch
	requests []*request // oldest first
	waiting  map[Gateway]int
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
	rivals   []waiter
	request  *request // the latest request that carries the vote
	sharers  bitmap.Cores
	shares   []codetable.Share // by code, then by core
	refusals [wire.Verdicts]uint8
	finished bool
}

// waiter is one request of a gateway, with the secrets in the order it sent them.
type waiter struct {
	gateway Gateway
	id      uint64
	vote    election.Vote
	since   time.Duration
}

func (m *Machine) cast(from Gateway, casts *wire.Casts) {
	if len(casts.Ids) > wire.MaxBatch {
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
}

// admit checks a vote's codes and puts them in line order. Then it refuses the vote, or queues it for a batch.
func (m *Machine) admit(w waiter) {
	r := &m.responder
	entry, found := m.findLines(w.vote, nil)
	if found == nil {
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
	switch other, refusal := r.votes[p.vote.Slot], m.certainRefusal(p.vote); {
	case refusal != wire.Unavailable:
		m.reply(w, refusal, nil)
	case other == nil:
		p.ownShares = appendShares(nil, entry, p.lines, m.Self)
		r.votes[p.vote.Slot], r.queue = p, append(r.queue, p)
	case slices.Equal(other.lines, p.lines):
		other.waiters = append(other.waiters, w)
	default:
		other.rivals = append(other.rivals, w)
	}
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

func (m *Machine) reply(w waiter, verdict wire.Verdict, receipts []byte) {
	reply := &wire.Reply{Id: w.id, Verdict: verdict, Receipts: receipts}
	m.out.replies[w.gateway] = append(m.out.replies[w.gateway], reply)
	m.responder.waiting[w.gateway]--
	if m.responder.waiting[w.gateway] == 0 {
		delete(m.responder.waiting, w.gateway)
	}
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
	// A vote that someone recorded may yet be in the agreed set, so "closed" could mislead.
	unsettled := commonest == wire.Closed && p.sharers != 0
	if unsettled || int(p.refusals[commonest]) <= m.Manifest.Faults() {
		commonest = wire.Unavailable
	}
	m.finish(p, commonest)
}

// finish answers everyone who waits for the vote, and gives its rivals their turn.
func (m *Machine) finish(p *pending, verdict wire.Verdict) {
	p.finished = true
	delete(m.responder.votes, p.vote.Slot)
	for _, w := range p.waiters {
		var receipts []byte
		if verdict == wire.Shared {
			for _, secret := range w.vote.Secrets {
				receipts = m.rebuild(p, slices.Index(p.vote.Secrets, secret)).Append(receipts)
			}
		}
		m.reply(w, verdict, receipts)
	}
	for _, w := range p.rivals {
		m.admit(w)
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

func (m *Machine) expireVotes() {
	r := &m.responder
	var late []election.Slot
	for slot, p := range r.votes {
		if m.Clock.Elapsed()-p.since >= giveUpAfter {
			late = append(late, slot)
		}
	}
	slices.Sort(late) // A simulation must replay exactly, so the order of a map may not show.
	for _, slot := range late {
		m.finish(r.votes[slot], wire.Unavailable)
	}
	r.queue = slices.DeleteFunc(r.queue, func(p *pending) bool { return p.finished })
	m.dropFinishedRequests()
}
