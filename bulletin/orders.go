package bulletin

import (
	"errors"
	"time"

	"go.uber.org/zap"

	"ddemos/election"
	"ddemos/internal/record"
)

// Closes is the closing time, as moved by the officer's latest order of which this board has a quorum's notes.
func (b *Board) Closes() time.Time { return b.m.ClosesBy(*b.obeyed.Load()) }

// acceptOrder keeps a core's latest note. Notes only move forward, so boards that get the same ones, in any order and
// however often, end up showing the same hours.
func (b *Board) acceptOrder(core int, file []byte) error {
	order, err := b.decodeOrder(core, file)
	if err != nil {
		return unproven(err)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if !order.After(b.orders[core]) {
		return nil
	}
	if err := b.disk.write(published, record.OrderPath(core), file); err != nil {
		return err
	}
	b.noteOrder(core, order)
	b.log.Info("stored a note of the officer's order", zap.Int("core", core+1), zap.Time("closes", b.m.ClosesBy(order)))
	return nil
}

func (b *Board) decodeOrder(core int, file []byte) (election.Order, error) {
	if !b.m.Extensible() {
		return election.Order{}, errors.New("this election has no extend_until, so its close cannot move")
	}
	return record.OrderFile(b.m, core, election.Order{}).Decode(file)
}

// noteOrder counts a checked note. The caller holds mu, or is recovering.
func (b *Board) noteOrder(core int, order election.Order) {
	b.orders[core] = order
	b.obeyed.Store(new(record.ObeyedOrder(b.m, b.orders)))
}
