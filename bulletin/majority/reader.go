// Package majority reads an election's record from its bulletin boards, while
// fewer than half of them lie, stall or are down.
//
// Only a few small files need a majority. They, or the fingerprint, fix the
// hash of all others, so of those one good copy from any board is enough.
package majority

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/exit"
)

// Errors that mean "try again later".
var (
	// ErrAbsent means that a majority of the boards say they do not have the file.
	ErrAbsent = record.ErrAbsent
	// ErrUnavailable means that too few boards answer, or that they disagree.
	ErrUnavailable = record.ErrUnavailable
)

// Reader reads one election's boards. It is safe for concurrent use.
type Reader struct {
	clients []boardapi.Client
	needed  int

	mu     sync.Mutex
	boards []standing
	polls  map[chan struct{}]bool // each is closed once its last board has answered
}

// New reads the boards that the manifest's network lists.
func New(m *election.Manifest) (*Reader, error) {
	clients, err := boardapi.Clients(m)
	if err != nil {
		return nil, err
	}
	return &Reader{clients: clients, needed: m.BoardMajority(),
		boards: make([]standing, len(clients)), polls: map[chan struct{}]bool{}}, nil
}

// Agreed returns the file that more than half of all the boards serve, whether
// or not the others answer. It reads at most limit bytes from each.
func (r *Reader) Agreed(ctx context.Context, path string, limit int64) ([]byte, error) {
	agreed, answers := boardapi.Poll(ctx, r.clients, func(ctx context.Context, c boardapi.Client) (boardapi.Reply, error) {
		data, err := c.File(ctx, path, limit)
		if errors.Is(err, boardapi.ErrNotFound) {
			return boardapi.Reply{Status: http.StatusNotFound}, nil
		}
		return boardapi.Reply{Status: http.StatusOK, Body: data}, err
	})
	if agreed == nil {
		return nil, r.noMajority(ctx, path, answers)
	}
	r.follow(ctx, path, agreed.Status == http.StatusOK, answers)
	if agreed.Status == http.StatusNotFound {
		return nil, absent()
	}
	return agreed.Body, nil
}

// noMajority says what each board that has answered so far said.
func (r *Reader) noMajority(ctx context.Context, path string, answers <-chan boardapi.Answer) error {
	said := make([]error, len(r.clients))
	for range len(answers) {
		a := <-answers
		switch url := r.clients[a.Board].URL; {
		case a.Err != nil:
			said[a.Board] = a.Err
			r.note(ctx, a.Board, path, a.Err)
		case a.Reply.Status == http.StatusNotFound:
			said[a.Board] = fmt.Errorf("board %s %w", url, boardapi.ErrNotFound)
		default:
			said[a.Board] = fmt.Errorf("board %s has a copy that too few others confirm", url)
		}
	}
	return r.unavailable(ctx, said)
}

func absent() error { return exit.NotYetf("%w", ErrAbsent) }

func (r *Reader) unavailable(ctx context.Context, said []error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	details := ""
	for _, err := range said {
		if err != nil {
			details += "\n  " + err.Error()
		}
	}
	return exit.NotYetf("%w (a majority is %d of %d); check your connection and try again later%s",
		ErrUnavailable, r.needed, len(r.clients), details)
}
