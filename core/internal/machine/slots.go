package machine

import (
	"slices"

	"ddemos/election"
	"ddemos/internal/voting/bitmap"
)

// standing is what a core has done with a slot.
type standing uint8

const (
	free     standing = iota
	promised          // async: endorsed, which yields no share
	recorded          // in the own set
	held              // async: its certificate came after the close, which yields no share
)

// slots keeps every slot's state in flat arrays with no pointers: 21 bytes for
// a pick-one slot, and no storage is read to check one.
type slots struct {
	layout   *election.Layout
	ruler    *election.Ruler // finds a slot's secrets
	secrets  []election.Secret
	standing []standing
	entry    []uint32      // async: the journal entry with the slot's certificate
	backed   bitmap.Bitmap // the slots that are recorded or held
	recorded int
}

func newSlots(l *election.Layout) *slots {
	s := &slots{layout: l, standing: make([]standing, l.Slots()), backed: bitmap.New(l.Slots()),
		ruler: l.NewRuler(func(q election.Question) int { return q.Max })}
	s.secrets = make([]election.Secret, s.ruler.Total())
	if l.Mode == election.Async {
		s.entry = make([]uint32, l.Slots())
	}
	return s
}

// vote is the vote in a slot that is not free. Its secrets are a view of the array, not a copy.
func (s *slots) vote(slot election.Slot) election.Vote {
	start, size := s.ruler.Span(slot)
	return election.Vote{Slot: slot, Secrets: s.secrets[start:][:size:size]}
}

// look gives the standing of the vote's slot, and whether it is for this vote.
func (s *slots) look(v election.Vote) (st standing, same bool) {
	st = s.standing[v.Slot]
	return st, st != free && slices.Equal(s.vote(v.Slot).Secrets, v.Secrets)
}

func (s *slots) set(v election.Vote, st standing) {
	copy(s.vote(v.Slot).Secrets, v.Secrets)
	s.standing[v.Slot] = st
	if st >= recorded {
		s.backed.Set(int(v.Slot))
	}
	if st == recorded {
		s.recorded++
	}
}

// chunk lists the votes of a chunk whose slots pass the test.
func (s *slots) chunk(number int, in func(election.Slot) bool) []election.Vote {
	var votes []election.Vote
	for slot, end := s.layout.ChunkSlots(number); slot < end; slot++ {
		if in(slot) {
			votes = append(votes, s.vote(slot))
		}
	}
	return votes
}

func (s *slots) isOwn(slot election.Slot) bool { return s.standing[slot] == recorded }
