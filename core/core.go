// Package core is the vote collector: it runs a core's folder as a server.
//
// A core gives its share of a receipt only for a vote that is synced to its disk, and it never contradicts what it
// has said, whenever it crashes. All that it decides is in core/internal/machine, so start reading there. This
// package gives that machine a journal and a clock (drive.go), links to its peers (links.go, service.go), and the
// way to the boards (deliver.go, condition.go).
package core

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"ddemos/core/internal/certificate"
	"ddemos/core/internal/machine"
	"ddemos/internal/node/condition"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/coin"
	"ddemos/internal/voting/transport"
	"ddemos/storage"
)

// Core is one vote collector.
type Core struct {
	node     *nodedir.Node
	settings settings.Core
	log      *zap.Logger
	metrics  *metrics
	table    *os.File
	journal  *storage.Journal
	links    *links
	routes   []atomic.Pointer[condition.Obstacle] // to each board
	free     func(dir string) (uint64, error)

	// mu guards the machine, which takes one input at a time.
	mu        sync.Mutex
	machine   *machine.Machine
	requested uint64        // the last entry that the committer was woken for
	appended  chan struct{} // wakes the committer
	failed    chan error
	progress  *sync.Cond // signalled after each sync
}

// Open checks a core's folder and recovers its journal. The registerer may be nil.
func Open(dir string, log *zap.Logger, registerer prometheus.Registerer) (_ *Core, err error) {
	c := &Core{log: log, settings: settings.DefaultCore(), free: durable.Free, appended: make(chan struct{}, 1),
		failed: make(chan error, 1)}
	c.progress = sync.NewCond(&c.mu)
	if c.node, err = settings.Open(dir, nodedir.Core, &c.settings); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(advise(err), c.Close())
		}
	}()
	m, self := c.node.Manifest, c.node.Index()
	c.routes = make([]atomic.Pointer[condition.Obstacle], m.Boards)
	config := machine.Config{Manifest: m, Self: self, Signer: certificate.NewKeys(m, c.node.Keys.Signing),
		Tagger: codetable.NewTagger(m.ID, c.node.Keys.Tag), Clock: clock{time.Now()}, Barrier: c.barrier(),
		Allowance: machine.DefaultAllowance, FirstID: rand.Uint64()}
	if config.Coin, err = coin.New(m, self, c.node.Keys.Coin); err != nil {
		return nil, exit.Usagef("%w", err)
	}
	if config.Table, err = c.openTable(); err != nil {
		return nil, exit.Usagef("%s: %w; restore that file, and only that, from the copy that set-up made",
			c.node.Path(codetable.File), err)
	}
	if c.links, err = newLinks(c.node); err != nil {
		return nil, err
	}
	if c.journal, err = storage.Open(dir, m.ID, self); err != nil {
		return nil, err
	}
	config.Journal, config.Network, c.requested = c.journal, c.links, c.journal.Len()
	if c.machine, err = machine.New(config); err != nil {
		return nil, err
	}
	c.metrics = newMetrics(c, registerer)
	return c, nil
}

func (c *Core) openTable() (_ *codetable.Table, err error) {
	if c.table, err = os.Open(c.node.Path(codetable.File)); err != nil {
		return nil, err
	}
	m := c.node.Manifest
	table := codetable.NewTable(codetable.NewShape(&m.Layout, len(m.Cores)), c.node.Index(), c.table)
	return table, table.Check()
}

// barrier allows ten seconds, and time for every set to cross a 16 Mbit/s link.
func (c *Core) barrier() time.Duration {
	if seconds := c.settings.BarrierSeconds; seconds > 0 {
		return time.Duration(seconds) * time.Second
	}
	m := c.node.Manifest
	return 10*time.Second + time.Duration(m.Slots()*len(m.Cores))*10*time.Microsecond
}

func advise(err error) error {
	if errors.Is(err, storage.ErrDamaged) {
		return fmt.Errorf("%w. This core may have forgotten votes, so it will not run. "+
			"Leave it stopped: the other cores finish the election without it. "+
			"Do not delete the journal or restore an older copy", err)
	}
	if errors.Is(err, storage.ErrNoRoom) {
		return fmt.Errorf("%w. No receipted vote is lost. Make room, without deleting anything in the core's folder, "+
			"and start it again", err)
	}
	return err
}

// Serve runs the core until ctx ends, or a write fails.
func (c *Core) Serve(ctx context.Context, listener net.Listener) error {
	c.checkDisk()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return transport.Serve(ctx, listener, c.node, newService(c), c.log) })
	group.Go(func() error { return c.commit(ctx) })
	group.Go(func() error { c.watch(ctx); return nil })
	group.Go(func() error { return c.deliver(ctx) })
	for l := range c.links.all {
		group.Go(func() error { c.keepLink(ctx, l); return nil })
	}
	group.Go(func() error {
		select {
		case <-ctx.Done():
			return nil
		case err := <-c.failed:
			return advise(err)
		}
	})
	return group.Wait()
}

// Ready reports whether this core and those that it has a link to make a quorum.
func (c *Core) Ready() bool {
	linked := 1
	for l := range c.links.all {
		if l.up.Load() {
			linked++
		}
	}
	return linked >= c.node.Manifest.Quorum()
}

// Full reports whether the core refuses new votes for lack of disk space.
func (c *Core) Full() bool { return c.status().Full }

// Close frees the folder, once Serve has returned. It does not close the election.
func (c *Core) Close() error {
	var err error
	if c.links != nil {
		err = c.links.close()
	}
	if c.journal != nil {
		// A journal that had no room to close has lost nothing, and the log has told of the disk already.
		if closing := c.journal.Close(); !errors.Is(closing, storage.ErrNoRoom) {
			err = errors.Join(err, closing)
		}
	}
	if c.table != nil {
		err = errors.Join(err, c.table.Close())
	}
	return err
}
