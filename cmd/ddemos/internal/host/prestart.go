package host

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/retry"
	"ddemos/internal/voting/codetable"
)

// clockPatience is for how long after the machine's start a core waits for its clock to be set. A core that never
// started, because NTP is blocked, would do more harm than one on an unchecked clock.
const clockPatience = 3 * time.Minute

// clock is what the kernel knows of the time.
type clock struct {
	synchronised bool
	uptime       time.Duration
}

// Prestart is what the unit does as root before each start of a node. It reads no file that the node may have written,
// and only logs what fails, since the node may run well all the same.
func Prestart(ctx context.Context, dir string, log io.Writer) {
	// Systemd looks only at the folder's own owner, and so misses what sudo has put inside.
	if err := durable.HandBack(dir); err != nil {
		fmt.Fprintf(log, "Cannot give the node all of its folder: %v\n", err)
	}
	_, err := os.Lstat(filepath.Join(dir, codetable.File))
	if err == nil || len(durable.Named(dir, string(nodedir.Core)+"-")) > 0 { // a server has its cores inside
		awaitClock(ctx, readClock, log)
	}
}

// awaitClock holds a core back while the clock may still be what the machine woke up with. One that passes the closing
// time closes the core for good, and time-sync.target waits for nothing unless a wait service was enabled.
func awaitClock(ctx context.Context, read func() clock, log io.Writer) {
	for first := true; ; first = false {
		switch c := read(); {
		case c.synchronised:
			return
		case c.uptime >= clockPatience:
			fmt.Fprintln(log, `The clock is not synchronized; starting all the same. Run NTP, and see "timedatectl".`)
			return
		case first:
			fmt.Fprintf(log, "Waiting up to %s for the clock to be synchronized.\n", clockPatience-c.uptime)
		}
		if !retry.Sleep(ctx, pollEvery) {
			return
		}
	}
}
