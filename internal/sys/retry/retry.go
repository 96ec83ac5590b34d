// Package retry is the pause between two tries. The loop stays with the caller, who knows which failures are
// final and when to start afresh.
package retry

import (
	"context"
	"time"
)

// Backoff gives pauses that double from First up to Limit.
type Backoff struct {
	First, Limit time.Duration
	last         time.Duration
}

// Next is the pause to make after one more failure.
func (b *Backoff) Next() time.Duration {
	b.last = min(max(2*b.last, b.First), b.Limit)
	return b.last
}

// Reset makes the next pause the first again.
func (b *Backoff) Reset() { b.last = 0 }

// Sleep waits for d. It returns false, at once, if ctx ends first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}
