package limits

import (
	"context"
	"sync/atomic"
)

// maxWaiting is how many codes may wait for one turn. That is about two seconds of work.
const maxWaiting = 4096

// A turn is one place in the queue for [Workers].
type turn struct {
	place   chan struct{}
	waiting atomic.Int64 // codes
}

func newTurn() *turn { return &turn{place: make(chan struct{}, 1)} }

type turnKey struct{}

// Workers does costly work for voters, a few jobs at a time. Each source has one place in its queue, however many
// votes it has under way, so a flood of guesses delays another source's job by one job only.
type Workers struct {
	running chan struct{}
	// unknown is the place of all whose source [Tries.Do] has not marked, such as text messages.
	unknown *turn
}

// NewWorkers runs at most this many jobs at once.
func NewWorkers(count int) *Workers { return &Workers{make(chan struct{}, count), newTurn()} }

// Do runs a job of so many codes when its turn comes. It reports false if ctx ends first, and at once if the source
// has too many waiting. So one source cannot fill the room that its caller has for all.
func (w *Workers) Do(ctx context.Context, codes int, job func()) bool {
	own, known := ctx.Value(turnKey{}).(*turn)
	if !known {
		own = w.unknown
	}
	if !w.wait(ctx, own, int64(codes)) {
		return false
	}
	defer func() { <-w.running }()
	job()
	return true
}

// wait takes a worker. The place is for waiting only, so a lone source can keep all the workers busy.
func (w *Workers) wait(ctx context.Context, own *turn, codes int64) bool {
	defer own.waiting.Add(-codes)
	if own.waiting.Add(codes) > maxWaiting || !enter(ctx, own.place) {
		return false
	}
	defer func() { <-own.place }()
	return enter(ctx, w.running)
}

// enter waits for room. A channel serves those who wait in the order in which they came.
func enter(ctx context.Context, room chan struct{}) bool {
	select {
	case room <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}
