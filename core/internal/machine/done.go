package machine

import (
	"slices"

	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/wire"
)

// This file is the end of the closing: DONEs, and the agreed set.

// receiveDone counts one DONE per core.
func (m *Machine) receiveDone(from int, file []byte) {
	c := &m.closing
	if c.signers.Has(from) {
		return
	}
	if done, err := voteset.DecodeDone(m.Manifest, from, file); err == nil {
		m.countDone(done)
	}
}

// countDone takes a checked DONE. If f+1 agree, the election is over whatever this core's clock says.
func (m *Machine) countDone(done voteset.Done) {
	c := &m.closing
	c.signers.Add(done.Core)
	c.dones = append(c.dones, done)
	set, ok := voteset.Agreed(m.Manifest, c.dones)
	if !ok {
		return
	}
	c.vouched = &set
	m.close()
	// Among 2f+1 signers are f+1 honest ones. Any other core can get the set from them, so the rounds may end.
	if c.agreed != nil && voteset.Signers(c.dones, set) > 2*m.Manifest.Faults() {
		c.async, c.ic, c.icSets = nil, nil, nil
	}
}

// signDone makes the set final. The caller has journalled its chunks, so a restart finds them too.
func (m *Machine) signDone(index voteset.Index) {
	m.setAgreed(index, m.persist(&wire.Entry{What: &wire.Entry_Agreed{Agreed: index.Encode(m.layout)}}))
	m.remindAll()
}

func (m *Machine) setAgreed(index voteset.Index, entry uint64) {
	c := &m.closing
	c.agreed, c.agreedAt = index, entry
	for number, hash := range index {
		if hash == c.own[number] {
			continue
		}
		if c.differing == nil {
			c.differing = newSlots(m.layout)
		}
		for _, v := range m.chunkVotes(number, hash) {
			c.differing.set(v, recorded)
		}
	}
	set := index.Digest(m.layout)
	done := voteset.Done{Core: m.Self, Set: set, Signature: m.Signer.Sign(voteset.DoneMessage(m.Manifest, set))}
	c.ownDone = done.Encode(m.Manifest)
	m.countDone(done)
}

// inAgreedSet reads no storage, since anyone who has seen a vote can make the core ask this.
func (m *Machine) inAgreedSet(v election.Vote) bool {
	votes := m.slots
	if number := m.layout.ChunkOf(v.Slot); m.closing.agreed[number] != m.closing.own[number] {
		votes = m.closing.differing
	}
	standing, same := votes.look(v)
	return standing == recorded && same
}

// Done gives the core's DONE and the vote set's index, once they are durable. Until ok, the driver must not let the
// core's share of msk out: with the key, anyone could read every code and vote for those who have not.
func (m *Machine) Done() (done voteset.Done, index voteset.Index, ok bool) {
	c := &m.closing
	if m.err != nil || !m.durable(c.agreedAt) {
		return voteset.Done{}, nil, false
	}
	return c.dones[slices.IndexFunc(c.dones, func(d voteset.Done) bool { return d.Core == m.Self })], c.agreed, true
}

// AgreedChunk is the file of one chunk of the vote set. It is for use after Done.
func (m *Machine) AgreedChunk(number int) ([]byte, error) {
	file := m.chunk(number, m.closing.agreed[number])
	return file, m.err
}
