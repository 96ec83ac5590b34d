package core

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"ddemos/core/internal/machine"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

// maxQueuedBytes is what may wait for one peer. More is dropped, and sent again.
const maxQueuedBytes = 16 << 20

// links is the machine's network: a queue for each core and each gateway.
type links struct {
	cores []*link // nil for this core

	mu       sync.Mutex
	gateways map[machine.Gateway]*transport.Queue[*wire.Replies]
	next     machine.Gateway
}

// link carries messages to one core. What that core sends comes in on a call of its own; see [service.Talk].
type link struct {
	core  int
	conn  *grpc.ClientConn
	queue *transport.Queue[*wire.Envelope]
	up    atomic.Bool
	// skew is that core's clock less ours, in milliseconds, when it last told us.
	skew atomic.Int64
}

func newLinks(n *nodedir.Node) (*links, error) {
	addresses, err := transport.Addresses(n.Manifest)
	if err != nil {
		return nil, exit.Usagef("%w", err)
	}
	ls := &links{cores: make([]*link, len(addresses)), gateways: map[machine.Gateway]*transport.Queue[*wire.Replies]{}}
	for core, a := range addresses {
		if core == n.Index() {
			continue
		}
		conn, err := transport.Dial(n.Manifest, n.Keys.TLS, core, a.Address)
		if err != nil {
			return nil, errors.Join(err, ls.close())
		}
		ls.cores[core] = &link{core: core, conn: conn, queue: transport.NewQueue[*wire.Envelope](maxQueuedBytes)}
	}
	return ls, nil
}

// all yields the link to each other core.
func (ls *links) all(yield func(*link) bool) {
	for _, l := range ls.cores {
		if l != nil && !yield(l) {
			return
		}
	}
}

func (ls *links) close() error {
	var err error
	for l := range ls.all {
		err = errors.Join(err, l.conn.Close())
	}
	return err
}

// Send queues even for a link that is down: it may be about to come up.
func (ls *links) Send(core int, e *wire.Envelope) {
	const overhead = 256
	ls.cores[core].queue.Push(e, overhead+proto.Size(e))
}

func (ls *links) Reply(to machine.Gateway, replies []*wire.Reply) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	if queue := ls.gateways[to]; queue != nil {
		queue.Push(&wire.Replies{Replies: replies}, len(replies))
	}
}

func (ls *links) addGateway() (machine.Gateway, *transport.Queue[*wire.Replies]) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	ls.next++
	ls.gateways[ls.next] = transport.NewQueue[*wire.Replies](2 * machine.MaxWaiting)
	return ls.next, ls.gateways[ls.next]
}

func (ls *links) removeGateway(g machine.Gateway) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	delete(ls.gateways, g)
}

func (c *Core) keepLink(ctx context.Context, l *link) {
	log := c.log.With(zap.String("peer", nodedir.Core.Name(l.core)))
	transport.KeepUp(ctx, log, func(ctx context.Context, up func()) error {
		defer l.queue.Take()
		defer l.up.Store(false)
		return c.talk(ctx, l, up)
	})
}

func (c *Core) talk(ctx context.Context, l *link, up func()) error {
	stream, err := transport.NewCoreClient(l.conn).Talk(ctx)
	if err != nil {
		return err
	}
	// The header comes once the peer has accepted our key.
	if header, _ := stream.Header(); header == nil {
		return stream.RecvMsg(new(wire.Empty))
	}
	l.up.Store(true)
	up()
	c.drive(func(m *machine.Machine) { m.Connected(l.core) })
	ctx, lost := context.WithCancelCause(ctx)
	defer lost(nil)
	go func() { lost(stream.RecvMsg(new(wire.Empty))) }()
	for ctx.Err() == nil {
		for _, e := range l.queue.Wait(ctx) {
			if err := stream.Send(e); err != nil {
				return err
			}
		}
	}
	return context.Cause(ctx)
}
