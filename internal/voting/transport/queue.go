package transport

import (
	"context"
	"sync"
)

// Queue holds what waits to go to one peer. It is bounded and never blocks its
// writers, so a slow or dead peer holds up nobody else.
type Queue[T any] struct {
	limit int
	ready chan struct{}

	mu    sync.Mutex
	items []T
	size  int
}

// NewQueue takes items until their sizes add up to limit.
func NewQueue[T any](limit int) *Queue[T] {
	return &Queue[T]{limit: limit, ready: make(chan struct{}, 1)}
}

// Push reports whether there was room.
func (q *Queue[T]) Push(item T, size int) bool {
	q.mu.Lock()
	room := q.size < q.limit
	if room {
		q.items, q.size = append(q.items, item), q.size+size
	}
	q.mu.Unlock()
	select {
	case q.ready <- struct{}{}:
	default:
	}
	return room
}

// Take empties the queue.
func (q *Queue[T]) Take() []T {
	q.mu.Lock()
	defer q.mu.Unlock()
	items := q.items
	q.items, q.size = nil, 0
	return items
}

// Wait waits for items and takes them all. It gives nil once ctx has ended.
func (q *Queue[T]) Wait(ctx context.Context) []T {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-q.ready:
			if items := q.Take(); len(items) > 0 {
				return items
			}
		}
	}
}
