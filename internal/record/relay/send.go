package relay

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/retry"
)

const (
	sendTries  = 4
	retryPause = 400 * time.Millisecond
	// minGrace is the least that the other boards get to take a posting, once a majority is done.
	minGrace = 5 * time.Second
)

// Send gives each board what it lacks of one posting, and returns each board's outcome. It calls step for the chunks
// that a board holds or takes.
func Send(ctx context.Context, boards []boardapi.Client, p boardapi.Posting, step func(chunks int)) []error {
	return eachBoard(ctx, boards, minGrace,
		func(ctx context.Context, i int) error { return send(ctx, boards[i], p, step) })
}

// eachBoard works on all boards at once, and returns the outcome for each. Once a majority has succeeded the others get
// the grace, and three times as long as that took, so a board that stalls or crawls holds nobody for long.
func eachBoard(ctx context.Context, boards []boardapi.Client, grace time.Duration,
	do func(ctx context.Context, board int) error) []error {
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	var (
		wg        sync.WaitGroup
		succeeded atomic.Int32
		timer     *time.Timer
	)
	errs, began := make([]error, len(boards)), time.Now()
	for i, board := range boards {
		wg.Go(func() {
			errs[i] = do(ctx, i)
			if errs[i] == nil && int(succeeded.Add(1)) == board.Manifest.BoardMajority() {
				timer = time.AfterFunc(grace+3*time.Since(began), func() { giveUp(errors.New("it took too long")) })
			}
		})
	}
	wg.Wait()
	if timer != nil {
		timer.Stop()
	}
	return errs
}

// send posts to one board, and resumes a few times after a failure that may pass.
func send(ctx context.Context, board boardapi.Client, p boardapi.Posting, step func(int)) error {
	var mu sync.Mutex
	shown := 0 // each try counts its chunks from zero again, but the bar must not count any twice
	for try := 1; ; try++ {
		held := 0
		p.Progress = func(chunks int) {
			mu.Lock()
			defer mu.Unlock()
			held += chunks
			if held > shown {
				step(held - shown)
				shown = held
			}
		}
		err := board.Post(ctx, p)
		if !exit.IsNotYet(err) || try == sendTries || !retry.Sleep(ctx, time.Duration(try)*retryPause) {
			return err
		}
	}
}
