package consensus

import (
	"math/bits"
	"slices"

	"ddemos/election"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

// instanceSlots is the most slots in one instance of agreement.
const instanceSlots = 1 << 20

// Async is the asynchronous closing: an agreement, for each slot, on whether it was voted.
//
// A receipt means that N-f cores recorded the vote before they closed, so any N-f announcements include it, every
// honest core proposes 1, and 1 is decided. A slot is decided 1 only if an honest core proposed it, and that core holds
// its certificate for the others to recover.
type Async struct {
	config    Config
	instances []*span
	cursors   []int // per peer, the word of the bitmap that Lacking goes on from
}

// span is one instance's run of slots.
type span struct {
	*agreement
	held      bitmap.Bitmap   // a window on the host's bitmap
	announced []bitmap.Bitmap // by core
	counted   bitmap.Cores    // whose announcements are backed by certificates here
}

// NewAsync starts the closing of a core that has just closed. Held is the set of
// slots whose certificate it holds: now its own set, and the host adds to it.
func NewAsync(c Config, held bitmap.Bitmap) *Async {
	a := &Async{config: c, cursors: make([]int, c.Cores)}
	for window := range slices.Chunk(held, instanceSlots/64) {
		number := len(a.instances)
		size := min(instanceSlots, c.Layout.Slots()-number*instanceSlots)
		s := &span{agreement: newAgreement(&a.config, uint32(number), size),
			held: window, announced: make([]bitmap.Bitmap, c.Cores)}
		s.announced[c.Self] = slices.Clone(window)
		a.instances = append(a.instances, s)
	}
	for peer := range a.cursors {
		a.cursors[peer] = peer * len(held) / c.Cores // so that peers are asked for different slots
	}
	return a
}

// Restore takes back a message that the host persisted.
func (a *Async) Restore(m wire.Closing) { a.instances[m.Instance].restore(m) }

// Handle takes another core's message. Call Advance after one or more.
func (a *Async) Handle(from int, m wire.Closing) {
	if m.Instance >= uint32(len(a.instances)) {
		return
	}
	switch s := a.instances[m.Instance]; {
	case m.Round > 0:
		s.handle(from, m)
	case m.Kind == wire.Want:
		own := s.announced[s.Self].Encode(s.size)
		s.Host.Send(from, wire.Closing{Kind: wire.Announce, Topic: wire.Topic{Instance: s.instance}, Body: own})
	case m.Kind == wire.Announce && s.announced[from] == nil:
		s.announced[from], _ = bitmap.Decode(m.Body, s.size)
	}
}

// Ask asks a peer for every message that this core lacks.
func (a *Async) Ask(peer int) {
	for _, s := range a.instances {
		if s.announced[peer] == nil && !s.proposed() {
			s.Host.Send(peer, wire.Closing{Kind: wire.Want, Topic: wire.Topic{Instance: s.instance}})
		}
		s.ask(peer)
	}
}

// Advance does all that the messages and certificates so far allow.
func (a *Async) Advance() error {
	for _, s := range a.instances {
		if !s.proposed() {
			// An announcement counts only once every vote in it is backed here.
			for core, announced := range s.announced {
				if announced != nil && !s.counted.Has(core) && announced.Within(s.held) {
					s.counted.Add(core)
				}
			}
			if s.counted.Count() >= s.quorum() {
				s.propose(s.held)
			}
		}
		if err := s.advance(); err != nil {
			return err
		}
	}
	return nil
}

// Lacking lists about limit slots whose certificates to fetch from this peer.
// Each call goes on where the last one stopped.
func (a *Async) Lacking(peer, limit int) []election.Slot {
	var slots []election.Slot
	const spanWords = instanceSlots / 64
	words := (a.config.Layout.Slots() + 63) / 64
	for seen := 0; seen < words && len(slots) < limit; {
		at := a.cursors[peer]
		s, step := a.instances[at/spanWords], 1
		if wanted := s.wanted(peer); wanted == nil {
			step = len(s.held) - at%spanWords
		} else {
			for w := wanted[at%spanWords] &^ s.held[at%spanWords]; w != 0; w &= w - 1 {
				slots = append(slots, election.Slot(at*64+bits.TrailingZeros64(w)))
			}
		}
		seen, a.cursors[peer] = seen+step, (at+step)%words
	}
	return slots
}

// wanted is the slots whose certificates matter: until the core proposes, those that the peer announced, and
// after the decision, those in it. In between it is nil.
func (s *span) wanted(peer int) bitmap.Bitmap {
	if s.decision != nil || s.proposed() {
		return s.decision
	}
	return s.announced[peer]
}

// Voted is the set of slots in the vote set, once all are decided and the host holds their certificates.
func (a *Async) Voted() (bitmap.Bitmap, bool) {
	for _, s := range a.instances {
		if s.decision == nil || !s.decision.Within(s.held) {
			return nil, false
		}
	}
	var voted bitmap.Bitmap
	for _, s := range a.instances {
		voted = append(voted, s.decision...)
	}
	return voted, true
}

// Round is the highest round that any instance has reached.
func (a *Async) Round() int {
	var round uint32
	for _, s := range a.instances {
		round = max(round, s.current)
	}
	return int(round)
}
