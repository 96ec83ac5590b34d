package consensus

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/coin"
	"ddemos/internal/voting/wire"
)

// plainCoin tosses from a seed. A good share starts with its core's number.
type plainCoin struct {
	self int
	seed uint64
}

func (c plainCoin) Share(_, round uint32) (coin.Share, error) {
	return coin.Share{byte(c.self), byte(round)}, nil
}

func (c plainCoin) Check(core int, _, round uint32, s coin.Share) bool {
	return s == coin.Share{byte(core), byte(round)}
}

func (c plainCoin) Toss(shares map[int]coin.Share) (bool, error) {
	return c.seed>>(shares[c.self][1]%64)&1 == 1, nil
}

type letter struct {
	from, to int
	m        wire.Closing
}

// post is a network that holds every message until the test delivers it.
type post struct {
	self    int
	letters *[]letter
}

func (post) Persist(wire.Closing)          {}
func (p post) Send(to int, m wire.Closing) { *p.letters = append(*p.letters, letter{p.self, to, m}) }

func configs(cores, slots int, seed uint64, letters *[]letter) []*Config {
	layout := &election.Layout{Ballots: slots, ChunkBallots: 1024,
		Definition: election.Definition{Questions: []election.Question{{Max: 1}}}}
	var all []*Config
	for self := range cores {
		all = append(all, &Config{Layout: layout, Cores: cores, Self: self, Coin: plainCoin{self, seed},
			Host: post{self, letters}})
	}
	return all
}

// The scheduler delivers each broadcast to each core at a time of its own, so
// that views differ as much as they can, and the coin is often needed.
func TestSplitProposalsEndInOneDecision(t *testing.T) {
	const size, allOne, allZero = 130, 0, 129
	mostRounds, tossed := uint32(0), 0
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 1))
		cores := []int{4, 4, 5, 6, 7, 10}[seed%6]
		liars := election.Faults(cores) // the first cores; they propose against the rest
		var letters []letter
		var all []*agreement
		for self, c := range configs(cores, size, rng.Uint64(), &letters) {
			bits := bitmap.New(size)
			for i := range size {
				if i == allOne && self >= liars || i == allZero && self < liars || i != allOne && i != allZero && rng.IntN(2) == 0 {
					bits.Set(i)
				}
			}
			all = append(all, newAgreement(c, 0, size))
			all[self].propose(bits)
		}
		undecided := func(a *agreement) bool { return a.decision == nil }
		for tries := 0; slices.ContainsFunc(all, undecided); tries++ {
			if tries == 100 {
				t.Fatalf("seed %d: no decision", seed)
			}
			deliverUnevenly(t, seed, &letters, all)
			for _, a := range all {
				for peer := range cores {
					if peer != a.Self {
						a.ask(peer)
					}
				}
			}
		}
		for _, a := range all {
			if !slices.Equal(a.decision, all[0].decision) || !a.decision.Has(allOne) || a.decision.Has(allZero) {
				t.Fatalf("seed %d: cores decide %x and %x", seed, all[0].decision, a.decision)
			}
			if mostRounds = max(mostRounds, a.decidedIn); a.rounds[0].toss.known {
				tossed++
			}
		}
	}
	if mostRounds < 2 || tossed == 0 {
		t.Fatalf("the scheduler is too kind: %d rounds at most, %d tosses", mostRounds, tossed)
	}
}

func deliverUnevenly(t *testing.T, seed uint64, letters *[]letter, all []*agreement) {
	var byRank [16][]letter
	for {
		for _, l := range *letters {
			rank := 0
			if l.m.Kind == wire.Ready {
				rank = rand.New(rand.NewPCG(seed,
					uint64(l.to)<<24|uint64(l.m.Origin)<<16|uint64(l.m.Round)<<8|uint64(l.m.Step))).IntN(len(byRank))
			}
			byRank[rank] = append(byRank[rank], l)
		}
		*letters = nil
		rank := slices.IndexFunc(byRank[:], func(ls []letter) bool { return len(ls) > 0 })
		if rank < 0 {
			return
		}
		l := byRank[rank][0]
		byRank[rank] = byRank[rank][1:]
		all[l.to].handle(l.from, l.m)
		if err := all[l.to].advance(); err != nil {
			t.Fatal(err)
		}
		for _, sent := range *letters {
			if sent.m.Kind == wire.CoinShare &&
				all[sent.from].round(sent.m.Round).steps[steps-1].accepted.Count() < all[0].quorum() {
				t.Fatalf("seed %d: a coin share leaves before N-f messages of step 3", seed)
			}
		}
	}
}

func TestBroadcastCountsEachCoreOnce(t *testing.T) {
	var letters []letter
	b := newBroadcast(configs(4, 1, 0, &letters)[0], wire.Topic{}, func([]byte) bool { return true })
	body := []byte("payload")
	digest := b.payloadOf(body).digest
	b.handle(2, wire.Closing{Kind: wire.Send, Origin: 1, Body: []byte("from another than the origin")})
	for range 5 {
		b.handle(1, wire.Closing{Kind: wire.Echo, Origin: 1, Digest: digest})
		b.handle(1, wire.Closing{Kind: wire.Ready, Origin: 1, Digest: digest})
	}
	if len(letters) != 0 {
		t.Fatalf("one core's repeats made it say %+v", letters[0].m)
	}
	b.handle(2, wire.Closing{Kind: wire.Ready, Origin: 1, Digest: digest})
	b.handle(3, wire.Closing{Kind: wire.Payload, Origin: 1, Body: []byte("another payload")})
	if b.delivered != 0 {
		t.Fatal("it delivered without the payload")
	}
	b.handle(3, wire.Closing{Kind: wire.Payload, Origin: 1, Body: body})
	if !b.delivered.Has(1) || string(b.value(1)) != "payload" {
		t.Fatal("it did not deliver on 2f+1 readies and the payload")
	}
}

func TestAViewMustNameAQuorumOfCores(t *testing.T) {
	a := newAgreement(configs(4, 1, 0, nil)[0], 0, 1)
	for view, want := range map[uint32]bool{0b0111: true, 0b1110: true, 0b0011: false, 0b1111: false, 0b10011: false} {
		if a.isView(binary.BigEndian.AppendUint32(nil, view)) != want {
			t.Errorf("view %b: want %v", view, want)
		}
	}
}

func TestAsyncSpansSeveralInstances(t *testing.T) {
	const slots = 2*instanceSlots + 100
	voted := []int{3, instanceSlots - 1, instanceSlots, slots - 1}
	var letters []letter
	var all []*Async
	var held []bitmap.Bitmap
	for self, c := range configs(4, slots, 0, &letters) {
		held = append(held, bitmap.New(slots))
		for _, slot := range voted {
			if self >= 2 {
				held[self].Set(slot)
			}
		}
		all = append(all, NewAsync(*c, held[self]))
	}
	for range 4 {
		for self, a := range all {
			for peer := range (bitmap.AllCores(4) &^ (1 << self)).All() {
				a.Ask(peer)
				for _, slot := range a.Lacking(peer, 100) {
					if held[peer].Has(int(slot)) {
						held[self].Set(int(slot))
					}
				}
			}
			letters = append(letters, letter{to: self}) // only to advance it
		}
		for ; len(letters) > 0; letters = letters[1:] {
			l := letters[0]
			all[l.to].Handle(l.from, l.m)
			if err := all[l.to].Advance(); err != nil {
				t.Fatal(err)
			}
		}
	}
	for self, a := range all {
		got, ok := a.Voted()
		if !ok || got.Count() != len(voted) || slices.ContainsFunc(voted, func(slot int) bool { return !got.Has(slot) }) {
			t.Fatalf("core %d: decided %v, with %d slots voted", self, ok, got.Count())
		}
	}
}

func TestMergeNeedsExactlyOneBackedVote(t *testing.T) {
	vote := func(slot election.Slot, secret byte) election.Vote {
		return election.Vote{Slot: slot, Secrets: []election.Secret{{secret}}}
	}
	ic := NewIC(*configs(4, 4, 0, nil)[0], []canon.Digest{{}}, 0, nil)
	got := ic.Merge([][]election.Vote{
		{vote(0, 1), vote(1, 1), vote(2, 1)},
		{vote(0, 1), vote(1, 1)},
		{vote(0, 9), vote(1, 2), vote(3, 1)}, // a made-up code voids nothing
		{vote(1, 2), vote(3, 1)},
	})
	if len(got) != 2 || got[0].Slot != 0 || got[0].Secrets[0][0] != 1 || got[1].Slot != 3 {
		t.Fatalf("merged into %d votes: %v", len(got), got)
	}
}
