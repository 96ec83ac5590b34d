package core

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"

	"ddemos/core/internal/machine"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/voteset"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/retry"
	"ddemos/internal/voting/bitmap"
)

const (
	firstRetry = 50 * time.Millisecond
	maxRetry   = 2 * time.Second
	// redeliverEvery mends a board that was set up again after losing its disk.
	redeliverEvery = 30 * time.Second
	earlyFile      = "closed-early"
)

// deliver gives every board the DONE, the vote set and the share of msk. The
// share leaves here only, and only once the machine's DONE is durable.
func (c *Core) deliver(ctx context.Context) error {
	boards, err := boardapi.Clients(c.node.Manifest)
	if err != nil {
		return err
	}
	var delivering sync.WaitGroup
	defer delivering.Wait()
	for i, board := range boards {
		delivering.Go(func() { c.watchRoute(ctx, i, board) })
		if c.node.Manifest.Extensible() {
			delivering.Go(func() { c.publishOrders(ctx, board) })
		}
	}
	d := boardapi.Delivery{Key: c.node.Keys.Signing.Private(), Share: c.node.Keys.MSK, Chunk: c.agreedChunk}
	if c.await(ctx, func(m *machine.Machine) (ok bool) {
		d.Done, d.Index, ok = m.Done()
		return ok
	}) != nil {
		return nil
	}
	c.log.Info("signed the vote set", zap.Stringer("digest", d.Done.Set))
	now := c.status()
	d.Early, d.Order = c.earlyNote(now), c.orderNote(now.Order)
	if chosen := c.status().Chosen; chosen != 0 {
		for core := range (bitmap.AllCores(len(c.node.Manifest.Cores)) &^ chosen).All() {
			c.log.Warn("a core's set missed the barrier: if another core also lied, a receipted vote can be missing",
				zap.String("peer", nodedir.Core.Name(core)))
		}
	}
	for i, board := range boards {
		delivering.Go(func() { c.deliverTo(ctx, board, d, c.log.With(zap.String("board", nodedir.Board.Name(i)))) })
	}
	return nil
}

// earlyMargin keeps a core whose clock is a little slow from calling a punctual close early.
const earlyMargin = 10 * time.Second

// earlyNote is the core's signed word that it had the vote set before the closing time, or nil if it did not. The note
// is kept, so that a board which comes back after that time gets it too.
func (c *Core) earlyNote(now machine.Status) []byte {
	m, path := c.node.Manifest, c.node.Path(earlyFile)
	if note, err := os.ReadFile(path); err == nil && voteset.CheckEarly(m, c.node.Index(), note) == nil {
		return note
	}
	// An order that came after the core had answered may have come too late to hold.
	if now.Answered || time.Until(m.ClosesBy(now.Order)) < earlyMargin {
		return nil
	}
	note := voteset.SignEarly(m, c.node.Index(), c.node.Keys.Signing.Private())
	if err := durable.WriteFile(path, note, 0o600); err != nil {
		c.log.Warn("cannot keep the note that voting was closed early", zap.Error(err))
	}
	return note
}

func (c *Core) agreedChunk(number int) (file []byte, err error) {
	c.drive(func(m *machine.Machine) { file, err = m.AgreedChunk(number) })
	return file, err
}

func (c *Core) deliverTo(ctx context.Context, board boardapi.Client, d boardapi.Delivery, log *zap.Logger) {
	delivered, warned := false, false
	for pauses := (retry.Backoff{First: firstRetry, Limit: maxRetry}); ; {
		pause := pauses.Next()
		switch err := board.Deliver(ctx, d); {
		case ctx.Err() != nil:
			return
		case err == nil:
			if !delivered {
				c.metrics.delivered.Inc()
				log.Info("the board has everything")
			}
			delivered, pause = true, redeliverEvery
		case !warned && (pause == maxRetry || errors.Is(err, boardapi.ErrRefused)):
			warned = true
			log.Warn("the board does not have everything yet; trying until it does", zap.Error(err))
		}
		if !retry.Sleep(ctx, pause) {
			return
		}
	}
}
