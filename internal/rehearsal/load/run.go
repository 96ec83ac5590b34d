package load

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/rehearsal"
	"ddemos/internal/rehearsal/meter"
	"ddemos/internal/sys/exit"
)

// SetUpCores is the hidden subcommand of "bench" that sets up an election with
// no commitments. It takes election.toml and the output folder.
const SetUpCores = "set-up-cores"

// run is one election under measurement.
type run struct {
	Config
	dir      string
	meter    *meter.Meter
	abort    context.CancelCauseFunc
	doing    atomic.Pointer[string]
	manifest *election.Manifest
	nodes    []node // the cores first, the gateway last
	report   Report
	// By option, the votes that got a receipt, and those that failed and may count all the same.
	recorded, unsure []int
}

// Run holds the election, and deletes it. Failed votes are in the report; a wrong
// receipt, a node that stops or a wrong result is an error.
func Run(ctx context.Context, c Config) (_ *Report, err error) {
	votes, err := c.check()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(c.Work, "ddemos-bench-")
	if err != nil {
		return nil, exit.Usagef("%w; give --work a folder that exists and can be written", err)
	}
	ctx, abort := context.WithCancelCause(ctx)
	r := &run{Config: c, dir: dir, meter: meter.New(dir, Generator), abort: abort,
		report: Report{Election: c.Election}, recorded: make([]int, c.Options), unsure: make([]int, c.Options)}
	defer func() {
		if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx) // whatever else failed followed from it
		}
		abort(nil)
		r.meter.Close()
		err = errors.Join(err, os.RemoveAll(dir))
	}()
	if err := r.phase(ctx, SetUp, r.setUp); err != nil {
		return nil, err
	}
	choices, err := r.readOutput(ctx, sum(votes))
	if err != nil {
		return nil, err
	}
	if err := r.startNodes(ctx); err != nil {
		return nil, err
	}
	if err := r.awaitLinks(ctx); err != nil {
		return nil, err
	}
	collect := func(ctx context.Context) error { return r.collect(ctx, choices, votes) }
	if err := r.phase(ctx, Collecting, collect); err != nil {
		return nil, err
	}
	return &r.report, r.finish(ctx)
}

// path is a path within set-up's output.
func (r *run) path(name ...string) string { return filepath.Join(r.dir, "out", filepath.Join(name...)) }

func (r *run) announce(doing string) {
	r.doing.Store(&doing)
	fmt.Fprintf(r.Progress, "%s %s\n", time.Now().Format(time.TimeOnly), doing)
}

// phase measures work, and adds it to the report.
func (r *run) phase(ctx context.Context, name PhaseName, work func(context.Context) error) error {
	r.announce(string(name))
	span := r.meter.Begin()
	if err := work(ctx); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return r.endPhase(ctx, name, span)
}

func (r *run) endPhase(ctx context.Context, name PhaseName, span *meter.Span) error {
	p := Phase{name, span.End()}
	r.report.Phases = append(r.report.Phases, p)
	return r.addHeaps(ctx, p.Processes)
}

func (r *run) addHeaps(ctx context.Context, processes []meter.Usage) error {
	for _, n := range r.nodes {
		if i := slices.IndexFunc(processes, func(p meter.Usage) bool { return p.Name == n.name }); i >= 0 {
			heap, err := n.metric(ctx, heapMetric)
			if err != nil {
				return err
			}
			processes[i].PeakHeap = uint64(heap)
		}
	}
	return nil
}

func (r *run) setUp(ctx context.Context) error {
	network, err := rehearsal.Network(r.Cores, boards, 1)
	if err != nil {
		return err
	}
	plan := filepath.Join(r.dir, "election.toml")
	if err := os.WriteFile(plan, r.plan(network, time.Now()), 0o600); err != nil {
		return err
	}
	if r.CoresOnly {
		return r.meter.Run(ctx, "setup", nil, r.Binary, "bench", SetUpCores, plan, r.path())
	}
	return r.meter.Run(ctx, "setup", nil, r.Binary, "setup", plan, "--out", r.path())
}

// readOutput reads the manifest and draws the voters' choices.
func (r *run) readOutput(ctx context.Context, votes int) (_ *Choices, err error) {
	if r.manifest, err = election.LoadManifest(r.path(nodedir.ManifestFile)); err != nil {
		return nil, err
	}
	codes, err := codesfile.Open(r.path(), &r.manifest.Layout)
	if err != nil {
		return nil, err
	}
	defer codes.Close()
	return drawChoices(ctx, codes.Unchecked, r.Ballots, votes)
}

func (r *run) collect(ctx context.Context, choices *Choices, votes []int) error {
	first := 0
	for i, clients := range r.Clients {
		r.announce(fmt.Sprintf("%s-%d", Collecting, clients))
		step, err := r.step(ctx, choices, clients, Loop{First: first, Votes: votes[i], Limit: r.Limit})
		if err != nil {
			return err
		}
		for voter := range step.Recorded + step.Failed {
			r.recorded[choices.option(first+voter)]++
		}
		for _, voter := range step.failedVoters {
			r.recorded[choices.option(voter)]--
			r.unsure[choices.option(voter)]++
		}
		first += votes[i]
		r.report.Steps = append(r.report.Steps, step)
	}
	return nil
}

// step runs a loop with this many clients, which it connects before the clock starts.
func (r *run) step(ctx context.Context, choices *Choices, clients int, loop Loop) (_ Step, err error) {
	ctx, disconnect := context.WithCancel(ctx)
	defer disconnect()
	if gateway := r.manifest.Network.Gateways[0]; r.Channel == HTTP {
		loop.Clients, err = DialHTTP(ctx, gateway.HTTP, choices, clients)
	} else {
		var hangUp func()
		loop.Clients, hangUp, err = dialSMPP(ctx, gateway.SMPP, choices, clients)
		defer hangUp()
	}
	if err != nil {
		return Step{}, err
	}
	step, err := loop.Run(ctx, r.meter)
	if err != nil {
		return Step{}, err
	}
	return step, r.addHeaps(ctx, step.Processes)
}
