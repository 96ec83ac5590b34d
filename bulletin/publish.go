package bulletin

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"time"

	"go.uber.org/zap"

	"ddemos/bulletin/internal/site"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/tally"
)

const (
	resultSumPath = "result-checksum"
	// roomRetry is how often a board with a full disk looks for room.
	roomRetry = 5 * time.Second
)

func (b *Board) source() record.Source { return record.Dir(b.disk.name(published, "")) }

func (b *Board) resultSum(r *record.Result) []byte {
	sum := record.Hash(&b.m.Layout, r.Encode())
	return sum[:]
}

// show has the pages show a new state. The digest comes with the vote set itself and not with the DONEs, so that boards
// in the same phase serve the same pages.
func (b *Board) show(state site.State) {
	if state.Phase != boardapi.Waiting {
		b.mu.Lock()
		set, _ := b.agreed()
		b.mu.Unlock()
		state.VoteSet = &set
	}
	b.state.Store(&state)
}

// publish takes the record as far as the stored writes allow, at the start and after each new one.
func (b *Board) publish(ctx context.Context) error {
	for {
		var retry <-chan time.Time
		if err := b.advance(ctx); errors.Is(err, errNoRoom) {
			b.log.Error("cannot publish", zap.Error(err))
			retry = time.After(roomRetry)
		} else if err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-b.wake:
		case <-retry:
		}
	}
}

func (b *Board) advance(ctx context.Context) error {
	b.mu.Lock()
	closed, shares, steps := b.votes.whole(), maps.Clone(b.shares), len(b.steps.held)
	b.mu.Unlock()
	in := func(p boardapi.Phase) bool { return b.state.Load().Phase == p }

	if in(boardapi.Waiting) && closed {
		b.show(site.State{Phase: boardapi.Closed})
	}
	if in(boardapi.Closed) && !b.state.Load().Failing && len(shares) >= b.m.Quorum() {
		if err := b.publishKey(ctx, shares); err != nil {
			return err
		}
	}
	s := b.status()
	ready := s.Phase == boardapi.Counting && len(s.Posted) >= b.m.Threshold && (s.Mix == nil || s.Mix.Done())
	if held := len(s.Posted) + steps; ready && held > b.tried {
		if err := b.publishResult(ctx); err != nil {
			return err
		}
		b.tried = held
	}
	return nil
}

// publishKey publishes even a key that fails its hash. Every share fits the
// Feldman points, so only a false set-up gives one, and the audit must get to see it.
func (b *Board) publishKey(ctx context.Context, shares map[int]msk.Share) error {
	key, err := msk.Recover(b.m, shares)
	wrong := errors.Is(err, msk.ErrWrongKey)
	if err != nil && !wrong {
		return err
	}
	if err := b.disk.write(published, record.KeyPath, record.EncodeKey(&b.m.Layout, key)); err != nil {
		return err
	}
	if wrong {
		b.log.Error("the cores' shares do not give the election's key, so the set-up is false; run ddemos audit")
		b.show(site.State{Phase: boardapi.Closed, Failing: true})
		return nil
	}
	b.log.Info("published the key to the codes")
	return b.enterCounting(ctx)
}

func (b *Board) enterCounting(ctx context.Context) error {
	e, err := tally.Open(ctx, b.m, b.source())
	if err != nil {
		return err
	}
	survey, err := e.Survey(ctx)
	if err != nil {
		return err
	}
	if _, err := b.openMixing(ctx, e); err != nil {
		return err
	}
	state := site.State{Phase: boardapi.Counting, Election: e}
	for question := range b.m.Questions {
		state.Counts = append(state.Counts, survey.Count(&b.m.Layout, question))
	}
	b.show(state)
	return nil
}

// publishResult publishes nothing unless the whole outcome verifies. The openings go first: a crash before the result
// leaves them verified, and the next start works out the same bytes.
func (b *Board) publishResult(ctx context.Context) error {
	started, state, openings := time.Now(), *b.state.Load(), path.Dir(record.OpeningsIndexPath)
	// An earlier failure says nothing of the postings that are held now.
	state.Failing, state.FailingSerial = false, 0
	b.show(state)
	combined, err := state.Election.Combine(ctx, func(path string, file []byte) error {
		if path == record.ResultPath {
			return nil
		}
		return b.disk.write(incoming, path, file)
	})
	if errors.Is(err, tally.ErrUnmixed) {
		// Only a fetched list can hold a false step, and it takes no honest trustee's place.
		b.log.Warn("the result waits for another trustee's decryption", zap.Error(err))
		return nil
	}
	if failure, failed := errors.AsType[*tally.Failure](err); failed || errors.Is(err, tally.ErrTooFewPostings) {
		b.log.Error("no set of the trustees' postings verifies; run ddemos audit", zap.Error(err))
		state.Failing = true
		if failed {
			state.FailingSerial = failure.Serial
		}
		b.show(state)
		return nil
	} else if err != nil {
		return fmt.Errorf("combining the postings: %w", err)
	}
	for _, trustee := range combined.Refuted {
		b.log.Warn("a trustee signed a false share, which was left out", zap.Int("trustee", trustee+1))
	}
	if b.disk.has(published, openings) {
		err = b.keepOpenings(ctx, combined.Result)
	} else {
		err = b.disk.promote(openings)
	}
	if err != nil {
		return err
	}
	if err := b.disk.write(private, resultSumPath, b.resultSum(combined.Result)); err != nil {
		return err
	}
	if err := b.disk.write(published, record.ResultPath, combined.Result.Encode()); err != nil {
		return err
	}
	b.log.Info("published the result", zap.Duration("verifying", time.Since(started)))
	return b.enterFinished(ctx, combined.Result)
}

// keepOpenings checks that the openings published before a crash are those just made. If an interrupted fetch left
// only some of them, those just made take their place.
func (b *Board) keepOpenings(ctx context.Context, r *record.Result) error {
	openings := path.Dir(record.OpeningsIndexPath)
	index, err := r.IndexFile(b.m).Read(ctx, b.source())
	if err == nil {
		err = tally.Each(ctx, 0, b.m.Chunks(), func(chunk int) error {
			_, err := index.File(b.m, chunk).Fetch(ctx, b.source())
			return err
		})
	}
	for _, rows := range r.RowEntries(b.m) {
		if err == nil {
			_, err = rows.Fetch(ctx, b.source())
		}
	}
	if errors.Is(err, record.ErrAbsent) {
		if err := os.RemoveAll(b.disk.name(published, openings)); err != nil {
			return err
		}
		return b.disk.promote(openings)
	} else if err != nil {
		return fmt.Errorf("%w; delete %s and start the board again", err, b.disk.name(published, openings))
	}
	return os.RemoveAll(b.disk.name(incoming, openings))
}

func (b *Board) enterFinished(ctx context.Context, r *record.Result) error {
	e, err := tally.Open(ctx, b.m, b.source())
	if err != nil {
		return err
	}
	outcomes, err := site.Decide(ctx, b.m, b.source(), r)
	if err != nil {
		return err
	}
	b.show(site.State{Phase: boardapi.Finished, Election: e, Counts: r.Questions, Result: r, Outcomes: outcomes})
	return nil
}
