package simulation

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/wire"
)

// These tests play one story each, at sizes that the random runs do not reach.

// calmWorld is four honest cores in async mode, in an election that closes after an hour. Nothing fails by chance.
func calmWorld(ballots int) *world { return calmWorldOf(fixtureKey{cores: 4, ballots: ballots}) }

func calmWorldOf(key fixtureKey) *world {
	w := &world{rng: rand.New(rand.NewPCG(1, 1)), fixture: fixtureFor(key),
		observer: newObserver(), allowance: machine.DefaultAllowance, closeAt: time.Hour}
	w.m = new(w.manifest)
	w.m.Mode, w.m.Closes = election.Async, epoch.Add(w.closeAt)
	w.weather.slow = slices.Repeat([][]time.Duration{make([]time.Duration, 4)}, 4)
	for core := range 4 {
		w.nodes = append(w.nodes, &node{w: w, self: core})
	}
	return w
}

func (w *world) start(cores ...int) {
	for _, core := range cores {
		w.nodes[core].start()
	}
}

// onLines is the vote for these lines of a slot.
func (w *world) onLines(slot int, lines ...int) election.Vote {
	v := election.Vote{Slot: election.Slot(slot)}
	for _, line := range lines[:w.m.Question(v.Slot).Max] {
		v.Secrets = append(v.Secrets, w.printed[slot][line].Secret)
	}
	return v
}

// send gives a core votes from the stray gateway, numbered from firstID.
func (n *node) send(firstID uint64, votes ...election.Vote) {
	casts := &wire.Casts{}
	for i, v := range votes {
		casts.Ids, casts.Votes = append(casts.Ids, firstID+uint64(i)), voteset.AppendVote(casts.Votes, v)
	}
	n.drive(func() { n.machine.Cast(strayGateway, casts) })
}

func (w *world) settle() {
	w.runUntil("an answer to every vote", func() bool {
		return !slices.ContainsFunc(w.nodes, func(n *node) bool { return n.machine != nil && n.machine.Status().Pending > 0 })
	})
}

// voteInBatches casts every slot through core 0, in a random order.
func (w *world) voteInBatches(size int) {
	for slots := range slices.Chunk(w.rng.Perm(w.m.Slots()), size) {
		var votes []election.Vote
		for _, slot := range slots {
			votes = append(votes, w.onLines(slot, 0, 1))
		}
		w.nodes[0].send(0, votes...)
		w.settle()
	}
}

func TestARivalWhoseSenderHasGoneIsNeverCast(t *testing.T) {
	for name, leave := range map[string]func(*machine.Machine){
		"the voter hangs up": func(m *machine.Machine) {
			m.Cast(strayGateway, &wire.Casts{Withdrawn: []*wire.Withdrawal{{Id: 1}, {Id: 2}}})
		},
		"the gateway goes": func(m *machine.Machine) { m.Disconnected(strayGateway) },
	} {
		w := calmWorld(12)
		w.start(0)
		n := w.nodes[0]
		n.send(1, w.onLines(0, 0))
		w.after(2*time.Second, func() {
			n.send(2, w.onLines(0, 1))
			n.drive(func() { leave(n.machine) })
		})
		rival := voteset.AppendVote(nil, w.onLines(0, 1))
		w.tap = func(e *wire.Envelope) {
			if slices.Equal(e.GetAsk().GetVotes(), rival) {
				t.Fatalf("%s, and her vote still goes to the cores", name)
			}
		}
		w.settle()
	}
}

func TestACrowdedSlotLeavesRoomForOtherGatewaysAndVoters(t *testing.T) {
	w := calmWorld(12)
	w.start(0, 1, 2, 3)
	replies := map[wire.Verdict]int{}
	w.strayReplies = func(r *wire.Reply) { replies[r.Verdict]++ }
	n, crowding := w.nodes[0], w.onLines(0, 0)
	for range machine.MaxWaiting/8 + 1 {
		n.send(0, slices.Repeat([]election.Vote{crowding}, 8)...)
	}
	n.send(0, w.onLines(2, 0))
	other := &casting{vote: &vote{}}
	w.casts = append(w.casts, other)
	n.drive(func() {
		n.machine.Cast(votersGateway, &wire.Casts{Ids: []uint64{0}, Votes: voteset.AppendVote(nil, crowding)})
	})
	w.settle()
	if replies[wire.Shared] != machine.MaxPerSlot+1 || !other.vote.receipted {
		t.Errorf("the crowded gateway got %v, and the other got its receipt: %v", replies, other.vote.receipted)
	}
}

func TestOldVotesInABatchCostOnlyTheAllowance(t *testing.T) {
	w := calmWorld(2000)
	w.start(0, 1, 2, 3)
	w.voteInBatches(25)
	ask := &wire.Ask{}
	for slot := range wire.MaxBatch {
		ask.Votes = voteset.AppendVote(ask.Votes, w.onLines(slot, 0, 1))
	}
	n := w.nodes[1]
	n.receive(3, &wire.Envelope{Ask: ask})
	if got := n.work.certificates; got < 1 || got > 21 {
		t.Errorf("the core read %d of its 160 certificates; the allowance covers about 20", got)
	}
}

func TestARecordedVoteIsNotCalledUsedForLackOfItsCertificate(t *testing.T) {
	w := calmWorld(12)
	w.start(3)
	var told []wire.Verdict
	var id uint64
	w.strayReplies = func(r *wire.Reply) { told = append(told, r.Verdict) }
	w.tap = func(e *wire.Envelope) { id = cmp.Or(e.GetAsk().GetId(), id) }

	// The responder has promised a rival, and core 2 lies. Core 0 has recorded the vote, but its allowance is spent.
	n := w.nodes[3]
	n.receive(2, &wire.Envelope{Ask: &wire.Ask{Votes: voteset.AppendVote(nil, w.onLines(0, 1))}})
	n.send(1, w.onLines(0, 0))
	n.receive(2, &wire.Envelope{Answer: &wire.Answer{Id: id, Verdicts: []byte{byte(wire.Used)}}})
	shares := must(w.table(0).Read(0)).AppendTagged(nil, 0, n.self)
	n.receive(0, &wire.Envelope{Answer: &wire.Answer{Id: id, Verdicts: []byte{byte(wire.Shared)}, Shares: shares}})
	w.settle()
	if w.now > time.Second || !slices.Equal(told, []wire.Verdict{wire.Unavailable}) {
		t.Errorf("after %v the voter is told %v", w.now, told)
	}
}

func TestACoreThatCatchesUpStoresEachBatchOnce(t *testing.T) {
	// One fetch must name only a few votes of each batch, so the election is large.
	w := calmWorld(12000)
	w.start(0, 1, 2)
	w.voteInBatches(500)
	// With core 2 gone, the others need core 3 for a quorum, so it must fetch every certificate.
	w.nodes[2].machine = nil
	w.start(3)
	w.nodes[0].close()
	w.nodes[1].close()
	w.runUntil("three DONEs", func() bool { return w.released.Count() == 3 })
	size := func(core int) int { return len(slices.Concat(w.nodes[core].entries...)) }
	t.Logf("journals: %d bytes for a core that voted, %d for the one that caught up", size(0), size(3))
	if len(w.set) != w.m.Slots() || size(3) > 3*size(0)/2 {
		t.Errorf("the set has %d votes of %d, or the journal is over one and a half times as large", len(w.set), w.m.Slots())
	}
}
