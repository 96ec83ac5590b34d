package machine

import (
	"ddemos/core/internal/certificate"
	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

// This file is what every core does with a responder's batch.

// answer judges each vote of a batch for itself, and answers once that is durable.
func (m *Machine) answer(responder int, ask *wire.Ask) {
	c := m.check(responder, ask)
	if c == nil {
		return
	}
	batch, verdicts := c.batch, make([]byte, len(c.shares))
	open := m.hours() == wire.Endorsed && !m.full
	answer := &wire.Answer{Id: ask.Id, Verdicts: verdicts}
	switch {
	case !open:
	case ask.Certificate != nil:
		m.takeCertified(batch, ask.Certificate.Endorsements, c.valid)
	default:
		m.takeFree(batch.Votes, c.valid)
	}
	endorsed := bitmap.New(len(batch.Votes))
	var known []election.Slot
	for i, v := range batch.Votes {
		verdict := wire.Invalid
		if c.valid(i) {
			verdict = m.judge(v)
		}
		verdicts[i] = byte(verdict)
		if verdict == wire.Shared {
			answer.Shares = append(answer.Shares, c.shares[i]...)
			known = append(known, v.Slot)
		}
		if verdict == wire.Shared || verdict == wire.Endorsed {
			endorsed.Set(i)
		}
	}
	if m.layout.Mode == election.Async && ask.Certificate == nil {
		answer.Certificates = m.certificates(known, m.Allowance)
		if m.closing.closedAt == 0 && endorsed.Count() > 0 {
			answer.Endorsement = batch.Endorse(m.Signer, m.Self, endorsed)
		}
	}
	m.say(responder, &wire.Envelope{Answer: answer})
}

// hours gives NotOpen or Closed outside the core's voting hours, and Endorsed within them.
func (m *Machine) hours() wire.Verdict {
	switch {
	case m.closing.closedAt != 0 || m.overdue():
		return wire.Closed
	case m.Clock.Now().Before(m.layout.Opens):
		return wire.NotOpen
	}
	return wire.Endorsed
}

// takeFree promises (async) or records (IC) each valid vote whose slot is free.
func (m *Machine) takeFree(votes []election.Vote, valid func(int) bool) {
	standing := promised
	if m.layout.Mode == election.IC {
		standing = recorded
	}
	var taken []byte
	for i, v := range votes {
		if valid(i) && m.slots.standing[v.Slot] == free {
			m.slots.set(v, standing)
			taken = voteset.AppendVote(taken, v)
		}
	}
	switch {
	case taken == nil:
	case standing == promised:
		m.persist(&wire.Entry{What: &wire.Entry_Promised{Promised: taken}})
	default:
		m.persist(&wire.Entry{What: &wire.Entry_Recorded{Recorded: taken}})
	}
}

// takeCertified stores the certified votes that are new here, even over a
// promise to a rival. It reports whether there were any.
func (m *Machine) takeCertified(batch *certificate.Batch, endorsements []*wire.Endorsement, valid func(int) bool) bool {
	var certified bitmap.Bitmap
	fresh := bitmap.New(len(batch.Votes))
	for i, v := range batch.Votes {
		if m.slots.standing[v.Slot] >= recorded || !valid(i) {
			continue
		}
		if certified == nil {
			certified = batch.Certified(m.Signer, m.cores, endorsements)
		}
		if certified.Has(i) {
			fresh.Set(i)
		}
	}
	if fresh.Count() == 0 {
		return false
	}
	kept, taken := batch.Certificate(endorsements, fresh)
	stored := &wire.Certified{Certificate: kept, Taken: taken}
	entry := m.persist(&wire.Entry{What: &wire.Entry_Certified{Certified: stored}})
	m.setCertified(batch.Votes, fresh, entry)
	return true
}

// setCertified records the taken votes. After the close it only holds them, which keeps the own set frozen.
func (m *Machine) setCertified(votes []election.Vote, taken bitmap.Bitmap, entry uint64) {
	standing := recorded
	if m.closing.closedAt != 0 {
		standing = held
	}
	for i, v := range votes {
		if taken.Has(i) {
			m.slots.set(v, standing)
			m.slots.entry[v.Slot] = uint32(entry)
		}
	}
}

// judge says what the core can do for a valid vote as things stand. Shares go
// only to a vote in the own set or the agreed set, and never to two in one slot.
func (m *Machine) judge(v election.Vote) wire.Verdict {
	standing, same := m.slots.look(v)
	switch hours := m.hours(); {
	case m.closing.agreed != nil:
		// IC may have agreed on a rival of the vote that this core has already shared for.
		if (standing != recorded || same) && m.inAgreedSet(v) {
			return wire.Shared
		}
		return wire.Closed
	case standing == recorded && same:
		return wire.Shared
	case hours != wire.Endorsed:
		return hours
	case standing == free:
		return wire.Unavailable // The disk was full, or the certificate fell short.
	case same:
		return wire.Endorsed
	case m.isCancelled(v.Slot):
		return wire.Cancelled
	}
	return wire.Used
}
