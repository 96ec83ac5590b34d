// Package limits keeps a node's ports usable under abuse, in bounded memory.
//
// A whole town can share one address, so no address is ever refused for what it did. Instead, idle connections and
// those of an address that holds many are closed first ([Listener]), and an address that guesses codes is answered
// slowly ([Tries]). A channel gets both from [NewGuard]. Every HTTP server runs through [ServeHTTP].
package limits

import (
	"cmp"
	"context"
	"hash/maphash"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"ddemos/internal/node/settings"
	"ddemos/internal/sys/retry"
)

// Guard is one channel's limits, with the counters that show an operator when they bite.
type Guard struct {
	*Tries
	connections int
	evicted     prometheus.Counter
}

// NewGuard applies the operator's limits, or the defaults, to a channel. The registerer may be nil.
func NewGuard(channel string, s settings.Limits, defaultConnections int, metrics prometheus.Registerer) *Guard {
	counter := func(name, help string) prometheus.Counter {
		return promauto.With(metrics).NewCounter(prometheus.CounterOpts{
			Name: name, Help: help, ConstLabels: prometheus.Labels{"channel": channel}})
	}
	refused := counter("ddemos_gateway_overload_total", "Votes answered as unavailable because too many were waiting.")
	return &Guard{
		Tries: NewTries(cmp.Or(s.VotesAtOnce, settings.DefaultVotesAtOnce),
			cmp.Or(s.InvalidPerMinute, settings.DefaultInvalidPerMinute), refused.Inc),
		connections: cmp.Or(s.Connections, defaultConnections),
		evicted:     counter("ddemos_gateway_evicted_connections_total", "Connections closed to make room for new ones."),
	}
}

// Listen limits the connections that inner accepts.
func (g *Guard) Listen(inner net.Listener) *Listener {
	return NewListener(inner, g.connections, g.evicted.Inc)
}

const (
	budgets      = 1 << 14 // sources that hash alike share one, so memory is fixed
	sourceTurns  = 1 << 10
	lanePatience = 2 * time.Second
	penalty      = time.Second
)

// Tries admits votes to the cores. Each source has a budget of invalid codes a minute; typos cost the
// cores nothing and are not counted. A source over its budget hears of each invalid code a second late,
// and all such sources together get only half the room. It is never shut out, and its receipts are never late.
type Tries struct {
	atOnce   int64
	cost     time.Duration // of one invalid code, out of a minute
	refused  func()
	start    time.Time
	seed     maphash.Seed
	lane     chan struct{} // holds a token for each vote under way from a source over its budget
	inFlight atomic.Int64
	// paidUntil is when, counted from start, a source's failures so far will have been forgotten.
	paidUntil [budgets]atomic.Int64
	// turns has a place for each source, and slowTurn one for all that are over their budgets. See [Workers].
	turns    [sourceTurns]*turn
	slowTurn *turn
}

// NewTries admits atOnce votes at a time, and calls refused for each that it turns away.
func NewTries(atOnce, invalidPerMinute int, refused func()) *Tries {
	t := &Tries{atOnce: int64(atOnce), cost: time.Minute / time.Duration(invalidPerMinute), refused: refused,
		start: time.Now(), seed: maphash.MakeSeed(), lane: make(chan struct{}, max(atOnce/2, 1)), slowTurn: newTurn()}
	for i := range t.turns {
		t.turns[i] = newTurn()
	}
	return t
}

// Do calls cast, which returns how many of its votes were invalid. If there is no room it returns false,
// soon, and does not call cast.
func (t *Tries) Do(ctx context.Context, from netip.Addr, cast func(context.Context) (invalid int)) bool {
	hash := maphash.Comparable(t.seed, sourceOf(from))
	paid, own := &t.paidUntil[hash%budgets], t.turns[hash%sourceTurns]
	slow := t.overBudget(paid)
	if slow {
		own = t.slowTurn
	}
	invalid, admitted := t.run(context.WithValue(ctx, turnKey{}, own), slow, cast)
	if !admitted {
		t.refused()
		return false
	}
	if invalid > 0 {
		t.charge(paid, invalid)
		if t.overBudget(paid) {
			retry.Sleep(ctx, penalty)
		}
	}
	return true
}

func (t *Tries) run(ctx context.Context, slow bool, cast func(context.Context) int) (invalid int, admitted bool) {
	if slow {
		select {
		case t.lane <- struct{}{}:
			defer func() { <-t.lane }()
		case <-time.After(lanePatience):
			return 0, false
		case <-ctx.Done():
			return 0, false
		}
	}
	defer t.inFlight.Add(-1)
	if t.inFlight.Add(1) > t.atOnce {
		return 0, false
	}
	return cast(ctx), true
}

func (t *Tries) overBudget(paid *atomic.Int64) bool {
	return time.Duration(paid.Load())-time.Since(t.start) > time.Minute
}

// charge caps the debt, so that a source is forgiven a minute after its last invalid code.
func (t *Tries) charge(paid *atomic.Int64, invalid int) {
	for {
		old, now := paid.Load(), time.Since(t.start)
		next := min(max(time.Duration(old), now)+time.Duration(invalid)*t.cost, now+2*time.Minute)
		if paid.CompareAndSwap(old, int64(next)) {
			return
		}
	}
}
