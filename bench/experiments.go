package main

import (
	"cmp"
	"context"
	"time"

	"ddemos/bench/internal/peer"
	"ddemos/bench/internal/results"
	"ddemos/election"
	"ddemos/internal/rehearsal/load"
	"ddemos/internal/rehearsal/meter"
)

// An experiment is either runs of "ddemos bench" or the measurement of a peer.
type experiment struct {
	name results.Name
	runs []run
	peer func(ctx context.Context, d *driver, m *meter.Meter, dir string) (results.Peer, error)
	// optional experiments run only when they are named.
	optional bool
}

// A run is the flags of one "ddemos bench". Zero values are that command's
// defaults, but commitments are skipped unless whole is set.
type run struct {
	mode                    election.Mode
	ballots, options, cores int
	clients, votes          []int
	limit, delay            time.Duration
	channel                 load.Channel
	whole                   bool
	processors              int
}

const (
	standard = 200_000
	// quickDivisor is how much smaller a quick run is.
	quickDivisor = 100
)

// fewer gives the number of ballots for each number of cores. It falls because set-up's work grows with the square
// of the cores, and because more cores get through fewer votes in a step.
var fewer = map[int]int{4: 80_000, 7: 30_000, 10: 20_000, 13: 15_000, 16: 15_000}

var sweep = []int{1, 100, 400, 1000, 2000}

// experiments lists them all, each peer next to the runs that it is compared with.
func experiments() []experiment {
	return []experiment{
		{name: results.CometBFT, peer: measureCometBFT},
		{name: results.Clients, runs: bothModes(
			run{ballots: standard, clients: sweep, votes: []int{1000, 30_000, 75_000, 44_000, 50_000}})},
		{name: results.Echo, peer: measureEcho},
		{name: results.SMS, runs: bothModes(run{ballots: 30_000, channel: load.SMPP})},
		{name: results.Options, runs: each([]int{2, 6, 10}, func(n int) run {
			return run{ballots: standard, options: n, votes: []int{40_000}}
		})},
		{name: results.Ballots, runs: bothModes(
			run{ballots: standard, votes: []int{100_000}},
			run{ballots: 10 * standard, votes: []int{100_000}})},
		{name: results.Cores, runs: each([]int{4, 7, 10, 13, 16}, func(n int) run {
			return run{ballots: fewer[n], cores: n, clients: []int{400, 2000}, limit: 2 * time.Second}
		})},
		{name: results.WAN, runs: each([]int{4, 10, 16}, func(n int) run {
			return run{ballots: fewer[n], cores: n, delay: 25 * time.Millisecond,
				clients: []int{1, 400, 2000}, votes: []int{20, fewer[n] / 3, fewer[n] * 3 / 5}, limit: 2 * time.Second}
		})},
		{name: results.Belenios,
			peer: func(ctx context.Context, d *driver, _ *meter.Meter, dir string) (results.Peer, error) {
				return peer.Belenios(ctx, dir, max(d.scale(60), 5))
			}},
		{name: results.Group, peer: func(_ context.Context, d *driver, m *meter.Meter, _ string) (results.Peer, error) {
			return peer.Group(m, d.scale(5000)), nil
		}},
		{name: results.Processors, runs: []run{
			{ballots: 8000, votes: []int{100}, whole: true, processors: 1},
			{ballots: 8000, votes: []int{100}, whole: true}}},
		{name: results.Phases, runs: bothModes(run{ballots: standard / 10, whole: true},
			run{ballots: standard, whole: true})},
		{name: results.Turnout, optional: true, runs: bothModes(run{ballots: 10 * standard})},
		{name: results.TenMillion, optional: true, runs: []run{{ballots: 10_000_000, options: 2, votes: []int{2_000_000}}}},
	}
}

func bothModes(runs ...run) (both []run) {
	for _, mode := range []election.Mode{election.Async, election.IC} {
		for _, r := range runs {
			r.mode = mode
			both = append(both, r)
		}
	}
	return both
}

func each(values []int, with func(int) run) []run {
	var runs []run
	for _, value := range values {
		runs = append(runs, with(value))
	}
	return bothModes(runs...)
}

func (d *driver) scale(size int) int {
	if d.quick {
		return cmp.Or(size/quickDivisor, 1)
	}
	return size
}

func (d *driver) peerLoad(limit time.Duration) peer.Load {
	if d.quick {
		limit /= 20
	}
	return peer.Load{Clients: sweep, Limit: limit}
}
