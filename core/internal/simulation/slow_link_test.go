package simulation

import (
	"slices"
	"testing"
	"time"

	"ddemos/election"
)

// A core that missed the close must fetch the set, and here the result waits for its share. Each answer reaches it
// after it has sent its next request, and the set is too large for two requests to cover.
func TestACoreCatchesUpOverASlowLink(t *testing.T) {
	if testing.Short() {
		t.Skip("skipped with -short: it sets up a large election")
	}
	w := calmWorld(40_000)
	w.start(0, 1, 2)
	var votes []election.Vote
	for slot := 0; slot < w.m.Slots(); slot += 10 {
		votes = append(votes, w.onLines(slot, 0, 1))
	}
	for batch := range slices.Chunk(votes, 1000) {
		w.nodes[0].send(0, batch...)
		w.settle()
	}
	w.nodes[0].close()
	w.nodes[1].close()
	w.runUntil("three shares", func() bool { return w.released.Count() == 3 })
	quiet := w.now + 3*time.Second
	w.runUntil("the rounds to end", func() bool { return w.now > quiet })

	w.nodes[2].machine = nil
	w.weather.healAt = 100 * time.Hour
	w.weather.slow = slices.Repeat([][]time.Duration{slices.Repeat([]time.Duration{700 * ms}, 4)}, 4)
	w.start(3)
	deadline := w.now + time.Minute
	w.runUntil("the fourth share", func() bool { return w.released.Has(3) || w.now > deadline })
	if !w.released.Has(3) {
		t.Error("after a simulated minute the core still lacks the set")
	}
}
