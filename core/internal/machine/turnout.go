package machine

import (
	"ddemos/election"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

// This file tells cancellations from votes. To the rest of the machine a cancellation is a vote like any other.

// TurnoutPage is the most slots that one call of [Machine.Turnout] should cover, since it reads the table for each.
const TurnoutPage = 2048

// isCancelled reports whether the slot's certified vote is of part C. A vote is in line order, and one of part C has
// all that part's lines, so its first secret tells.
func (m *Machine) isCancelled(slot election.Slot) bool {
	if !m.layout.Cancels() || m.slots.standing[slot] < recorded {
		return false
	}
	entry, err := m.Table.Read(slot)
	if err != nil {
		m.fail("reading a ballot", err)
		return false
	}
	return entry.Holds(codetable.Line(2*m.layout.Question(slot).Lines()), m.slots.vote(slot).Secrets[0])
}

// Turnout tells which of count slots, from first on, hold a vote, and which a cancellation. It leaves out mere
// promises. Tell nobody before [Machine.Durable] is true of the entry that it gives.
func (m *Machine) Turnout(first election.Slot, count int) (voted, cancelled bitmap.Bitmap, entry uint64) {
	voted, cancelled = bitmap.New(count), bitmap.New(count)
	for i := range count {
		if slot := first + election.Slot(i); m.isCancelled(slot) {
			cancelled.Set(i)
		} else if m.slots.standing[slot] >= recorded {
			voted.Set(i)
		}
	}
	return voted, cancelled, m.Journal.Len()
}

// answerQueries tells a gateway which questions of some ballots hold a vote. Nothing rests on that but a warning to
// a voter's second device, so it need not wait for a sync.
func (m *Machine) answerQueries(from Gateway, queries []*wire.Query) {
	if !m.layout.Links || len(queries) > wire.MaxQueries {
		return
	}
	for _, q := range queries {
		serial, marks := int(q.GetSerial()), new(wire.Marks)
		if serial < 1 || serial > m.layout.Ballots {
			continue
		}
		for question, slot := range m.layout.SlotsOf(serial) {
			if m.isCancelled(slot) {
				marks.Cancelled |= 1 << question
			} else if m.slots.backed.Has(int(slot)) {
				marks.Voted |= 1 << question
			}
		}
		m.out.replies[from] = append(m.out.replies[from], &wire.Reply{Id: q.Id, Marks: marks})
	}
}

// Durable reports whether the journal is synced up to this entry, and the machine has not failed.
func (m *Machine) Durable(entry uint64) bool { return m.err == nil && entry <= m.out.synced }
