package core

import (
	"context"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/retry"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

// This file is the core's dealings with the officer: her calls, and taking her orders to the boards.

func isOfficer(p transport.Peer) bool { return p.Role == nodedir.Officer }

// Extend gives the machine the officer's order, and answers once the outcome is durable.
func (s *service) Extend(ctx context.Context, request *wire.Order) (*wire.Acknowledgement, error) {
	from, err := s.admit(ctx, isOfficer)
	if err != nil {
		return nil, err
	}
	defer s.leave(from)
	var order election.Order
	if len(request.Order) > 0 {
		if order, err = s.core.node.Manifest.ParseOrder(request.Order); err != nil {
			return nil, status.Error(codes.InvalidArgument, err.Error())
		}
		s.drive(from, func(m *machine.Machine) { m.Extend(request.Order) })
	}
	reply := new(wire.Acknowledgement)
	return reply, s.core.await(ctx, func(m *machine.Machine) (settled bool) {
		now := m.Status()
		reply.Closed, reply.Order = hasClosed(now), now.Order.Encode()
		reply.Acknowledged, settled = m.Acknowledges(order)
		return settled
	})
}

// Recorded tells the officer which slots hold a vote. Votes go on between one page and the next.
func (s *service) Recorded(ctx context.Context, slots *wire.SlotRange) (*wire.Turnout, error) {
	from, err := s.admit(ctx, isOfficer)
	if err != nil {
		return nil, err
	}
	defer s.leave(from)
	first, end := int(slots.First), int(slots.First)+int(slots.Count)
	if slots.Count > wire.MaxRange || end > s.core.node.Manifest.Slots() {
		return nil, status.Errorf(codes.InvalidArgument, "ask for at most %d of the election's slots", wire.MaxRange)
	}
	reply, entry := new(wire.Turnout), uint64(0)
	for ; first < end; first += machine.TurnoutPage {
		s.drive(from, func(m *machine.Machine) {
			count := min(end-first, machine.TurnoutPage)
			var voted, cancelled bitmap.Bitmap
			voted, cancelled, entry = m.Turnout(election.Slot(first), count)
			reply.Voted = append(reply.Voted, voted.Encode(count)...)
			reply.Cancelled = append(reply.Cancelled, cancelled.Encode(count)...)
		})
	}
	return reply, s.core.await(ctx, func(m *machine.Machine) bool { return m.Durable(entry) })
}

// Closes is the closing time by the orders that the core has.
func (c *Core) Closes() time.Time { return c.node.Manifest.ClosesBy(c.status().Order) }

// orderNote is the core's signed word that it obeys this order, or nil if that is no order.
func (c *Core) orderNote(order election.Order) []byte {
	if order.IsZero() {
		return nil
	}
	return record.SignOrderNote(c.node.Manifest, c.node.Index(), c.node.Keys.Signing.Private(), order)
}

// publishOrders gives a board each order as the core gets it, so that voters can see the new hours there.
func (c *Core) publishOrders(ctx context.Context, board boardapi.Client) {
	var published election.Order
	for pauses := (retry.Backoff{First: firstRetry, Limit: maxRetry}); ctx.Err() == nil; {
		waiting, stop := context.WithTimeout(ctx, redeliverEvery)
		_ = c.await(waiting, func(m *machine.Machine) bool { return m.Status().Order.After(published) })
		stop()
		order := c.status().Order
		if order.IsZero() || board.PutOrder(ctx, c.node.Index(), c.orderNote(order)) == nil {
			published = order
			pauses.Reset()
		} else {
			retry.Sleep(ctx, pauses.Next())
		}
	}
}
