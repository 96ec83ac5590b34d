package consensus

import (
	"cmp"
	"slices"
	"time"

	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

// maxDoublings keeps the barrier from overflowing.
const maxDoublings = 16

// IC is the interactive-consistency closing: each core broadcasts its own set,
// as the index of its chunks, and the cores agree on which sets to use.
//
// A core proposes the sets that it got, once it has all N, or N-f when the barrier has passed. The barrier runs from
// when N-f cores have closed. If fewer than N-f sets are agreed, the cores try again with the barrier doubled.
type IC struct {
	config   Config
	own      voteset.Index
	sets     *broadcast
	attempts []*agreement
	attempt  int // the first that has not failed
	barrier  time.Duration
	since    time.Duration // when the attempt's barrier began
	timing   bool          // whether it has begun
}

// NewIC starts the closing of a core that has just closed. Holds reports
// whether the host has stored every chunk of a set, each well formed.
func NewIC(c Config, own voteset.Index, barrier time.Duration, holds func(voteset.Index) bool) *IC {
	ic := &IC{config: c, own: own, barrier: barrier}
	ic.sets = newBroadcast(&ic.config, wire.Topic{}, func(body []byte) bool { return ic.index(body) != nil })
	ic.sets.holds = func(body []byte) bool { return holds(ic.index(body)) }
	return ic
}

func (ic *IC) index(body []byte) voteset.Index {
	index, err := voteset.DecodeIndex(ic.config.Layout, body)
	if err != nil {
		return nil
	}
	return index
}

func (ic *IC) agreement(attempt int) *agreement {
	for len(ic.attempts) <= attempt {
		ic.attempts = append(ic.attempts, newAgreement(&ic.config, uint32(len(ic.attempts)), ic.config.Cores))
	}
	return ic.attempts[attempt]
}

// Restore takes back a message that the host persisted.
func (ic *IC) Restore(m wire.Closing) {
	if m.Round == 0 {
		ic.sets.restore(m)
	} else {
		ic.agreement(int(m.Instance)).restore(m)
	}
}

// Handle takes another core's message. Call Advance after one or more.
func (ic *IC) Handle(from int, m wire.Closing) {
	switch {
	case m.Topic == wire.Topic{}:
		ic.sets.handle(from, m)
	case m.Instance <= uint32(ic.attempt)+1:
		ic.agreement(int(m.Instance)).handle(from, m)
	}
}

// Ask asks a peer for every message that this core lacks.
func (ic *IC) Ask(peer int) {
	ic.sets.ask(peer)
	for attempt := 0; attempt <= ic.attempt; attempt++ {
		ic.agreement(attempt).ask(peer)
	}
}

// Stored tells the closing that the host has stored more chunks.
func (ic *IC) Stored() {
	for core := range ic.config.Cores {
		ic.sets.echo(core)
	}
}

// Advance does all that is possible at this reading of a monotonic clock, with these cores known to have closed.
func (ic *IC) Advance(now time.Duration, closed bitmap.Cores) error {
	c := &ic.config
	if !ic.sets.started() {
		ic.sets.start(ic.own.Encode(c.Layout))
	}
	if !ic.timing && closed.Count() >= c.quorum() {
		ic.timing, ic.since = true, now
	}
	for attempt := 0; attempt <= ic.attempt; attempt++ {
		a := ic.agreement(attempt)
		got := ic.sets.delivered.Count()
		passed := ic.timing && now-ic.since >= ic.barrier<<min(attempt, maxDoublings)
		if got == c.Cores || got >= c.quorum() && (passed || attempt < ic.attempt) {
			a.propose(bitmap.Bitmap{uint64(ic.sets.delivered)})
		}
		if err := a.advance(); err != nil {
			return err
		}
		// With fewer than N-f sets, a slow network alone could lose a receipted vote.
		if attempt == ic.attempt && a.decision != nil && a.decision.Count() < c.quorum() {
			ic.attempt, ic.since = attempt+1, now
		}
	}
	return nil
}

// Offered is the set that this peer sent and that is not yet stored here, or
// nil. Only that peer is sure to have its chunks.
func (ic *IC) Offered(peer int) voteset.Index {
	if o := &ic.sets.origins[peer]; !o.echoed {
		return ic.index(o.sent.body)
	}
	return nil
}

// Agreed gives the agreed sets, once all are delivered, and until then nil. Some honest core has the chunks of each.
func (ic *IC) Agreed() []voteset.Index {
	if ic.Chosen()&^ic.sets.delivered != 0 {
		return nil
	}
	var sets []voteset.Index
	for core := range ic.Chosen().All() {
		sets = append(sets, ic.index(ic.sets.value(core)))
	}
	return sets
}

// Chosen is the cores whose sets make the vote set, or none until that is decided.
func (ic *IC) Chosen() bitmap.Cores {
	if decision := ic.agreement(ic.attempt).decision; decision != nil {
		return bitmap.Cores(decision[0])
	}
	return 0
}

// Round is the round that the current attempt has reached.
func (ic *IC) Round() int { return int(ic.agreement(ic.attempt).current) }

// Merge gives the votes of one chunk of the vote set, from that chunk of each agreed set. A slot is voted if exactly
// one vote is in at least N-2f sets: so liars alone can neither add a vote nor void one.
func (ic *IC) Merge(sets [][]election.Vote) []election.Vote {
	all := slices.Concat(sets...)
	slices.SortFunc(all, func(a, b election.Vote) int {
		if a.Slot != b.Slot {
			return cmp.Compare(a.Slot, b.Slot)
		}
		return slices.CompareFunc(a.Secrets, b.Secrets, func(x, y election.Secret) int { return slices.Compare(x[:], y[:]) })
	})
	var backed []election.Vote
	for len(all) > 0 {
		same := 1
		for same < len(all) && all[same].Slot == all[0].Slot && slices.Equal(all[same].Secrets, all[0].Secrets) {
			same++
		}
		if same >= ic.config.Cores-2*ic.config.faults() {
			backed = append(backed, all[0])
		}
		all = all[same:]
	}
	var merged []election.Vote
	for i, v := range backed {
		if (i == 0 || backed[i-1].Slot != v.Slot) && (i == len(backed)-1 || backed[i+1].Slot != v.Slot) {
			merged = append(merged, v)
		}
	}
	return merged
}
