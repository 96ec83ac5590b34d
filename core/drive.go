package core

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"ddemos/core/internal/machine"
	"ddemos/internal/voting/wire"
	"ddemos/storage"
)

// clockEvery is how often a core tells the others its time, for their metrics.
const clockEvery = 5 * time.Second

// overdueWarning is how long a core waits for answers after its hour before it tells the operator.
const overdueWarning = 10 * time.Second

// drive gives the machine an input, and wakes the committer if that left work.
func (c *Core) drive(input func(*machine.Machine)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	input(c.machine)
	if err := c.machine.Err(); err != nil {
		select {
		case c.failed <- err:
		default:
		}
	} else if last := c.journal.Len(); last > c.requested {
		c.requested = last
		select {
		case c.appended <- struct{}{}:
		default:
		}
	}
}

func (c *Core) status() (s machine.Status) {
	c.drive(func(m *machine.Machine) { s = m.Status() })
	return s
}

// await waits for something that only a sync can bring about.
func (c *Core) await(ctx context.Context, reached func(*machine.Machine) bool) error {
	defer context.AfterFunc(ctx, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.progress.Broadcast()
	})()
	c.mu.Lock()
	defer c.mu.Unlock()
	for ctx.Err() == nil && !reached(c.machine) {
		c.progress.Wait()
	}
	return ctx.Err()
}

// commit is the one committer: each sync takes all that was appended meanwhile.
func (c *Core) commit(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-c.appended:
		}
		start := time.Now()
		synced, err := c.journal.Sync()
		if errors.Is(err, storage.ErrNoRoom) {
			return advise(err)
		} else if err != nil {
			return fmt.Errorf("%w; check the disk, then start the core again", err)
		}
		c.metrics.syncs.Observe(time.Since(start).Seconds())
		c.drive(func(m *machine.Machine) { m.Synced(synced) })
		c.progress.Broadcast()
	}
}

// watch ticks the machine, keeps an eye on the disk, and logs each new phase and order.
func (c *Core) watch(ctx context.Context) {
	var last machine.Status
	overdueTicks := 0
	for ticks, clocks := time.Tick(machine.TickEvery), time.Tick(clockEvery); ; {
		s := c.status()
		if s.Phase != last.Phase {
			c.log.Info("phase", zap.String("phase", string(s.Phase)), zap.Int("recorded", s.Recorded))
		}
		if s.Order != last.Order {
			c.log.Info("the officer has moved the close", zap.Time("closes", c.node.Manifest.ClosesBy(s.Order)))
		}
		if overdueTicks++; !s.Overdue {
			overdueTicks = 0
		} else if overdueTicks == int(overdueWarning/machine.TickEvery) {
			c.log.Warn("the closing time is past, and this core takes no new votes; " +
				"it closes once a quorum of cores answers that the officer has not moved it, so check the other cores")
		}
		last = s
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			c.checkDisk()
			c.drive((*machine.Machine).Tick)
		case now := <-clocks:
			for l := range c.links.all {
				c.links.Send(l.core, &wire.Envelope{Clock: now.UnixMilli()})
			}
		}
	}
}

// minFreeMiB is the operator's min_free_mib, but always enough that the core pauses before its journal has to stop it.
func (c *Core) minFreeMiB() uint64 {
	const least, most = storage.Reserve>>20 + 32, 1 << 40 // the most keeps sums in bytes from overflowing
	return min(max(c.settings.MinFreeMiB, least), most)
}

// checkDisk acts early, so that the core can go on by itself once there is room.
func (c *Core) checkDisk() {
	free, err := c.free(c.node.Dir)
	if err != nil {
		return // a disk that cannot be asked fails its next write
	}
	full := free>>20 < c.minFreeMiB()
	c.drive(func(m *machine.Machine) {
		if was := m.Status().Full; full && !was {
			c.log.Error("the disk is nearly full: refusing new work until there is room",
				zap.Uint64("free_mib", free>>20), zap.Uint64("min_free_mib", c.minFreeMiB()))
		} else if was && !full {
			c.log.Info("the disk has room again")
		}
		m.SetFull(full)
	})
}

type clock struct{ start time.Time }

func (clock) Now() time.Time           { return time.Now() }
func (c clock) Elapsed() time.Duration { return time.Since(c.start) }
