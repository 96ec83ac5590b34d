package sms

import (
	"context"
	"net/netip"
	"sync"
	"time"

	"ddemos/internal/smpp"
)

const (
	// failedBindDelay is how long a refused bind holds up its source.
	failedBindDelay = time.Second
	// maxWaitingBinds is how many binds from one source may wait for their turn.
	maxWaitingBinds = 2 * maxLinks
)

// A gate slows the guessing of passwords. Binds from one source are checked one at a time, and a refused one keeps the
// turn for a while. So neither opening many connections nor hanging up early gives an answer sooner.
type gate struct {
	mu    sync.Mutex
	turns map[netip.Addr]*turn // only sources with a bind under way
}

type turn struct {
	taken   chan struct{}
	waiting int
}

// try runs check in the source's turn. If the turn does not come, the bind is refused unchecked.
func (g *gate) try(ctx context.Context, source netip.Addr, check func() smpp.Status) smpp.Status {
	t, room := g.join(source)
	defer g.leave(source, t)
	if !room {
		return smpp.StatusBindFailed
	}
	select {
	case t.taken <- struct{}{}:
		defer func() { <-t.taken }()
	case <-ctx.Done():
		return smpp.StatusBindFailed
	}
	status := check()
	if status != smpp.StatusOK {
		time.Sleep(failedBindDelay)
	}
	return status
}

func (g *gate) join(source netip.Addr) (t *turn, room bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.turns == nil {
		g.turns = map[netip.Addr]*turn{}
	}
	if t = g.turns[source]; t == nil {
		t = &turn{taken: make(chan struct{}, 1)}
		g.turns[source] = t
	}
	t.waiting++
	return t, t.waiting <= maxWaitingBinds
}

func (g *gate) leave(source netip.Addr, t *turn) {
	g.mu.Lock()
	defer g.mu.Unlock()
	t.waiting--
	if t.waiting == 0 {
		delete(g.turns, source)
	}
}
