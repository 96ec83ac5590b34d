package page

import (
	"math"

	"ddemos/bench/internal/results"
	"ddemos/election"
	"ddemos/internal/rehearsal/load"
	"ddemos/internal/rehearsal/meter"
)

// The prefixes of the processes' names.
const (
	core    = "core-"
	board   = "board-"
	gateway = "gateway-"
	trustee = "trustee-"
	setup   = "setup"
	audit   = "audit"
)

// usual is the number of clients at which runs are compared.
const usual = 400

var modes = []election.Mode{election.Async, election.IC}

func modeName(mode election.Mode) string {
	if mode == election.IC {
		return "IC"
	}
	return string(mode)
}

// inMode gives an experiment's runs in one mode. They go from small to large.
func inMode(f results.File, name results.Name, mode election.Mode) (runs []results.Run) {
	for _, r := range f[name].Runs {
		if r.Mode == mode {
			runs = append(runs, r)
		}
	}
	return runs
}

// ends gives the first and the last of inMode, or empty runs if there are none.
func ends(f results.File, name results.Name, mode election.Mode) (first, last results.Run) {
	if runs := inMode(f, name, mode); len(runs) > 0 {
		return runs[0], runs[len(runs)-1]
	}
	return first, last
}

// at is the first step with this many clients. If there is none its figures are
// not numbers, and so is whatever is worked out from them.
func at(steps []load.Step, clients int) load.Step {
	for _, s := range steps {
		if s.Clients == clients {
			return s
		}
	}
	return load.Step{VotesPerSecond: math.NaN(), MedianMS: math.NaN()}
}

func phase(r results.Run, name load.PhaseName) meter.Reading {
	for _, p := range r.Phases {
		if p.Name == name {
			return p.Reading
		}
	}
	return meter.Reading{Seconds: math.NaN()}
}

// cpuEach is the mean CPU time of the processes of one kind, in seconds.
func cpuEach(r meter.Reading, kind string) float64 {
	sum, n := r.Sum(kind)
	return sum.CPUSeconds / float64(n)
}

// cpuPerVote is that of one process of a kind, in microseconds.
func cpuPerVote(s load.Step, kind string) float64 {
	return 1e6 * cpuEach(s.Reading, kind) / float64(s.Recorded)
}

// cpuPerBallot is that of one process of a kind in one phase, in milliseconds.
func cpuPerBallot(r results.Run, name load.PhaseName, kind string) float64 {
	return 1e3 * cpuEach(phase(r, name), kind) / float64(r.Ballots)
}

// peak is the most memory that any process of one kind had in a run, in MiB.
func peak(r results.Run, kind string) (rss, heap float64) {
	for _, p := range r.Phases {
		most, _ := p.Sum(kind)
		rss, heap = max(rss, mebibytes(most.PeakRSS)), max(heap, mebibytes(most.PeakHeap))
	}
	return rss, heap
}
