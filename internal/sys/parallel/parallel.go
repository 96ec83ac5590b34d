// Package parallel spreads even work, which cannot fail or wait, over all processors.
package parallel

import (
	"runtime"
	"sync"
)

// least is the fewest items that are worth a goroutine.
const least = 16

// Ranges cuts the items from 0 up to n into a range for each processor, and returns when do has ended for all.
func Ranges(n int, do func(first, end int)) {
	ranges := max(min(runtime.GOMAXPROCS(0), n/least), 1)
	var wg sync.WaitGroup
	for i := 1; i < ranges; i++ {
		wg.Go(func() { do(n*i/ranges, n*(i+1)/ranges) })
	}
	do(0, n/ranges)
	wg.Wait()
}

// Each calls do for each item from 0 up to n.
func Each(n int, do func(i int)) {
	Ranges(n, func(first, end int) {
		for i := first; i < end; i++ {
			do(i)
		}
	})
}
