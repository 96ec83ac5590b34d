package organise

import (
	"context"
	"sync"
	"time"

	"ddemos/election"
)

// glance is how long a page waits for a fresh reading before it makes do with the last.
const glance = 400 * time.Millisecond

// A watch keeps the last answer to a question that may be slow, such as one to all the nodes. The question is asked in
// the background, so a node that is silent never holds up a page.
type watch[T any] struct {
	mu   sync.Mutex
	of   election.Digest
	last reading[T]
	// asking is nil, or is closed when the question under way has its answer.
	asking chan struct{}
}

// A reading is one answer. At is zero until there is one.
type reading[T any] struct {
	Value T
	Err   error
	At    time.Time
}

// get gives the last reading for this election, and asks again if that is older than maxAge.
func (w *watch[T]) get(s *Server, m *election.Manifest, maxAge time.Duration,
	ask func(context.Context) (T, error)) reading[T] {
	if answered := w.refresh(s, m.Fingerprint, maxAge, ask); answered != nil {
		select {
		case <-answered:
		case <-time.After(glance):
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.of != m.Fingerprint {
		return reading[T]{}
	}
	return w.last
}

// refresh returns nil unless it has put the question.
func (w *watch[T]) refresh(s *Server, of election.Digest, maxAge time.Duration,
	ask func(context.Context) (T, error)) <-chan struct{} {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.asking != nil || w.of == of && time.Since(w.last.At) < maxAge {
		return nil
	}
	answered := make(chan struct{})
	w.asking = answered
	s.background(func(ctx context.Context) {
		defer close(answered)
		value, err := ask(ctx)
		w.mu.Lock()
		defer w.mu.Unlock()
		w.of, w.last, w.asking = of, reading[T]{value, err, time.Now()}, nil
	})
	return answered
}

// forget drops the last reading, after an action has made it wrong.
func (w *watch[T]) forget() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.of, w.last = election.Digest{}, reading[T]{}
}
