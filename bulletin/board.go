// Package bulletin is a bulletin board: it takes what cores and trustees
// write, and serves the public record and its pages.
//
// A board talks to no other board and holds no key. What it publishes follows from the manifest and the agreed vote set
// alone, so all honest boards publish the same bytes, whoever wrote first.
//
// A write is parsed in writes.go, then checked and synced in accept.go or steps.go. One goroutine (publish.go) takes
// the record as far as the stored writes allow, and recover.go rebuilds all of that from the disk at the start.
package bulletin

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"ddemos/bulletin/internal/site"
	"ddemos/election"
	"ddemos/internal/node/limits"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/voteset"
)

const shutdownGrace = 3 * time.Second

// Board is one board, on its folder.
type Board struct {
	node *nodedir.Node
	m    *election.Manifest
	url  string // public, or empty if the manifest has no addresses
	disk *disk
	log  *zap.Logger
	site *site.Site
	// renews means that node.toml has the board get its own certificate.
	renews bool
	// largestWrite limits the body of a trial write.
	largestWrite int64
	// requests are counted by kind only, so no metric tells which ballot was looked up.
	requests *prometheus.CounterVec

	// state is what the pages show. Only recover and then publish change it.
	state atomic.Pointer[site.State]
	// closedEarly is set once f+1 cores' early notes are held.
	closedEarly atomic.Bool
	// obeyed is the latest order that a quorum's notes show, which may be none.
	obeyed atomic.Pointer[election.Order]
	// wake tells publish that a write has come.
	wake chan struct{}
	// tried is how many postings and steps publish last tried to combine.
	tried int
	steps steps

	branchesMu sync.Mutex
	branches   *record.Branches // nil until first asked for

	// mu guards the accepted writes. Each is on the disk before it is here.
	mu       sync.Mutex
	dones    map[int]voteset.Done
	early    map[int]bool
	orders   []election.Order // by core
	shares   map[int]msk.Share
	votes    *batch
	postings map[int]*batch
}

// Open checks every file in a board's folder, and takes up what a crash left
// unfinished. The logger and the registerer may be nil.
func Open(ctx context.Context, dir string, log *zap.Logger, registerer prometheus.Registerer) (*Board, error) {
	node, err := nodedir.Open(dir)
	if err != nil {
		return nil, err
	}
	if node.Role != nodedir.Board {
		return nil, fmt.Errorf("%s is the folder of a %s, not of a board", dir, node.Role)
	}
	if log == nil {
		log = zap.NewNop()
	}
	b := &Board{m: node.Manifest, disk: newDisk(dir), log: log, wake: make(chan struct{}, 1),
		dones: map[int]voteset.Done{}, early: map[int]bool{}, shares: map[int]msk.Share{}, postings: map[int]*batch{}}
	b.node, b.largestWrite = node, boardapi.LargestWrite(b.m)
	outline, _ := settings.LoadOutline(node) // a mistake there is for whoever opens the port to report
	b.renews = outline.ACME != nil
	b.orders = make([]election.Order, len(b.m.Cores))
	b.obeyed.Store(new(election.Order))
	if urls := b.m.Network.BoardURLs(); len(urls) > 0 {
		b.url = urls[node.Index()]
	}
	if b.site, err = site.New(b.m, b.source(), b.shown); err != nil {
		return nil, err
	}
	if err := b.recover(ctx); err != nil {
		return nil, err
	}
	b.registerMetrics(registerer)
	return b, nil
}

// shown is what the pages show at this moment.
func (b *Board) shown() *site.State {
	state := *b.state.Load()
	state.Now, state.ClosedEarly = time.Now(), state.Phase != boardapi.Waiting && b.closedEarly.Load()
	state.Closes = b.Closes()
	return &state
}

// Handler is the board's routes, for a server that it shares. Call [Board.Serve] too, with no listener, and
// end ctx when that returns.
func (b *Board) Handler(ctx context.Context) http.Handler { return b.routes(ctx) }

// Serve publishes, and answers on the listener if there is one, until ctx ends. It stops with an error if a
// write to the disk fails: only a fresh start can tell what that write left.
func (b *Board) Serve(ctx context.Context, listener net.Listener) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	errorLog := zap.NewStdLog(zap.NewNop()) // the server's own log lines would hold readers' addresses
	server := &http.Server{Handler: b.routes(ctx), ErrorLog: errorLog, MaxHeaderBytes: 16 << 10, IdleTimeout: time.Minute,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: time.Minute}
	ended := make(chan error, 2)
	var wg sync.WaitGroup
	if listener != nil {
		wg.Go(func() { ended <- limits.ServeHTTP(server, listener) })
	}
	wg.Go(func() { ended <- b.publish(ctx) })

	var err error
	select {
	case <-ctx.Done():
	case err = <-ended:
	case err = <-b.disk.failed:
	}
	cancel()
	grace, stop := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer stop()
	if server.Shutdown(grace) != nil {
		_ = server.Close() // only lingering readers are left
	}
	wg.Wait()
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}

// status says where the board stands. It counts only writes that are on the disk.
func (b *Board) status() boardapi.Status {
	state := b.state.Load()
	s := boardapi.Status{Fingerprint: b.m.Fingerprint, Phase: state.Phase, Failing: state.Failing,
		FailingSerial: state.FailingSerial, Dones: []int{}, Shares: []int{}, Posted: []int{}}
	if closes := b.Closes(); closes.After(b.m.Closes) {
		s.Closes = closes
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for core := range b.m.Cores {
		if _, ok := b.dones[core]; ok {
			s.Dones = append(s.Dones, core+1)
		}
		if _, ok := b.shares[core]; ok {
			s.Shares = append(s.Shares, core+1)
		}
	}
	for trustee := range b.m.Trustees {
		if b.postings[trustee].whole() {
			s.Posted = append(s.Posted, trustee+1)
		}
	}
	if s.Phase == boardapi.Counting {
		s.Mix = b.mixProgress()
	}
	if s.Phase != boardapi.Finished {
		s.Needed = max(b.m.Threshold-len(s.Posted), 0)
		if s.Failing && s.Phase == boardapi.Counting && len(s.Posted) < len(b.m.Trustees) {
			s.Needed = 1 // another posting may stand in for a false one
		}
	}
	return s
}
