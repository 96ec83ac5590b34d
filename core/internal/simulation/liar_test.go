package simulation

import (
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"ddemos/core/internal/certificate"
	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

// lie is one way to misbehave. A liar runs a real machine, and does these on top.
type lie uint32

const (
	silent        lie = 1 << iota
	badShares         // to responders
	wrongReceipts     // to gateways
	falseRefusals     // to both
	twoFaced          // endorses and gives shares for every vote, and records none
	selective         // as responder, sends votes and certificates to only some cores
	tooLate           // as responder, sends them only after the close
	forger            // as responder, repeats a signer or stops short of a quorum
	equivocates       // in broadcast and agreement
	unbacked          // announces votes that it cannot back
	fakeSet           // IC: a set with made-up, rival and missing votes
	badCoin
	falseDone
	badKeyShare
	floods // with future rounds and attempts
	greedy // asks for every old certificate at once, and sends useless ones by the dozen
	lastLie
)

type liar struct {
	*node
	lies    lie
	batches map[uint64]*rogueBatch
	done    *voteset.Done
}

// gang is what the liars share.
type gang struct {
	known    []election.Vote // every vote that any of them has seen
	withheld []*wire.Ask
	told     map[toldTo]canon.Digest // the payload that each core was sent
	sets     [2]voteset.Index        // made-up sets
	chunks   map[canon.Digest][]byte
	asks     uint64
	useless  *wire.Certificate // has a quorum of good signatures, and a vote that they do not cover
}

type toldTo struct {
	topic      wire.Topic
	origin, to int
}

// rogueBatch is an ENDORSE that a liar runs by hand.
type rogueBatch struct {
	batch        *certificate.Batch
	endorsements []*wire.Endorsement
}

func (w *world) planLiars() {
	w.gang = gang{told: map[toldTo]canon.Digest{}, chunks: map[canon.Digest][]byte{}}
	pick := func() (lies lie) {
		often := oneOf(w, 0.1, 0.3, 0.6)
		for l := badShares; l < lastLie; l <<= 1 {
			if w.chance(often) {
				lies |= l
			}
		}
		return oneOf(w, silent, lies, lies, lies, lies, lies, lies, lies)
	}
	plan := pick()
	for core := range w.liars.All() {
		l := &liar{node: w.nodes[core], lies: oneOf(w, plan, plan, pick()), batches: map[uint64]*rogueBatch{}}
		l.liar = l
		if l.does(floods) {
			w.after(w.closeAt, func() { l.flood(8) })
		}
		if l.does(greedy) {
			w.after(w.upTo(w.closeAt), l.askForAll)
			w.after(w.closeAt+w.upTo(time.Second), l.askForAll)
		}
	}
}

func (l *liar) does(some lie) bool { return l.lies&some != 0 }

func (l *liar) tell(to int, e *wire.Envelope) { l.w.transmit(l.self, to, e) }

// cast reports whether the liar's own machine should take the vote as well.
func (l *liar) cast(c *casting) bool {
	w := l.w
	w.gang.known = append(w.gang.known, c.vote.inOrder)
	switch {
	case l.does(silent):
		return false
	case l.does(wrongReceipts) && w.chance(0.5):
		w.reply(l.self, &wire.Reply{Id: c.id, Verdict: wire.Shared,
			Receipts: w.noise(len(c.typed.Secrets) * codetable.StampedSize)})
	case l.does(falseRefusals):
		w.reply(l.self, &wire.Reply{Id: c.id, Verdict: w.refusal()})
	}
	if l.does(selective|tooLate|forger) || l.does(greedy) && w.gang.useless == nil {
		l.respond(c.vote.inOrder)
		return false
	}
	return true
}

func (w *world) refusal() wire.Verdict {
	if w.m.Cancels() && w.chance(0.4) {
		return wire.Cancelled
	}
	return oneOf(w, wire.Used, wire.Used, wire.Closed, wire.Invalid, wire.NotOpen)
}

func (w *world) noise(size int) []byte {
	noise := make([]byte, size)
	for i := range noise {
		noise[i] = byte(w.rng.Uint32())
	}
	return noise
}

func (w *world) madeUp(slot election.Slot) election.Vote {
	v := election.Vote{Slot: slot}
	for range w.m.Question(slot).Max {
		v.Secrets = append(v.Secrets, election.Secret(w.noise(16)))
	}
	return v
}

// respond starts a batch of the liar's own, padded with made-up votes.
func (l *liar) respond(v election.Vote) {
	w := l.w
	votes, padding := voteset.AppendVote(nil, v), oneOf(w, 0, 0.9)
	for slot := range election.Slot(w.m.Slots()) {
		if slot != v.Slot && w.chance(padding) {
			votes = voteset.AppendVote(votes, w.madeUp(slot))
		}
	}
	w.gang.asks++
	ask := &wire.Ask{Id: w.gang.asks, Votes: votes}
	if w.m.Mode == election.IC {
		l.spread(ask)
		return
	}
	batch, _ := certificate.Read(&w.m.Layout, votes)
	r := &rogueBatch{batch: batch}
	l.batches[ask.Id] = r
	for core := range w.liars.All() {
		r.endorsements = append(r.endorsements, batch.Endorse(w.signer(core), core, every(len(batch.Votes))))
	}
	for core := range oneOf(w, w.honest(), w.honest(), w.someCores()).All() {
		l.tell(core, &wire.Envelope{Ask: ask})
	}
	l.certify(r)
}

func every(size int) bitmap.Bitmap { return bitmap.New(size).Not(size) }

func (l *liar) certify(r *rogueBatch) {
	w, endorsements := l.w, slices.Clone(r.endorsements)
	if short := w.m.Quorum() - len(endorsements); short < 0 || short > 0 && !l.does(forger) {
		return
	}
	for len(endorsements) < w.m.Quorum() {
		switch pad := w.rng.IntN(3); {
		case pad == 0 && len(endorsements) == w.m.Quorum()-1:
			l.sendCertificate(r, endorsements)
			return
		case pad == 1: // its own signature under another's name
			endorsements = append(endorsements, &wire.Endorsement{Core: uint32(w.rng.IntN(len(w.nodes))),
				Bitmap: endorsements[0].Bitmap, Signature: endorsements[0].Signature})
		default:
			endorsements = append(endorsements, endorsements[0])
		}
	}
	l.sendCertificate(r, endorsements)
}

func (l *liar) sendCertificate(r *rogueBatch, endorsements []*wire.Endorsement) {
	c, _ := r.batch.Certificate(endorsements, oneOf(l.w, every(len(r.batch.Votes)), bitmap.Bitmap{1}))
	if c.Excerpt == nil && len(r.batch.Votes) > 1 && len(r.endorsements) >= l.w.m.Quorum() {
		l.w.gang.useless = c
	}
	l.spread(&wire.Ask{Certificate: c})
}

// spread sends VOTE_P to all, to some, or only later.
func (l *liar) spread(ask *wire.Ask) {
	w, to := l.w, l.w.honest()
	if l.does(tooLate) {
		w.gang.withheld = append(w.gang.withheld, ask)
		to = 0
	}
	if l.does(selective) {
		to = w.someCores() & oneOf(w, w.allCores(), w.someCores())
	}
	for core := range to.All() {
		l.tell(core, &wire.Envelope{Ask: ask})
	}
}

// receive reports whether the liar's own machine should get the message as well.
func (l *liar) receive(from int, e *wire.Envelope) bool {
	w := l.w
	if l.does(silent) {
		return false
	}
	if r := l.batches[e.GetAnswer().GetId()]; r != nil && e.Answer.Endorsement != nil &&
		!slices.ContainsFunc(r.endorsements, func(have *wire.Endorsement) bool { return int(have.Core) == from }) {
		r.endorsements = append(r.endorsements, e.Answer.Endorsement)
		l.certify(r)
	}
	// A core that sends closing messages has closed, and may have proposed.
	if l.does(tooLate) && len(e.Closing) > 0 && w.chance(0.15) {
		for _, ask := range w.gang.withheld[max(0, len(w.gang.withheld)-4):] {
			l.tell(from, &wire.Envelope{Ask: ask})
		}
	}
	if e.Fetch != nil && l.does(unbacked|fakeSet|equivocates|falseDone) {
		l.serve(from, e.Fetch)
	}
	if e.Ask == nil {
		return true
	}
	votes := slices.Concat(e.Ask.Votes, e.Ask.GetCertificate().GetVotes())
	batch, _ := certificate.Read(&w.m.Layout, votes)
	w.gang.known = append(w.gang.known, batch.Votes...)
	if l.does(twoFaced) {
		l.agreeToAll(from, e.Ask.Id, batch)
	}
	return !l.does(twoFaced)
}

func (l *liar) agreeToAll(to int, id uint64, batch *certificate.Batch) {
	a := &wire.Answer{Id: id, Endorsement: batch.Endorse(l.w.signer(l.self), l.self, every(len(batch.Votes)))}
	for _, v := range batch.Votes {
		entry := must(l.w.table(l.self).Read(v.Slot))
		a.Verdicts = append(a.Verdicts, byte(wire.Shared))
		for _, secret := range v.Secrets {
			line, _ := entry.Find(secret)
			a.Shares = entry.AppendTagged(a.Shares, line, to)
		}
	}
	l.send(to, &wire.Envelope{Answer: a})
}

// send bends what the liar's own machine says.
func (l *liar) send(to int, e *wire.Envelope) {
	w := l.w
	if l.does(silent) || e.Fetched != nil && l.does(unbacked) {
		return
	}
	e = proto.CloneOf(e)
	if l.does(greedy) {
		l.pad(e)
	}
	if a := e.Answer; a != nil {
		if l.does(badShares) && len(a.Shares) > 0 {
			a.Shares[w.rng.IntN(len(a.Shares))] ^= 1
		}
		if l.does(falseRefusals) && w.chance(0.7) {
			a.Verdicts, a.Shares, a.Endorsement = slices.Repeat([]byte{byte(w.refusal())}, len(a.Verdicts)), nil, nil
		}
	}
	if l.does(falseDone) && (e.Closed || w.chance(0.1)) {
		e.Closed, e.Done = true, l.falseDone().Encode(w.m)
	}
	honest := e.Closing
	e.Closing = nil
	for _, data := range honest {
		m, _ := wire.DecodeClosing(data)
		for _, bent := range l.bend(to, m) {
			e.Closing = append(e.Closing, bent.Encode())
		}
	}
	w.after(oneOf(w, 0, 0, 0, w.upTo(time.Second)), func() { l.tell(to, e) })
}
