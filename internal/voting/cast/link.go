package cast

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

// silenceLimit ends a link. A core tells its state every second.
const silenceLimit = 5 * time.Second

// link is the stream to one core. Votes that arrive while it is busy sending go together in the next message.
type link struct {
	core     int
	conn     *grpc.ClientConn
	log      *zap.Logger
	casting  *atomic.Int64 // the pool's count of votes under way
	queue    *transport.Queue[request]
	state    atomic.Pointer[wire.State] // nil while the link is down
	manifest *election.Manifest
	order    atomic.Pointer[election.Order] // the latest that the core has shown; it outlasts the link
	failedAt atomic.Pointer[time.Time]

	mu     sync.Mutex
	lastID uint64
	calls  map[uint64]*call
}

// call is one vote, or one query about a serial, under way. Its channel has room for a reply from every core.
type call struct {
	vote    election.Vote
	serial  int
	replies chan reply
}

// reply has no Reply if the link failed.
type reply struct {
	core int
	*wire.Reply
}

// request sends a call to the core, or withdraws a vote that was sent.
type request struct {
	id uint64
	*call
	withdrawn bool
}

func newLink(m *election.Manifest, core int, conn *grpc.ClientConn, log *zap.Logger, casting *atomic.Int64) *link {
	l := &link{core: core, conn: conn, log: log, casting: casting, queue: transport.NewQueue[request](maxCasting),
		calls: map[uint64]*call{}, manifest: m}
	l.order.Store(new(election.Order))
	return l
}

func (l *link) shun(now time.Time) { l.failedAt.Store(&now) }

func (l *link) status() election.CoreStatus {
	state := l.state.Load()
	s := election.CoreStatus{Reachable: state != nil, Full: state.GetFull()}
	if phase := election.Phase(state.GetPhase()); slices.Contains(election.Phases(), phase) {
		s.Phase = phase
	}
	if order := *l.order.Load(); !order.IsZero() {
		s.Closes, s.Signature = l.manifest.ClosesBy(order), order.Signature()
	}
	return s
}

// send queues a vote for the core, and gives the id under which its reply is awaited.
func (l *link) send(c *call) uint64 {
	l.mu.Lock()
	l.lastID++
	id := l.lastID
	l.calls[id] = c
	l.mu.Unlock()
	if l.state.Load() == nil || !l.queue.Push(request{id: id, call: c}, 1) {
		l.answer(id, nil)
	}
	return id
}

func (l *link) forget(id uint64) *call {
	l.mu.Lock()
	defer l.mu.Unlock()
	c := l.calls[id]
	delete(l.calls, id)
	return c
}

// abandon ends the wait for a reply. If none came, the core is told, so that it keeps no place for a voter who has
// gone. Should the queue be full, the core gives up by itself in a few seconds.
func (l *link) abandon(id uint64) {
	if c := l.forget(id); c != nil && c.serial == 0 {
		l.queue.Push(request{id: id, call: c, withdrawn: true}, 1)
	}
}

func (l *link) answer(id uint64, r *wire.Reply) {
	if c := l.forget(id); c != nil {
		c.replies <- reply{l.core, r}
	}
}

// run serves one stream, and then fails the calls that were waiting on it.
func (l *link) run(ctx context.Context, up func()) error {
	err := l.stream(ctx, up)
	l.state.Store(nil)
	l.queue.Take()
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, c := range l.calls {
		c.replies <- reply{core: l.core}
	}
	clear(l.calls)
	return err
}

func (l *link) stream(ctx context.Context, up func()) error {
	var sending sync.WaitGroup
	defer sending.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	silence := time.AfterFunc(silenceLimit, func() { stop(errors.New("it has gone silent")) })
	defer silence.Stop()
	stream, err := transport.NewCoreClient(l.conn).Cast(ctx)
	if err != nil {
		return err
	}
	sending.Go(func() { stop(l.sendAll(ctx, stream)) })
	for {
		got, err := stream.Recv()
		if ctx.Err() != nil {
			return context.Cause(ctx)
		} else if err != nil {
			return err
		}
		if got.State != nil {
			silence.Reset(silenceLimit)
			l.order.Store(new(l.manifest.LaterOrder(*l.order.Load(), got.State.Order)))
			if l.state.Swap(got.State) == nil {
				up()
			}
		}
		for _, r := range got.Replies {
			l.answer(r.GetId(), r)
		}
	}
}

func (l *link) sendAll(ctx context.Context, stream grpc.BidiStreamingClient[wire.Casts, wire.Replies]) error {
	for ctx.Err() == nil {
		for batch := l.queue.Wait(ctx); len(batch) > 0; {
			var casts *wire.Casts
			casts, batch = encode(batch)
			if err := stream.Send(casts); err != nil {
				return err
			}
		}
		l.pace()
	}
	return nil
}

// encode makes one message of as many requests as it may hold, and gives back the rest.
func encode(batch []request) (*wire.Casts, []request) {
	casts := &wire.Casts{Ids: make([]uint64, 0, min(len(batch), wire.MaxBatch))}
	for i, r := range batch {
		switch {
		case i == wire.MaxBatch || len(casts.Queries) == wire.MaxQueries:
			return casts, batch[i:]
		case r.withdrawn:
			casts.Withdrawn = append(casts.Withdrawn, &wire.Withdrawal{Id: r.id, Slot: uint32(r.vote.Slot)})
		case r.serial != 0:
			casts.Queries = append(casts.Queries, &wire.Query{Id: r.id, Serial: uint32(r.serial)})
		default:
			casts.Ids, casts.Votes = append(casts.Ids, r.id), voteset.AppendVote(casts.Votes, r.vote)
		}
	}
	return casts, nil
}

// pace lets votes gather when many are under way. They would queue at the responder anyway, and a batch's syncs cost
// the same whatever its size. A few votes never wait.
func (l *link) pace() {
	const busy, perVote, longest = 32, 50 * time.Microsecond, 20 * time.Millisecond
	if casting := l.casting.Load(); casting >= busy {
		time.Sleep(min(time.Duration(casting)*perVote, longest))
	}
}
