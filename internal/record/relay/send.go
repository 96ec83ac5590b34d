package relay

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"ddemos/internal/record"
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

// Answer is all that one trustee has for the boards.
type Answer struct {
	boardapi.Posting
	// Steps are hers and the adoptions that she has taken from others. Files has what they name.
	Steps record.Steps
	Files record.Source
}

// Send gives each board what it lacks of one answer, and returns each board's outcome. It calls step for the chunks of
// the posting that a board holds or takes.
func Send(ctx context.Context, boards []boardapi.Client, a Answer, step func(chunks int)) []error {
	return eachBoard(ctx, boards, minGrace, func(ctx context.Context, i int) error {
		if err := send(ctx, boards[i], a.Posting, step); err != nil {
			return err
		}
		for _, s := range a.Steps {
			// A board that has no place for a step holds a rival by the same signer, or lacks a chain that only such a
			// rival adopted. The result rests on neither.
			if err := sendStep(ctx, boards[i], s, a.Files); err != nil && !errors.Is(err, boardapi.ErrConflict) {
				return fmt.Errorf("%v: %w", s.Last(), err)
			}
		}
		return nil
	})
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
	return resume(ctx, func() error {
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
		return board.Post(ctx, p)
	})
}

// sendStep is send for a step of the mixing, whose files it reads from src.
func sendStep(ctx context.Context, board boardapi.Client, s record.Step, src record.Source) error {
	files := s.Files()
	return resume(ctx, func() error {
		return board.PutStep(ctx, s, func(i int) ([]byte, error) {
			data, err := read(ctx, src, record.BatchEntry(&board.Manifest.Layout, files[i]))
			if errors.Is(err, errUnreadable) {
				err = errUnreadable // A liar can list many steps and withhold their files, so this is not tried again.
			}
			return data, err
		})
	})
}

func resume(ctx context.Context, do func() error) error {
	for try := 1; ; try++ {
		err := do()
		if !exit.IsNotYet(err) || try == sendTries || !retry.Sleep(ctx, time.Duration(try)*retryPause) {
			return err
		}
	}
}
