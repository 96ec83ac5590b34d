package core

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

const stateEvery = time.Second

// service answers the calls of other cores, gateways, the operator and the officer.
type service struct {
	transport.UnimplementedCoreServer
	core *Core

	mu      sync.Mutex
	callers map[transport.Peer]*caller
}

// caller is all the calls that are open under one key.
type caller struct {
	transport.Peer
	calls int // the service's lock guards this
	// turn gives the key one place in the queue for the machine, however many calls it has open.
	turn sync.Mutex
}

func newService(c *Core) *service { return &service{core: c, callers: map[transport.Peer]*caller{}} }

// admit lets a call in if its key has the right role, and a place left. Call leave when it ends.
func (s *service) admit(ctx context.Context, may func(transport.Peer) bool) (*caller, error) {
	p, err := transport.Caller(ctx)
	if err != nil || !may(p) {
		s.core.log.Warn("refused a call that its key does not allow", zap.String("peer", p.Role.Name(p.Index)))
		return nil, status.Error(codes.PermissionDenied, "this key may not make that call")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.callers[p] == nil {
		s.callers[p] = &caller{Peer: p}
	}
	from := s.callers[p]
	if from.calls >= p.Places() {
		return nil, status.Error(codes.ResourceExhausted, "too many calls with this key")
	}
	from.calls++
	return from, nil
}

func (s *service) leave(from *caller) {
	s.mu.Lock()
	defer s.mu.Unlock()
	from.calls--
}

func (s *service) drive(from *caller, input func(*machine.Machine)) {
	from.turn.Lock()
	defer from.turn.Unlock()
	s.core.drive(input)
}

func (s *service) isSelf(p transport.Peer) bool {
	return p == transport.Peer{Role: nodedir.Core, Index: s.core.node.Index()}
}

func (s *service) isOtherCore(p transport.Peer) bool { return p.Role == nodedir.Core && !s.isSelf(p) }

func isGateway(p transport.Peer) bool { return p.Role == nodedir.Gateway }

// Talk feeds the machine all that another core sends.
func (s *service) Talk(stream grpc.ClientStreamingServer[wire.Envelope, wire.Empty]) error {
	from, err := s.admit(stream.Context(), s.isOtherCore)
	if err != nil {
		return err
	}
	defer s.leave(from)
	if err := stream.SendHeader(metadata.MD{}); err != nil {
		return err
	}
	for {
		e, err := stream.Recv()
		if err != nil {
			return err
		}
		if e.Clock != 0 {
			s.core.links.cores[from.Index].skew.Store(e.Clock - time.Now().UnixMilli())
		}
		s.drive(from, func(m *machine.Machine) { m.Receive(from.Index, e) })
	}
}

func (s *service) Cast(stream grpc.BidiStreamingServer[wire.Casts, wire.Replies]) error {
	from, err := s.admit(stream.Context(), isGateway)
	if err != nil {
		return err
	}
	defer s.leave(from)
	gateway, queue := s.core.links.addGateway()
	defer s.drive(from, func(m *machine.Machine) { m.Disconnected(gateway) })
	defer s.core.links.removeGateway(gateway)
	ctx, stop := context.WithCancel(stream.Context())
	defer stop()
	go s.tellState(ctx, queue)
	go func() {
		defer stop()
		for casts, err := stream.Recv(); err == nil; casts, err = stream.Recv() {
			s.drive(from, func(m *machine.Machine) {
				if ctx.Err() == nil {
					m.Cast(gateway, casts)
				}
			})
		}
	}()
	for ctx.Err() == nil {
		for _, replies := range queue.Wait(ctx) {
			if err := stream.Send(replies); err != nil {
				return err
			}
		}
	}
	return nil
}

// tellState sends a gateway the core's state each second, which also shows that the core is alive.
func (s *service) tellState(ctx context.Context, queue *transport.Queue[*wire.Replies]) {
	for ticks := time.Tick(stateEvery); ; {
		now := s.core.status()
		queue.Push(&wire.Replies{State: &wire.State{Phase: string(now.Phase), Full: now.Full,
			Order: now.Order.Encode()}}, 1)
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
	}
}

func (s *service) Close(ctx context.Context, _ *wire.Empty) (*wire.Empty, error) {
	from, err := s.admit(ctx, s.isSelf)
	if err != nil {
		return nil, err
	}
	defer s.leave(from)
	s.core.log.Info("the operator orders the close")
	s.core.drive((*machine.Machine).Close)
	return &wire.Empty{}, s.core.await(ctx, func(m *machine.Machine) bool { return hasClosed(m.Status()) })
}

func hasClosed(s machine.Status) bool {
	return s.Phase == election.Agreeing || s.Phase == election.Agreed
}
