package machine

import (
	"slices"
	"time"

	"ddemos/core/internal/certificate"
	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

// This file is the responder's exchange with all the cores about a batch.

const (
	// window is how many batches may be waiting for a quorum's answers. Votes that arrive meanwhile queue up
	// for the next one, so batches grow with the load and a lone vote waits for no timer.
	window      = 1
	resendAfter = time.Second
)

// request is one Ask, sent to every core.
type request struct {
	ask      *wire.Ask
	batch    *certificate.Batch
	votes    []*pending      // by place in the batch; nil where the vote is another responder's
	sent     []time.Duration // when it last went to each core
	answered bitmap.Cores

	// The rest is for an ENDORSE only.
	endorsements []*wire.Endorsement // with good signatures
	backing      []uint8             // for each vote, how many of those endorse it
	offered      []*wire.Certificate // unchecked, from cores that had recorded a vote already
}

// open yields the votes that still wait on this request: they are unfinished, and no later request carries them.
func (q *request) open(yield func(int, *pending) bool) {
	for i, p := range q.votes {
		if p != nil && !p.finished && p.request == q && !yield(i, p) {
			return
		}
	}
}

func (q *request) idle() bool {
	for range q.open {
		return false
	}
	return true
}

func (m *Machine) dropFinishedRequests() {
	m.responder.requests = slices.DeleteFunc(m.responder.requests, (*request).idle)
}

func (m *Machine) startBatches() {
	r := &m.responder
	for len(r.queue) > 0 && (len(r.queue) >= wire.MaxBatch || m.awaitingQuorum() < window) {
		votes := r.queue[:min(len(r.queue), wire.MaxBatch)]
		r.queue = r.queue[len(votes):]
		var encoded []byte
		shares := make([][]byte, len(votes))
		for i, p := range votes {
			encoded, shares[i] = voteset.AppendVote(encoded, p.vote), p.ownShares
		}
		// The votes are well formed and their slots distinct, since admit has checked each of them.
		batch, _ := certificate.Read(m.layout, encoded)
		m.remember(m.Self, &checked{batch, shares})
		ask := &wire.Ask{Votes: encoded}
		m.send(&request{ask: ask, batch: batch, votes: votes, backing: make([]uint8, len(votes))}, votes)
	}
}

// awaitingQuorum counts the batches that fill the window. One that a quorum has answered does not: it may be
// waiting for a dead core, which must not hold up the others.
func (m *Machine) awaitingQuorum() int {
	count := 0
	for _, q := range m.responder.requests {
		if q.answered.Count() < m.Manifest.Quorum() {
			count++
		}
	}
	return count
}

// send asks every core, this one too, about the carried votes. It need not wait for a sync: a batch commits this
// core to nothing, and if a certificate holds its endorsement, that has already been through the outbox.
func (m *Machine) send(q *request, carried []*pending) {
	r := &m.responder
	q.ask.Id, q.sent = r.nextID, slices.Repeat([]time.Duration{m.Clock.Elapsed()}, m.cores)
	r.nextID++
	r.requests = append(r.requests, q)
	for _, p := range carried {
		p.request, p.refusals = q, [wire.Verdicts]uint8{}
	}
	envelope := &wire.Envelope{Ask: q.ask}
	for core := range m.peers().All() {
		m.Network.Send(core, envelope)
	}
	m.answer(m.Self, q.ask)
}

func (m *Machine) resendBatches(core int, olderThan time.Duration) {
	for _, q := range m.responder.requests {
		if now := m.Clock.Elapsed(); !q.answered.Has(core) && now-q.sent[core] >= olderThan {
			q.sent[core] = now
			m.Network.Send(core, &wire.Envelope{Ask: q.ask})
		}
	}
}

// collect takes one core's answer to a batch.
func (m *Machine) collect(from int, a *wire.Answer) {
	at := slices.IndexFunc(m.responder.requests, func(q *request) bool { return q.ask.Id == a.Id })
	if at < 0 {
		return
	}
	q := m.responder.requests[at]
	if len(a.Verdicts) != len(q.votes) || !q.answered.Add(from) {
		return
	}
	m.collectVerdicts(q, from, a)
	if q.ask.Certificate == nil && m.layout.Mode == election.Async {
		m.collectEndorsement(q, from, a.Endorsement)
		q.offered = append(q.offered, affordable(a.Certificates, m.Allowance)...)
	}
	// Refuse nothing before a quorum has answered. If the vote ever had a receipt, one of those answers is from
	// an honest core that recorded it, and brings its shares and, if the allowance permits, its certificate.
	if q.answered.Count() >= m.Manifest.Quorum() {
		for _, c := range q.offered {
			m.useOffered(q, c)
		}
		q.offered = nil
		for _, p := range q.open {
			m.refuse(p)
		}
	}
	m.dropFinishedRequests()
}

// collectVerdicts takes the shares in an answer, which lie end to end, and counts its refusals.
func (m *Machine) collectVerdicts(q *request, from int, a *wire.Answer) {
	shares := a.Shares
	for i, p := range q.votes {
		verdict, ours := wire.Verdict(a.Verdicts[i]), p != nil && !p.finished
		switch size := len(q.batch.Votes[i].Secrets) * codetable.TaggedSize; {
		case verdict == wire.Shared && len(shares) >= size:
			if ours {
				m.addShares(p, from, shares[:size])
			}
			shares = shares[size:]
		case !ours || p.request != q || verdict == wire.Endorsed:
		case verdict != wire.Shared && verdict < wire.Verdicts:
			p.refusals[verdict]++
		}
	}
}

// collectEndorsement sends the certificate for the votes that this endorsement brings to a quorum.
func (m *Machine) collectEndorsement(q *request, from int, e *wire.Endorsement) {
	if e == nil || e.Core != uint32(from) || q.idle() || !q.batch.Signed(m.Signer, m.cores, e) {
		return
	}
	q.endorsements = append(q.endorsements, e)
	endorsed, _ := bitmap.Decode(e.Bitmap, len(q.votes))
	certified := bitmap.New(len(q.votes))
	for i := range q.open {
		if endorsed.Has(i) {
			q.backing[i]++
			if int(q.backing[i]) >= m.Manifest.Quorum() {
				certified.Set(i)
			}
		}
	}
	m.sendCertificate(q.batch, q.endorsements, certified)
}

// useOffered passes on a certificate that a core gave for votes it had recorded.
func (m *Machine) useOffered(q *request, c *wire.Certificate) {
	if q.idle() {
		return
	}
	batch, ok := certificate.Open(m.layout, c)
	if !ok {
		return
	}
	var certified bitmap.Bitmap
	wanted := bitmap.New(len(batch.Votes))
	for i, v := range batch.Votes {
		if p := m.pendingFor(v); p == nil || p.request != q {
			continue
		}
		if certified == nil {
			certified = batch.Certified(m.Signer, m.cores, c.Endorsements)
		}
		if certified.Has(i) {
			wanted.Set(i)
		}
	}
	m.sendCertificate(batch, c.Endorsements, wanted)
}

func (m *Machine) pendingFor(v election.Vote) *pending {
	if p := m.responder.votes[v.Slot]; p != nil && slices.Equal(p.vote.Secrets, v.Secrets) {
		return p
	}
	return nil
}

// sendCertificate sends VOTE_P for the wanted votes of a batch, if there are any.
func (m *Machine) sendCertificate(from *certificate.Batch, endorsements []*wire.Endorsement, wanted bitmap.Bitmap) {
	if wanted.Count() == 0 {
		return
	}
	c, encoded := from.Certificate(endorsements, wanted)
	ask := &wire.Ask{Certificate: c}
	batch := m.check(m.Self, ask).batch
	taken, _ := bitmap.Decode(encoded, len(batch.Votes))
	q := &request{ask: ask, batch: batch, votes: make([]*pending, len(batch.Votes))}
	var carried []*pending
	for i, v := range batch.Votes {
		if taken.Has(i) {
			q.votes[i] = m.pendingFor(v)
			carried = append(carried, q.votes[i])
		}
	}
	m.send(q, carried)
}
