package machine

import (
	"maps"
	"slices"

	"ddemos/core/internal/certificate"
	"ddemos/election"
	"ddemos/internal/bitmap"
	"ddemos/internal/lines"
	"ddemos/internal/voteset"
	"ddemos/internal/wire"
)

// This file is what every core does with a responder's batch.

// answer judges each vote of a batch for itself, and answers once that is durable.
func (m *Machine) answer(responder int, ask *wire.Ask) {
	var batch *certificate.Batch
	var ok bool
	if ask.Certificate == nil {
		batch, ok = certificate.Read(m.layout, ask.Votes)
	} else if m.layout.Mode == election.Async {
		batch, ok = certificate.Open(m.layout, ask.Certificate)
	}
	if !ok {
		return
	}
	verdicts, shares := m.checkCodes(batch.Votes, responder)
	open := m.hours() == wire.Endorsed && !m.full
	answer := &wire.Answer{Id: ask.Id, Verdicts: verdicts}
	switch {
	case !open:
	case ask.Certificate != nil:
		m.takeCertified(batch, ask.Certificate.Endorsements, func(i int) bool { return verdicts[i] != byte(wire.Invalid) })
	default:
		m.takeFree(batch.Votes, verdicts)
	}
	endorsed := bitmap.New(len(batch.Votes))
	var known []election.Slot
	for i, v := range batch.Votes {
		if verdicts[i] == byte(wire.Invalid) {
			continue
		}
		verdict := m.judge(v)
		verdicts[i] = byte(verdict)
		if verdict == wire.Shared {
			answer.Shares = append(answer.Shares, shares[i]...)
			known = append(known, v.Slot)
		}
		if verdict == wire.Shared || verdict == wire.Endorsed {
			endorsed.Set(i)
		}
	}
	if m.layout.Mode == election.Async && ask.Certificate == nil {
		answer.Certificates = m.certificates(known)
		if m.closing.closedAt == 0 && endorsed.Count() > 0 {
			answer.Endorsement = batch.Endorse(m.Signer, m.Self, endorsed)
		}
	}
	m.say(responder, &wire.Envelope{Answer: answer})
}

// checkCodes marks each vote Invalid unless its secrets are those of distinct
// lines of one part, in line order. It also picks out each vote's shares.
func (m *Machine) checkCodes(votes []election.Vote, responder int) (verdicts []byte, shares [][]byte) {
	verdicts, shares = make([]byte, len(votes)), make([][]byte, len(votes))
	room := make([]byte, 0, len(votes)*lines.TaggedSize)
	var found []lines.Line
	for i, v := range votes {
		var entry lines.Entry
		if entry, found = m.findLines(v, found[:0]); found == nil || !slices.IsSorted(found) {
			verdicts[i] = byte(wire.Invalid)
			continue
		}
		start := len(room)
		for _, line := range found {
			room = entry.AppendTagged(room, line, responder)
		}
		shares[i] = room[start:]
	}
	return verdicts, shares
}

// findLines appends the line of each secret to found. It gives nil unless they
// are distinct lines of one part.
func (m *Machine) findLines(v election.Vote, found []lines.Line) (lines.Entry, []lines.Line) {
	entry, err := m.Table.Read(v.Slot)
	if err != nil {
		m.fail("reading a ballot", err)
		return entry, nil
	}
	perPart := lines.Line(m.layout.Question(v.Slot).Lines())
	for _, secret := range v.Secrets {
		line, ok := entry.Find(secret)
		if !ok || slices.Contains(found, line) || len(found) > 0 && line/perPart != found[0]/perPart {
			return entry, nil
		}
		found = append(found, line)
	}
	return entry, found
}

// hours is Endorsed while the core takes votes, and otherwise the refusal.
func (m *Machine) hours() wire.Verdict {
	switch {
	case m.closing.closedAt != 0:
		return wire.Closed
	case m.Clock.Now().Before(m.layout.Opens):
		return wire.NotOpen
	}
	return wire.Endorsed
}

// takeFree promises (async) or records (IC) each valid vote whose slot is free.
func (m *Machine) takeFree(votes []election.Vote, verdicts []byte) {
	standing := promised
	if m.layout.Mode == election.IC {
		standing = recorded
	}
	var taken []byte
	for i, v := range votes {
		if verdicts[i] != byte(wire.Invalid) && m.slots.standing[v.Slot] == free {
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
	entry := m.persist(&wire.Entry{What: &wire.Entry_Certified{Certified: &wire.Certified{Certificate: kept, Taken: taken}}})
	m.setCertified(batch.Votes, fresh, entry)
	return true
}

// setCertified keeps the own set frozen once the core has closed.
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
		if (standing != recorded || same) && m.inAgreedSet(v) {
			return wire.Shared
		}
		return wire.Closed
	case standing == recorded && same:
		return wire.Shared
	case hours != wire.Endorsed:
		return hours
	case standing == free:
		return wire.Unavailable
	case same:
		return wire.Endorsed
	}
	return wire.Used
}

// certificates gives the certificates that the core holds for these slots.
func (m *Machine) certificates(slots []election.Slot) []*wire.Certificate {
	byEntry := map[uint32]map[election.Slot]bool{}
	for _, slot := range slots {
		if entry := m.slots.entry[slot]; entry != 0 {
			if byEntry[entry] == nil {
				byEntry[entry] = map[election.Slot]bool{}
			}
			byEntry[entry][slot] = true
		}
	}
	var all []*wire.Certificate
	for _, entry := range slices.Sorted(maps.Keys(byEntry)) {
		stored := m.read(uint64(entry)).GetCertified().GetCertificate()
		batch, ok := certificate.Open(m.layout, stored)
		if !ok {
			m.fail("reading a certificate", errDamaged)
			return nil
		}
		wanted := bitmap.New(len(batch.Votes))
		for i, v := range batch.Votes {
			if byEntry[entry][v.Slot] {
				wanted.Set(i)
			}
		}
		c, _ := batch.Certificate(stored.Endorsements, wanted)
		all = append(all, c)
	}
	return all
}
