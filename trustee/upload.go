package trustee

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/exit"
)

const (
	uploadTries = 4
	// minGrace is the least that the other boards get, once a majority holds the posting.
	minGrace = 5 * time.Second
)

// Delivery says where a posting is.
type Delivery struct {
	// Stored has the numbers, from 1, of the boards that have all of it on disk.
	Stored []int
	// Missing has a sentence on each other board.
	Missing []string
}

// String words a successful delivery.
func (d Delivery) String() string {
	if len(d.Missing) == 0 {
		return fmt.Sprintf("Done: every board has stored the answer (%d of %[1]d).", len(d.Stored))
	}
	return fmt.Sprintf("Done: %d of %d boards have stored the answer, which is enough.",
		len(d.Stored), len(d.Stored)+len(d.Missing))
}

// Upload sends each board what it lacks of the posting, retrying briefly. It
// succeeds if more than half of the boards then hold it.
func (p *Posting) Upload(ctx context.Context, progress Progress) (Delivery, error) {
	boards, err := boardapi.Clients(p.m)
	if err != nil {
		return Delivery{}, err
	}
	errs := p.sendToAll(ctx, boards, progress)
	var d Delivery
	var failures []error
	refusals := 0
	for i, err := range errs {
		if err == nil {
			d.Stored = append(d.Stored, i+1)
			continue
		}
		if errors.Is(err, boardapi.ErrRefused) {
			refusals++
		}
		failures = append(failures, err)
		d.Missing = append(d.Missing, fmt.Sprintf("board %d has not stored it: %v", i+1, err))
	}
	needed, cause := p.m.BoardMajority(), errors.Join(failures...)
	if len(d.Stored) >= needed {
		return d, nil
	}
	if damage, ok := errors.AsType[*Problem](cause); ok {
		return d, damage
	}
	short := fmt.Sprintf("your answer is not delivered yet: %d of %d boards have stored it, and %d must. ",
		len(d.Stored), len(boards), needed)
	switch {
	case ctx.Err() != nil:
		return d, ctx.Err()
	case len(boards)-refusals < needed:
		// Only the cause's text is kept, because one board that is merely down must not make this "try later".
		return d, &Problem{short + "The boards refuse it; show the organiser this message.", errors.New(cause.Error())}
	}
	return d, exit.NotYetf("%w",
		&Problem{short + "Check your internet connection and try again; if it stays so, tell the organiser.", cause})
}

// sendToAll returns each board's outcome. A board that stalls or crawls is given
// up once the majority is done and it has had several times as long as they took.
func (p *Posting) sendToAll(ctx context.Context, boards []boardapi.Client, progress Progress) []error {
	step, finish := progress.start("Sending to the boards", len(boards)*p.m.Chunks())
	defer finish()
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	var (
		wg     sync.WaitGroup
		stored atomic.Int32
		grace  *time.Timer
	)
	errs, began := make([]error, len(boards)), time.Now()
	for i, board := range boards {
		wg.Go(func() {
			errs[i] = p.send(ctx, board, step)
			if errs[i] == nil && int(stored.Add(1)) == p.m.BoardMajority() {
				grace = time.AfterFunc(minGrace+3*time.Since(began), func() { giveUp(errors.New("it took too long")) })
			}
		})
	}
	wg.Wait()
	if grace != nil {
		grace.Stop()
	}
	return errs
}

func (p *Posting) send(ctx context.Context, board boardapi.Client, step func(int)) error {
	var mu sync.Mutex
	shown := 0 // each try counts its chunks from zero again, but the bar must not count any twice
	for try := 1; ; try++ {
		held := 0
		count := func(chunks int) {
			mu.Lock()
			defer mu.Unlock()
			held += chunks
			if held > shown {
				step(held - shown)
				shown = held
			}
		}
		err := board.Post(ctx, boardapi.Posting{Trustee: p.head.Trustee, Head: p.signed, Chunk: p.piece, Progress: count})
		if !exit.IsNotYet(err) || try == uploadTries || !pause(ctx, try) {
			return err
		}
	}
}
