package majority

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
)

const (
	// minHedge is the least that one board has before the next is asked too.
	minHedge = 200 * time.Millisecond
	// penalty sends a board that failed, or was overtaken, to the back of the line.
	penalty = 5 * time.Second
	// Once a majority lacks a piece of evidence, the other boards have
	// evidenceGrace to show it, and a second more for each evidenceRate bytes.
	evidenceGrace = 2 * time.Second
	evidenceRate  = 128 << 10
)

// badCopy is a copy that did not pass its check.
type badCopy struct{ error }

type attempt struct {
	board int
	data  []byte
	err   error
}

// Checked returns the first copy of a file that passes check, which it calls on the caller's goroutine. It asks the
// quickest board, and the next one when that fails or lingers, so it usually downloads one copy. It returns the error
// of check only if a majority serve bad copies: no single board can discredit a record.
func (r *Reader) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	asking, cancel := context.WithCancel(ctx)
	defer cancel()
	line, hedge := r.lineUp()
	attempts := make(chan attempt, len(line))
	started := map[int]time.Time{} // of the boards that have yet to answer
	askNext := func() {
		if len(line) == 0 {
			return
		}
		board := line[0]
		line, started[board] = line[1:], time.Now()
		go func() {
			data, err := r.clients[board].File(asking, path, limit)
			attempts <- attempt{board, data, err}
		}()
	}
	tick := time.NewTicker(hedge)
	defer tick.Stop()

	said := make([]error, len(r.clients))
	var giveUp <-chan time.Time
	for askNext(); len(started) > 0; {
		select {
		case <-tick.C:
			askNext()
		case <-giveUp:
			r.overtaken(started, time.Now(), true)
			return nil, absent()
		case a := <-attempts:
			since := started[a.board]
			delete(started, a.board)
			took := time.Since(since)
			if a.err == nil {
				if err := check(a.data); errors.Is(err, record.ErrAbsent) {
					a.err = boardapi.ErrNotFound
				} else if err != nil {
					a.err = badCopy{err}
				}
			}
			r.timed(a.board, took, a.err)
			if a.err == nil {
				r.overtaken(started, since, false)
				r.passedOver(said, a.board)
				return a.data, nil
			}
			said[a.board] = a.err
			r.note(ctx, a.board, path, a.err)
			askNext()
			// Evidence may never come, as from an absent trustee. A file of the record is worth the wait.
			if giveUp == nil && strings.HasPrefix(path, record.EvidenceDir) && count(said, isAbsent) >= r.needed {
				for len(line) > 0 {
					askNext()
				}
				giveUp = time.After(r.grace(started, limit))
			}
		}
	}
	return nil, r.noCopy(ctx, said)
}

func (r *Reader) noCopy(ctx context.Context, said []error) error {
	if count(said, isAbsent) >= r.needed {
		return absent()
	}
	damaged := count(said, isBad) >= r.needed
	for board, err := range said {
		if bad, ok := errors.AsType[badCopy](err); ok {
			if damaged {
				return bad.error
			}
			said[board] = fmt.Errorf("board %s has a bad copy: %w", r.clients[board].URL, bad.error)
		}
	}
	return r.unavailable(ctx, said)
}

func isAbsent(err error) bool { return errors.Is(err, boardapi.ErrNotFound) }

func isBad(err error) bool { return errors.As(err, new(badCopy)) }

func count(said []error, is func(error) bool) (n int) {
	for _, err := range said {
		if is(err) {
			n++
		}
	}
	return n
}

// lineUp orders the boards by how quick they have been, untried ones first, and
// says how long each has before the next is asked.
func (r *Reader) lineUp() (line []int, hedge time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for board := range r.boards {
		line = append(line, board)
	}
	slices.SortStableFunc(line, func(a, b int) int { return cmp.Compare(r.boards[a].cost, r.boards[b].cost) })
	return line, min(max(3*r.boards[line[0]].cost, minHedge), penalty)
}

func (r *Reader) timed(board int, took time.Duration, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	b := &r.boards[board]
	switch {
	case err == nil:
		b.cost, b.stalled = (b.cost+took)/2, false
	case isAbsent(err):
		// Saying no can show that a board is slow, but not that it is quick with files.
		b.cost, b.stalled = max(b.cost, took), false
	default:
		b.cost = took + penalty
	}
}

// overtaken demotes the boards that were asked before then and are still at it.
func (r *Reader) overtaken(started map[int]time.Time, then time.Time, stalled bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for board, since := range started {
		if b := &r.boards[board]; !since.After(then) {
			b.cost, b.stalled = time.Since(since)+penalty, b.stalled || stalled
		}
	}
}

// passedOver puts the boards that lacked a file behind the one that had it.
func (r *Reader) passedOver(said []error, by int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for board, err := range said {
		if b := &r.boards[board]; isAbsent(err) {
			b.cost = max(b.cost, r.boards[by].cost+minHedge)
		}
	}
}

// grace is how long these boards get to show evidence. One that has let it run out before gets little.
func (r *Reader) grace(started map[int]time.Time, limit int64) time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	for board := range started {
		if !r.boards[board].stalled {
			return evidenceGrace + time.Duration(limit/evidenceRate)*time.Second
		}
	}
	return minHedge
}
