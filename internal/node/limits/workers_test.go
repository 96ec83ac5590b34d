package limits

import (
	"context"
	"hash/maphash"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestAFloodOfGuessesDelaysAnotherSourceByOneJob(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		workers, tries := NewWorkers(2), NewTries(1000, 60, func() {})
		var running, most, guesses atomic.Int32
		finish, guessesBefore := make(chan struct{}), int32(0)
		var all sync.WaitGroup
		cast := func(from netip.Addr, started func()) {
			all.Go(func() {
				tries.Do(t.Context(), from, func(ctx context.Context) int {
					workers.Do(ctx, 1, func() {
						most.Store(max(most.Load(), running.Add(1)))
						started()
						<-finish
						running.Add(-1)
					})
					return 0
				})
			})
			synctest.Wait()
		}
		flooder, voter := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")
		turnOf := func(a netip.Addr) uint64 { return maphash.Comparable(tries.seed, a) % sourceTurns }
		for turnOf(voter) == turnOf(flooder) {
			voter = voter.Next()
		}
		for range 500 {
			cast(flooder, func() { guesses.Add(1) })
		}
		cast(voter, func() { guessesBefore = guesses.Load() })
		for range 501 {
			finish <- struct{}{}
			synctest.Wait()
		}
		all.Wait()
		// Two guesses were running when she came, and one was waiting.
		if guessesBefore != 3 || most.Load() != 2 || guesses.Load() != 500 {
			t.Errorf("%d guesses went before her, %d ran at once, and %d in all", guessesBefore, most.Load(), guesses.Load())
		}
	})
}

func TestAJobWhoseVoterHasGoneIsNotRunAndKeepsNoPlace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		workers := NewWorkers(1)
		go workers.Do(t.Context(), 1, func() { time.Sleep(time.Minute) })
		synctest.Wait()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if workers.Do(ctx, 1, func() { t.Error("it was run") }) || !workers.Do(t.Context(), 1, func() {}) {
			t.Error("the late job succeeded, or the next one failed")
		}
	})
}

func TestOneSourceCannotHaveMoreThanItsShareWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const codes = 16
		workers, flooder := NewWorkers(1), context.WithValue(t.Context(), turnKey{}, newTurn())
		var refused atomic.Int32
		var all sync.WaitGroup
		for range 1 + maxWaiting/codes + 50 {
			all.Go(func() {
				if !workers.Do(flooder, codes, func() { time.Sleep(time.Second) }) {
					refused.Add(1)
				}
			})
			synctest.Wait()
		}
		if refused.Load() != 50 || !workers.Do(t.Context(), codes, func() {}) {
			t.Errorf("%d of the flood were refused at once, or another source was", refused.Load())
		}
		if all.Wait(); !workers.Do(flooder, maxWaiting, func() {}) {
			t.Error("the source did not get its room back")
		}
	})
}
