package core

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/node/condition"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/retry"
	"ddemos/internal/sys/version"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

// A core has nothing for the boards until the close, when a missing route would hold up the result. So it tries each
// route from the start, and tells whoever asks what it found.

const (
	// A route that works is tried again after routeEvery, and one that fails after routeRetry.
	routeEvery   = 10 * time.Second
	routeRetry   = time.Second
	routeTimeout = 10 * time.Second
	// routeLasting is how many tries in a row must fail before the log tells of it. Boards often start a little later.
	routeLasting = 5
)

// watchRoute keeps c.routes up to date for one board, until ctx ends.
func (c *Core) watchRoute(ctx context.Context, index int, board boardapi.Client) {
	log := c.log.With(zap.String("board", nodedir.Board.Name(index)))
	for failures, pause := 0, time.Duration(0); retry.Sleep(ctx, pause); {
		obstacle, err := tryRoute(ctx, index, board)
		c.routes[index].Store(&obstacle)
		if obstacle == condition.None {
			if failures >= routeLasting {
				log.Info("the route to the board works again")
			}
			failures, pause = 0, routeEvery
			continue
		}
		if failures, pause = failures+1, routeRetry; failures == routeLasting {
			log.Warn("no route to the board; it is needed at the close", zap.String("obstacle", string(obstacle)),
				zap.Error(err))
		}
	}
}

func tryRoute(ctx context.Context, index int, board boardapi.Client) (condition.Obstacle, error) {
	ctx, cancel := context.WithTimeout(ctx, routeTimeout)
	defer cancel()
	told, err := board.Condition(ctx, 1)
	if errors.Is(err, boardapi.ErrNoCondition) {
		if _, unread := board.Status(ctx); unread == nil {
			return condition.NoWrites, err
		}
	} else if err == nil && told.Name != nodedir.Board.Name(index) {
		return condition.Stranger, errors.New("another of the election's boards answers at its address")
	}
	return condition.ObstacleOf(err), err
}

func (c *Core) route(board int) condition.Obstacle {
	if obstacle := c.routes[board].Load(); obstacle != nil {
		return *obstacle
	}
	return condition.Untried
}

// Examine tells the core's condition. It waits for no other node.
func (s *service) Examine(ctx context.Context, _ *wire.Empty) (*wire.Condition, error) {
	from, err := s.admit(ctx, func(p transport.Peer) bool { return !isOfficer(p) })
	if err != nil {
		return nil, err
	}
	defer s.leave(from)
	c := s.core
	var now machine.Status
	s.drive(from, func(m *machine.Machine) { now = m.Status() })
	told := &wire.Condition{Release: version.String()}
	if free, err := c.free(c.node.Dir); err == nil {
		needed := c.minFreeMiB() << 20
		if now.Phase != election.Agreed {
			needed += condition.JournalPerSlot * uint64(c.node.Manifest.Slots()-now.Recorded)
		}
		told.LacksMib = condition.LacksMiB(free, needed)
	}
	for _, l := range c.links.cores {
		told.Peers = append(told.Peers, l == nil || l.up.Load())
	}
	for board := range c.routes {
		told.Boards = append(told.Boards, string(c.route(board)))
	}
	told.Clock = time.Now().UnixMilli()
	return told, nil
}
