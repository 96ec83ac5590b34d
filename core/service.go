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

const (
	stateEvery = time.Second
	// The most calls at once under one key. A gateway's key serves all its replicas.
	maxCoreCalls    = 8
	maxGatewayCalls = 64
)

// service answers the calls of other cores, gateways and the operator.
type service struct {
	transport.UnimplementedCoreServer
	core *Core

	mu    sync.Mutex
	calls map[transport.Peer]int
}

// admit lets a call in if its key has the right role. It returns the caller, and what to run when the call ends.
func (s *service) admit(ctx context.Context, may func(transport.Peer) bool, limit int) (transport.Peer, func(), error) {
	p, err := transport.Caller(ctx, s.core.node.Manifest)
	if err != nil || !may(p) {
		s.core.log.Warn("refused a call that its key does not allow", zap.String("peer", p.Role.Name(p.Index)))
		return p, nil, status.Error(codes.PermissionDenied, "this key may not make that call")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.calls == nil {
		s.calls = map[transport.Peer]int{}
	}
	if s.calls[p] >= limit {
		return p, nil, status.Error(codes.ResourceExhausted, "too many calls with this key")
	}
	s.calls[p]++
	return p, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.calls[p]--
	}, nil
}

func (s *service) isSelf(p transport.Peer) bool {
	return p == transport.Peer{Role: nodedir.Core, Index: s.core.node.Index()}
}

func (s *service) isOtherCore(p transport.Peer) bool { return p.Role == nodedir.Core && !s.isSelf(p) }

func isGateway(p transport.Peer) bool { return p.Role == nodedir.Gateway }

// Talk feeds the machine all that another core sends.
func (s *service) Talk(stream grpc.ClientStreamingServer[wire.Envelope, wire.Empty]) error {
	from, leave, err := s.admit(stream.Context(), s.isOtherCore, maxCoreCalls)
	if err != nil {
		return err
	}
	defer leave()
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
		s.core.drive(func(m *machine.Machine) { m.Receive(from.Index, e) })
	}
}

func (s *service) Cast(stream grpc.BidiStreamingServer[wire.Casts, wire.Replies]) error {
	_, leave, err := s.admit(stream.Context(), isGateway, maxGatewayCalls)
	if err != nil {
		return err
	}
	defer leave()
	gateway, queue := s.core.links.addGateway()
	defer s.core.links.removeGateway(gateway)
	ctx, stop := context.WithCancel(stream.Context())
	defer stop()
	go s.tellState(ctx, queue)
	go func() {
		defer stop()
		for casts, err := stream.Recv(); err == nil; casts, err = stream.Recv() {
			s.core.drive(func(m *machine.Machine) {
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
		queue.Push(&wire.Replies{State: &wire.State{Phase: string(now.Phase), Full: now.Full}}, 1)
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
	}
}

func (s *service) Close(ctx context.Context, _ *wire.Empty) (*wire.Empty, error) {
	_, leave, err := s.admit(ctx, s.isSelf, maxCoreCalls)
	if err != nil {
		return nil, err
	}
	defer leave()
	s.core.log.Info("the operator orders the close")
	s.core.drive((*machine.Machine).Close)
	return &wire.Empty{}, s.core.await(ctx, func(m *machine.Machine) bool {
		phase := m.Status().Phase
		return phase == election.Agreeing || phase == election.Agreed
	})
}
