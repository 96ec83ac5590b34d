package limits

import "context"

// A turn is one place in the queue for [Workers].
type turn chan struct{}

type turnKey struct{}

// Workers does costly work for voters, a few jobs at a time. Each source has one place in its queue, however many
// votes it has under way, so a flood of guesses delays another source's job by one job only.
type Workers struct {
	running chan struct{}
	// unknown is the place of all whose source [Tries.Do] has not marked, such as text messages.
	unknown turn
}

// NewWorkers runs at most this many jobs at once.
func NewWorkers(count int) *Workers { return &Workers{make(chan struct{}, count), make(turn, 1)} }

// Do runs the job when its turn comes. It reports false if ctx ends first.
func (w *Workers) Do(ctx context.Context, job func()) bool {
	own, known := ctx.Value(turnKey{}).(turn)
	if !known {
		own = w.unknown
	}
	if !enter(ctx, own) {
		return false
	}
	// The place is for waiting only, so a lone source can keep all the workers busy.
	started := enter(ctx, w.running)
	if <-own; !started {
		return false
	}
	defer func() { <-w.running }()
	job()
	return true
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
