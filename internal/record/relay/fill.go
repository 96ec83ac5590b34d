package relay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/progress"
)

// errUnreadable is a failure of the boards that hold a posting, and not of the one that lacks it.
var errUnreadable = errors.New("no board gives all of it, so its trustee may have to send it again")

// Report says what Fill did, by board.
type Report struct {
	// Passed has a sentence for each board that was given postings.
	Passed []string
	// Troubles says for each board why it may still lack a posting, or is nil.
	Troubles []error
}

// Fill gives each board the postings and steps that it lacks, and brings the holdings up to date. It streams their
// files from src, checking each against its signed hash. Each board is offered each in one round, whatever it answers.
// Once a majority is done, the others get at least as long as patience.
func (h *Holdings) Fill(ctx context.Context, src record.Source, patience time.Duration, show progress.Reporter) Report {
	wanted, total := make([][]int, len(h.boards)), 0
	for i, b := range h.boards {
		wanted[i] = h.lacks(b)
		total += len(wanted[i]) * h.m.Chunks()
	}
	step, finish := func(int) {}, func() {}
	if total > 0 {
		step, finish = show.Start("Passing on postings", total)
	}
	defer finish()
	offers := make([][]*posting, len(h.m.Trustees))
	for trustee := range offers {
		offers[trustee] = h.versions(trustee)
	}

	passed, r := make([][]int, len(h.boards)), Report{Troubles: make([]error, len(h.boards))}
	steps, stepsPassed := h.Steps(), make([]int, len(h.boards))
	eachBoard(ctx, h.clients, minGrace+patience, func(ctx context.Context, i int) error {
		r.Troubles[i] = h.boards[i].err
		for _, trustee := range wanted[i] {
			p, err := h.pass(ctx, src, h.clients[i], offers[trustee], step)
			if err == nil {
				h.boards[i].held[trustee], passed[i] = p, append(passed[i], trustee)
				continue
			}
			r.Troubles[i] = errors.Join(r.Troubles[i], fmt.Errorf("trustee %d's posting: %w", trustee+1, err))
			// One bad posting must not keep the others from the board, but a board that has gone gets no more.
			if !isOfPosting(err) {
				return err
			}
		}
		var err error
		stepsPassed[i], err = h.fillSteps(ctx, src, i, steps)
		r.Troubles[i] = errors.Join(r.Troubles[i], err)
		return cmp.Or(h.boards[i].err, err)
	})

	for i, err := range r.Troubles {
		if len(passed[i]) > 0 {
			r.Passed = append(r.Passed, fmt.Sprintf("Passed on %s to board %d.", postingsOf(passed[i]), i+1))
		}
		if stepsPassed[i] > 0 {
			r.Passed = append(r.Passed, fmt.Sprintf("Passed on steps of the mixing to board %d: %d.", i+1, stepsPassed[i]))
		}
		if err != nil {
			r.Troubles[i] = fmt.Errorf("board %d may lack postings: %w", i+1, err)
		}
	}
	return r
}

// fillSteps gives a board the steps that it lacks, and counts those that it took. The board verifies each, so one that
// it refuses or that nobody can read is a liar's, and it no longer lacks that.
func (h *Holdings) fillSteps(ctx context.Context, src record.Source, i int, steps record.Steps) (taken int, err error) {
	b := &h.boards[i]
	for _, s := range steps {
		if !b.wants(h.m, s) {
			continue
		}
		switch err := sendStep(ctx, h.clients[i], s, src); {
		case err == nil:
			b.steps, taken = b.steps.With(s), taken+1
		case isOfPosting(err):
			b.passedOver = b.passedOver.With(s)
		default:
			return taken, fmt.Errorf("%v: %w", s.Last(), err)
		}
	}
	return taken, nil
}

func read(ctx context.Context, src record.Source, file record.Entry) ([]byte, error) {
	data, err := file.Fetch(ctx, src)
	if err != nil && ctx.Err() == nil {
		err = fmt.Errorf("%w (%w)", errUnreadable, err)
	}
	return data, err
}

func isOfPosting(err error) bool {
	return errors.Is(err, errUnreadable) || errors.Is(err, boardapi.ErrRefused)
}

// pass gives a board the first of a trustee's postings that can be read and that it takes.
func (h *Holdings) pass(ctx context.Context, src record.Source, to boardapi.Client, versions []*posting,
	step func(int)) (p *posting, err error) {
	for _, p = range versions {
		piece := func(chunk int) ([]byte, error) { return read(ctx, src, p.PieceFile(h.m, chunk).Entry) }
		err = nil
		if len(versions) > 1 {
			// A head binds the board to it, so one whose pieces are withheld would shut out the other for good.
			err = tally.Each(ctx, 0, h.m.Chunks(), func(chunk int) error {
				_, err := piece(chunk)
				return err
			})
		}
		if err == nil {
			err = send(ctx, to, boardapi.Posting{Trustee: p.Trustee, Head: p.signed, Chunk: piece}, step)
		}
		if !isOfPosting(err) {
			break
		}
	}
	return p, err
}

// Patience is how long the largest postings that an election allows may take to reach a board over the slowest link.
func (h *Holdings) Patience() time.Duration {
	l := &h.m.Layout
	return boardapi.Allowance(record.MaxPiecesSize(l)*int64(len(h.Posted())) +
		record.MaxBatchSize(l)*int64(len(h.Steps().Files())))
}
