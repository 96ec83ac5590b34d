package simulation

import (
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ddemos/election"
	"ddemos/internal/voting/wire"
)

// fuzzSeeds gives a four-core world of each mode that has a liar.
func fuzzSeeds() (seeds []uint64) {
	seen := map[election.Mode]bool{}
	for seed := uint64(0); len(seeds) < 2; seed++ {
		if w := newWorld(seed); len(w.nodes) == 4 && w.liars != 0 && w.closeAt < 2*time.Second && !seen[w.m.Mode] {
			seen[w.m.Mode], seeds = true, append(seeds, seed)
		}
	}
	return seeds
}

// FuzzPeerMessages has a liar send any bytes at all to every honest core, all
// through an election. Every promise must still hold.
func FuzzPeerMessages(f *testing.F) {
	seeds := fuzzSeeds()
	for mode, seed := range seeds {
		kinds := map[int]bool{}
		w := newWorld(seed)
		w.tap = func(e *wire.Envelope) {
			// One real message of each shape starts the fuzzer off.
			if data := must(proto.Marshal(e)); len(data) > 2 && !kinds[int(data[0])<<8|len(data)/100] {
				kinds[int(data[0])<<8|len(data)/100] = true
				f.Add(mode == 1, data)
			}
		}
		w.play()
	}
	f.Fuzz(func(t *testing.T, second bool, data []byte) {
		e := new(wire.Envelope)
		if proto.Unmarshal(data, e) != nil {
			return
		}
		w := newWorld(seeds[map[bool]int{true: 1}[second]])
		for _, v := range w.voters {
			for _, one := range v.votes {
				one.sent = true // the message may hold any of them
			}
		}
		for at := time.Duration(0); at < w.closeAt+time.Second; at += 100 * ms {
			w.after(at, func() {
				for liar := range w.liars.All() {
					for core := range w.honest().All() {
						w.nodes[core].receive(liar, e)
					}
				}
			})
		}
		if broken := w.play(); broken != "" {
			t.Fatal(broken)
		}
	})
}

// FuzzCasts sends any bytes from a gateway.
func FuzzCasts(f *testing.F) {
	seed := fuzzSeeds()[0]
	f.Add(must(proto.Marshal(&wire.Casts{Ids: []uint64{0}, Votes: make([]byte, 20)})))
	f.Fuzz(func(t *testing.T, data []byte) {
		casts := new(wire.Casts)
		if proto.Unmarshal(data, casts) != nil {
			return
		}
		w := newWorld(seed)
		for _, n := range w.nodes {
			n.drive(func() { n.machine.Cast(strayGateway, casts) })
		}
		if broken := w.play(); broken != "" {
			t.Fatal(broken)
		}
	})
}
