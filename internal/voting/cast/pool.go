package cast

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.uber.org/zap"

	"ddemos/election"
	"ddemos/internal/node/condition"
	"ddemos/internal/node/limits"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

const (
	// maxCasting is the most votes under way; one more is Unavailable at once.
	maxCasting = 16384
	// maxHashing is the most short codes that are completed at once. Each takes 1 MiB.
	maxHashing = 32
	// shunFor is how long a core that failed is asked last.
	shunFor = 5 * time.Second
	// drawFor is how long one random order of the cores is used. Each vote still
	// goes to a uniformly random core, but votes that come together go to the same
	// one. So a batch, with its signatures and syncs, does not shrink as N grows.
	drawFor = 250 * time.Millisecond
)

// Pool is a gateway's links to all the cores. It is a gateways.Caster.
type Pool struct {
	node     *nodedir.Node
	workers  *limits.Workers // complete short codes
	links    []*link
	stampers sync.Pool
	casting  atomic.Int64
	draw     atomic.Pointer[draw]
}

// draw seeds the order of the cores.
type draw struct {
	seed uint64
	at   time.Time
}

// NewPool prepares the links of this gateway. The registerer may be nil.
func NewPool(n *nodedir.Node, log *zap.Logger, metrics prometheus.Registerer) (*Pool, error) {
	addresses, err := transport.Addresses(n.Manifest)
	if err != nil {
		return nil, err
	}
	p := &Pool{stampers: sync.Pool{New: func() any { return codetable.NewStamper(n.Manifest.ID, n.Keys.Stamp) }},
		node: n, workers: limits.NewWorkers(min(runtime.GOMAXPROCS(0), maxHashing))}
	for core, a := range addresses {
		conn, err := transport.Dial(n.Manifest, n.Keys.TLS, core, a.Address)
		if err != nil {
			return nil, errors.Join(err, p.Close())
		}
		l := newLink(n.Manifest, core, conn, log.With(zap.String("peer", nodedir.Core.Name(core))), &p.casting)
		p.links = append(p.links, l)
		promauto.With(metrics).NewGaugeFunc(prometheus.GaugeOpts{Name: "ddemos_gateway_core_up",
			Help:        "1 while the link to that core is up.",
			ConstLabels: prometheus.Labels{"core": nodedir.Core.Name(core)}},
			func() float64 { return map[bool]float64{true: 1}[l.status().Reachable] })
	}
	return p, nil
}

// Run keeps the links up until ctx ends.
func (p *Pool) Run(ctx context.Context) {
	var running sync.WaitGroup
	for _, l := range p.links {
		running.Go(func() { transport.KeepUp(ctx, l.log, l.run) })
	}
	running.Wait()
}

// Close frees the connections, once Run has returned.
func (p *Pool) Close() error {
	var err error
	for _, l := range p.links {
		err = errors.Join(err, l.conn.Close())
	}
	return err
}

// Cores tells what was last heard from each core.
func (p *Pool) Cores() []election.CoreStatus {
	all := make([]election.CoreStatus, len(p.links))
	for i, l := range p.links {
		all[i] = l.status()
	}
	return all
}

// Examine asks every core for its condition, and gives nil for each that does not tell before ctx ends.
func (p *Pool) Examine(ctx context.Context) []*condition.Core {
	all := make([]*condition.Core, len(p.links))
	var asking sync.WaitGroup
	for i, l := range p.links {
		if l.state.Load() != nil {
			asking.Go(func() { all[i], _ = transport.Examine(ctx, p.node.Manifest, i, l.conn) })
		}
	}
	asking.Wait()
	return all
}

// Cast tries cores until there is an outcome to trust, or time runs out.
func (p *Pool) Cast(ctx context.Context, v election.Vote) (election.Outcome, []election.Receipt) {
	defer p.casting.Add(-1)
	if p.casting.Add(1) > maxCasting {
		return election.Unavailable, nil
	}
	v, ok := p.complete(ctx, v)
	if !ok {
		return election.Unavailable, nil
	}
	start := time.Now()
	attempt, call := p.newAttempt(v, start), &call{vote: v, replies: make(chan reply, len(p.links))}
	patience := time.NewTimer(Patience)
	defer patience.Stop()
	for latest := 0; ; patience.Reset(Patience) {
		if core, ok := attempt.Next(); ok {
			latest = core
			defer p.links[core].abandon(p.links[core].send(call))
		}
		if attempt.Outcome != "" {
			return attempt.Outcome, nil
		}
		select {
		case <-ctx.Done():
			return election.Unavailable, nil
		case now := <-patience.C:
			p.links[latest].shun(now)
			if now.Sub(start) >= Limit {
				return election.Unavailable, nil
			}
		case r := <-call.replies:
			stamper := p.stampers.Get().(*codetable.Stamper)
			failed := attempt.Reply(r.core, r.Reply, stamper)
			p.stampers.Put(stamper)
			if failed {
				p.links[r.core].shun(time.Now())
			}
			if failed && r.GetVerdict() == wire.Shared {
				p.links[r.core].log.Warn("the core sent a receipt with a bad stamp")
			}
			if attempt.Outcome != "" {
				return attempt.Outcome, attempt.Receipts
			}
		}
	}
}

// complete gives short codes their tags. The whole vote waits its turn once.
func (p *Pool) complete(ctx context.Context, v election.Vote) (_ election.Vote, ok bool) {
	l := &p.node.Manifest.Layout
	if l.Codes != election.Short {
		return v, true
	}
	ctx, cancel := context.WithTimeout(ctx, Limit)
	defer cancel()
	v.Secrets = slices.Clone(v.Secrets)
	return v, p.workers.Do(ctx, len(v.Secrets), func() {
		for i, secret := range v.Secrets {
			v.Secrets[i] = codetable.Complete(l, p.node.Keys.Pepper, election.Code{Slot: v.Slot, Secret: secret})
		}
	})
}

func (p *Pool) newAttempt(v election.Vote, now time.Time) *Attempt {
	var reachable, failed bitmap.Cores
	for core, l := range p.links {
		if l.state.Load() != nil {
			reachable.Add(core)
		}
		if at := l.failedAt.Load(); at != nil && now.Sub(*at) < shunFor {
			failed.Add(core)
		}
	}
	d := p.draw.Load()
	if d == nil || now.Sub(d.at) >= drawFor {
		d = &draw{rand.Uint64(), now}
		p.draw.Store(d)
	}
	return NewAttempt(v, len(p.links), reachable, failed, rand.New(rand.NewPCG(d.seed, 0)).Shuffle)
}
