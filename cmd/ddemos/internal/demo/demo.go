// Package demo runs a whole election on one machine and tells its story. It uses the real nodes and clients, fails
// unless the audited result is what was cast, and leaves no file behind. Start at [Run].
package demo

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"ddemos/audit"
	"ddemos/authority"
	"ddemos/cmd/ddemos/internal/status"
	"ddemos/core"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/rehearsal"
	"ddemos/internal/sys/exit"
)

// Options are the demo's choices, and its surroundings.
type Options struct {
	Mode   election.Mode
	Voters int
	// Serve leaves half the ballots to the user, until a line comes from In.
	Serve         bool
	In            io.Reader
	Out, Progress io.Writer
	// RunNode runs the node in a folder until ctx ends.
	RunNode func(ctx context.Context, dir string) error
}

type demo struct {
	Options
	out     string
	m       *election.Manifest
	ballots *rehearsal.Ballots
	stops   map[string]func() // of the running nodes
	cast    []int             // by option
}

// Run fails unless the audited result is what was cast.
func Run(ctx context.Context, o Options) (err error) {
	dir, err := os.MkdirTemp("", "ddemos-demo-")
	if err != nil {
		return err
	}
	ctx, fail := context.WithCancelCause(ctx)
	d := &demo{Options: o, out: filepath.Join(dir, "out"), stops: map[string]func(){}}
	defer func() {
		if err != nil && ctx.Err() != nil {
			err = fmt.Errorf("the demo stopped: %w", context.Cause(ctx))
		}
		fail(nil)
		for _, stop := range d.stops {
			stop()
		}
		err = errors.Join(err, os.RemoveAll(dir))
	}()
	if err := d.setUp(ctx); err != nil {
		return err
	}
	if err := d.start(ctx, fail); err != nil {
		return err
	}
	if o.Serve {
		err = d.serve(ctx)
	} else {
		err = d.vote(ctx)
	}
	if err != nil {
		return err
	}
	return d.finish(ctx)
}

func (d *demo) say(format string, args ...any) { fmt.Fprintf(d.Out, format+"\n", args...) }

func (d *demo) setUp(ctx context.Context) error {
	network, err := rehearsal.Network(4, 3, 1)
	if err != nil {
		return err
	}
	now := time.Now().Truncate(time.Minute)
	question := election.Question{Text: "What should the old station become?", Min: 1, Max: 1,
		Options: []string{"A library", "A market", "A park", "A theatre"}}
	definition := election.Definition{Title: "Demo election", Opens: now, Closes: now.Add(7 * 24 * time.Hour),
		Language: "en", Mode: d.Mode, Codes: election.Short, Links: true, Questions: []election.Question{question},
		Officer: new(election.Officer)}
	plan := &election.Plan{Definition: definition, Voters: d.Voters, Spares: 1, Trustees: 4, Threshold: 3,
		Network: network}
	d.say("1. Setting up %d ballots, 4 cores (%s mode), 3 boards, a gateway, 4 trustees and an officer.", d.Voters, d.Mode)
	if d.m, err = authority.Setup(ctx, plan, d.out, authority.Options{Progress: d.Progress}); err != nil {
		return err
	}
	if d.ballots, err = rehearsal.ReadBallots(d.out, &d.m.Layout); err != nil {
		return err
	}
	d.cast = make([]int, len(d.m.Questions[0].Options))
	d.drawBallot(1)
	account := fmt.Sprintf("[[carrier]]\nsystem_id = %q\npassword = %q", carrier, d.password())
	return rehearsal.Configure(filepath.Join(d.out, nodedir.Gateway.Name(0)), account)
}

func (d *demo) start(ctx context.Context, fail func(error)) error {
	for _, role := range []nodedir.Role{nodedir.Core, nodedir.Board, nodedir.Gateway} {
		for i := range role.Count(d.m) {
			ctx, stop := context.WithCancel(ctx)
			var running sync.WaitGroup
			running.Go(func() {
				if err := d.RunNode(ctx, filepath.Join(d.out, role.Name(i))); err != nil {
					fail(err)
				}
			})
			d.stops[role.Name(i)] = func() { stop(); running.Wait() }
		}
	}
	return rehearsal.KeepTrying(ctx, func() error {
		if r, err := status.Take(ctx, d.m); err != nil || r.Gateways[0].Problem != "" {
			return exit.NotYetf("the gateway does not reach a quorum of cores")
		}
		return nil
	})
}

func (d *demo) vote(ctx context.Context) error {
	d.say("2. Voting by web, SMS, SSH and telnet. Each voter compares her receipt.")
	voters, first := d.Voters-d.Voters/10, 1 // some abstain
	if d.m.Cancels() {
		if err := d.replace(ctx, first); err != nil {
			return err
		}
		first++
	}
	half := max(voters/2, first-1)
	if err := d.castRange(ctx, first, half); err != nil {
		return err
	}
	last := nodedir.Core.Name(len(d.m.Cores) - 1)
	d.stops[last]()
	delete(d.stops, last)
	d.say("   Stopped %s for good. Voting goes on.", last)
	if err := d.castRange(ctx, half+1, voters); err != nil {
		return err
	}
	d.say("   All %d receipts match their ballots.", voters)
	return nil
}

func (d *demo) serve(ctx context.Context) error {
	yours := d.Voters - d.Voters/2
	d.say("2. Casting %d votes, so that yours has company.", d.Voters-yours)
	if err := d.castRange(ctx, yours+1, d.Voters); err != nil {
		return err
	}
	// The link is of another ballot than the codes shown, if there is one, so that the user can try both ways.
	link, err := d.ballots.ReadLink(d.out, d.m, min(2, yours))
	if err != nil {
		return err
	}
	d.showChannels(link, yours)
	entered := make(chan struct{})
	go func() {
		// With no input at all, as under a service manager, it serves until it is stopped.
		if _, err := bufio.NewReader(d.In).ReadString('\n'); err == nil {
			close(entered)
		}
	}()
	select {
	case <-entered:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (d *demo) finish(ctx context.Context) error {
	d.say("3. Closing. The cores agree on the vote set and give it to the boards.")
	if d.Mode == election.IC && !d.Serve {
		d.say("   In IC mode they first wait for the stopped core, about ten seconds.")
	}
	for i := range d.m.Cores {
		if name := nodedir.Core.Name(i); d.stops[name] != nil {
			if err := core.OrderClose(ctx, filepath.Join(d.out, name)); err != nil {
				return err
			}
		}
	}
	if err := rehearsal.Tally(ctx, d.m, d.out); err != nil {
		return err
	}
	d.say("4. %d of the %d trustees have opened the tally.", d.m.Threshold, len(d.m.Trustees))
	var report *audit.Report
	if err := rehearsal.KeepTrying(ctx, func() error {
		auditor, err := audit.FromBoards(d.m)
		if err == nil {
			report, err = auditor.Run(ctx)
		}
		if err != nil {
			return err
		}
		return report.Err()
	}); err != nil {
		return err
	}
	d.say("5. The audit passed all %d checks, using only what the boards publish.", len(report.Checks))
	return d.compare(report.Result[0].Totals)
}
