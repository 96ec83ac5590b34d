// Package simulation plays whole elections between the cores' real state
// machines and the real cast client, among liars, crashes and a hostile network.
//
//	go test ./core/internal/simulation -run Simulate -runs 100000
//	go test ./core/internal/simulation -run Simulate -seed 1234 -runs 1
package simulation

import (
	"flag"
	"fmt"
	"regexp"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"
)

var (
	runs      = flag.Uint64("runs", 4000, "how many elections to simulate")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first")
	only      = flag.String("only", "", "report only violations that match this `pattern`")
)

func TestSimulate(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(800)) // runs are small and short-lived
	if testing.Short() {
		*runs = min(*runs, 200)
	}
	var next atomic.Uint64
	var mu sync.Mutex
	seen := map[string]int{}
	var playing sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		playing.Go(func() {
			for i := next.Add(1) - 1; i < *runs && !t.Failed(); i = next.Add(1) - 1 {
				w := newWorld(*firstSeed + i)
				if broken := w.play(); broken != "" && regexp.MustCompile(*only).MatchString(string(broken)) {
					t.Errorf("violation with -seed %d: %s (%s, %d cores, %d liars)", *firstSeed+i, broken, w.m.Mode, len(w.nodes),
						w.liars.Count())
					return
				}
				mu.Lock()
				w.tally(seen)
				mu.Unlock()
			}
		})
	}
	playing.Wait()
	t.Logf("%v", seen)
	// Runs that never meet the hard cases would pass without showing anything.
	for _, hard := range []string{"receipts", "crashes", "a second round", "a second IC attempt", "counted rivals",
		"async", "ic", "16 cores", "counted rival rankings", "cancelled rankings",
		"cancellations that won a race", "votes that beat a cancellation",
		"extensions", "an extension that a core missed until its hour was past"} {
		if *runs >= 4000 && seen[hard] == 0 && !t.Failed() {
			t.Errorf("no run had %s", hard)
		}
	}
}

func (w *world) tally(seen map[string]int) {
	count := func(what string, happened bool) {
		if happened {
			seen[what]++
		}
	}
	seen["runs"]++
	seen[string(w.m.Mode)]++
	seen[fmt.Sprintf("%d cores", len(w.nodes))]++
	seen["crashes"] += w.crashes
	seen["most rounds"] = max(seen["most rounds"], w.rounds)
	count("a second round", w.rounds > 1)
	count("a second IC attempt", w.attempts > 1)
	count("extensions", !w.extended.IsZero())
	count("an extension that a core missed until its hour was past", !w.extended.IsZero() && w.caughtUp)
	for _, v := range w.voters {
		for _, one := range v.votes {
			count("receipts", w.hasReceipts(one))
			count("counted rivals", len(v.votes) > 1 && w.counted(one))
			ranked := w.m.Question(v.slot).Ranked() && w.counted(one)
			count("counted rival rankings", ranked && len(v.votes) > 1 && !one.cancels)
			count("cancelled rankings", ranked && one.cancels)
			if race := len(v.votes) > 1 && w.hasReceipts(one); one.cancels {
				count("cancellations that won a race", race)
			} else {
				count("votes that beat a cancellation", race && v.votes[len(v.votes)-1].cancels)
			}
			count("lost within IC's limit", w.hasReceipts(one) && !w.counted(one))
		}
	}
}

func TestASeedReplaysExactly(t *testing.T) {
	for seed := range uint64(40) {
		a, b := newWorld(seed), newWorld(seed)
		if a.play() != b.play() || a.count != b.count || a.now != b.now || a.rng.Uint64() != b.rng.Uint64() {
			t.Fatalf("seed %d played out in two ways", seed)
		}
	}
}
