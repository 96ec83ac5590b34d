package machine

import (
	"slices"

	"ddemos/core/internal/certificate"
	"ddemos/election"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

// This file checks a batch's codes against the core's table.

// keepChecked is how many of each responder's last batches are remembered. A batch usually comes twice, the second
// time with its certificate, and this saves reading and hashing its codes again.
const keepChecked = 2

// checked is what follows from a batch alone, whatever state the slots are in.
type checked struct {
	batch *certificate.Batch
	// shares holds each vote's shares, tagged for the responder. It has none for
	// a vote that is not distinct lines of one part, in line order.
	shares [][]byte
}

func (c *checked) valid(vote int) bool { return c.shares[vote] != nil }

// check looks up the codes of a responder's batch. It gives nil if the batch is malformed.
func (m *Machine) check(responder int, ask *wire.Ask) *checked {
	offered := ask.Certificate
	if offered == nil {
		offered = &wire.Certificate{Votes: ask.Votes}
	} else if m.layout.Mode != election.Async {
		return nil
	}
	for _, c := range m.checked[responder] {
		if c != nil && offered.Excerpt == nil && c.batch.Is(offered.Votes) {
			return c
		}
	}
	batch, ok := certificate.Open(m.layout, offered)
	if !ok {
		return nil
	}
	c := &checked{batch, make([][]byte, len(batch.Votes))}
	room := make([]byte, 0, len(batch.Votes)*codetable.TaggedSize)
	var found []codetable.Line
	for i, v := range batch.Votes {
		var entry codetable.Entry
		if entry, found = m.findLines(v, found[:0]); found == nil || !slices.IsSorted(found) {
			continue
		}
		start := len(room)
		room = appendShares(room, entry, found, responder)
		c.shares[i] = room[start:]
	}
	if offered.Excerpt == nil {
		m.remember(responder, c)
	}
	return c
}

func (m *Machine) remember(responder int, c *checked) {
	recent := &m.checked[responder]
	copy(recent[1:], recent[:])
	recent[0] = c
}

func appendShares(dst []byte, entry codetable.Entry, lines []codetable.Line, responder int) []byte {
	for _, line := range lines {
		dst = entry.AppendTagged(dst, line, responder)
	}
	return dst
}

// findLines appends the line of each secret to found. It gives nil unless they are distinct lines of one part and, in
// a ranked question, one of each block.
func (m *Machine) findLines(v election.Vote, found []codetable.Line) (codetable.Entry, []codetable.Line) {
	entry, err := m.Table.Read(v.Slot)
	if err != nil {
		m.fail("reading a ballot", err)
		return entry, nil
	}
	// Part C is never longer than the others, so it comes out as a third part.
	q := m.layout.Question(v.Slot)
	perPart := q.Lines()
	for _, secret := range v.Secrets {
		line, ok := entry.Find(secret)
		part := election.Part(int(line) / perPart)
		clashes := func(other codetable.Line) bool {
			return election.Part(int(other)/perPart) != part || !q.MayJoin(part, int(line)%perPart, int(other)%perPart)
		}
		if !ok || slices.ContainsFunc(found, clashes) {
			return entry, nil
		}
		found = append(found, line)
	}
	return entry, found
}
