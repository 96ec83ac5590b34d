package page

import (
	"fmt"
	"math"

	"ddemos/bench/internal/results"
	"ddemos/election"
	"ddemos/internal/rehearsal/load"
)

// A finding is a measured ratio or amount, and the figures behind it.
type finding struct {
	value  float64
	detail string
	// failed votes miss any target.
	failed int
}

type target struct {
	measure, goal string
	// unit follows the value.
	unit string
	met  func(float64) bool
	find func(results.File, election.Mode) finding
}

func atLeast(bound float64) func(float64) bool { return func(x float64) bool { return x >= bound } }
func atMost(bound float64) func(float64) bool  { return func(x float64) bool { return x <= bound } }

var targets = []target{
	{"Votes a second at 400 clients", "at least CometBFT's", "×", atLeast(1), againstComet},
	{"A lone vote, median", "at most 0.1× CometBFT's", "×", atMost(0.1), loneVote},
	{"2,000 clients", "at least 0.8× the peak, and no failed vote from 100 up", "×", atLeast(0.8), manyClients},
	{"10 times the ballots", "at least 0.8× the votes a second", "×", atLeast(0.8), growth(results.Ballots)},
	{"10 options against 2", "at least 0.8× the votes a second", "×", atLeast(0.8), growth(results.Options)},
	{"16 cores against 4", "at most 2× the CPU a vote on each core", "×", atMost(2), manyCores},
	{"A lone vote, 25 ms each way between cores", "at most 15 ms over two round trips (async) or one (IC)", " ms",
		atMost(15), distantCores},
	{"Agreeing on the vote set", "at most 0.25× the time of collecting", "×", atMost(0.25),
		phaseAgainst(load.Agreeing, load.Collecting)},
	{"Set-up, CPU a ballot", "at most 1.7× its bare group operations", "×", atMost(1.7), setUpCost},
	{"Set-up on all processors", "at least 0.8× a linear speed-up", "×", atLeast(0.8), setUpScaling},
	{"From the close to the result", "at most 1.5× the time of set-up", "×", atMost(1.5),
		phaseAgainst(load.CloseToResult, load.SetUp)},
	{"Audit, CPU a ballot", "at least 50× less than Belenios's", "×", atLeast(50), auditCost},
	{"A core's heap at 2,000,000 ballots", "under 512 MiB", " MiB", func(x float64) bool { return x < 512 }, coreHeap},
	{"Set-up's memory, 10 times the ballots", "at most 1.5×", "×", atMost(1.5), memoryGrowth(setup)},
	{"A trustee's memory, likewise", "at most 1.5×", "×", atMost(1.5), memoryGrowth(trustee)},
	{"A board's memory, likewise", "at most 1.5×", "×", atMost(1.5), memoryGrowth(board)},
	{"The audit's memory, likewise", "at most 1.5×", "×", atMost(1.5), memoryGrowth(audit)},
}

// Targets is the table of each target, what was measured, and whether it is met.
func Targets(f results.File) string {
	if len(f) == 0 {
		return ""
	}
	var rows [][]string
	for _, t := range targets {
		rows = append(rows, []string{t.measure, t.goal, t.verdict(f, election.Async), t.verdict(f, election.IC)})
	}
	text := table([]string{"Measure", "Target", "Async", "IC"}, rows)
	for _, e := range f {
		if e.Quick {
			return "**These runs were too small to say anything about speed.**\n\n" + text
		}
	}
	return text
}

func (t target) verdict(f results.File, mode election.Mode) string {
	switch found := t.find(f, mode); {
	case found.failed > 0:
		return fmt.Sprintf("**missed**: %s votes failed", count(found.failed))
	case math.IsNaN(found.value) || math.IsInf(found.value, 0):
		return "not measured"
	case t.met(found.value):
		return fmt.Sprintf("met: %s%s (%s)", figure(found.value), t.unit, found.detail)
	default:
		return fmt.Sprintf("**missed**: %s%s (%s)", figure(found.value), t.unit, found.detail)
	}
}

// ratio compares two figures, and counts the failed votes of the runs that gave them.
func ratio(a, b float64, unit string, from ...results.Run) finding {
	found := finding{value: a / b, detail: figure(a) + " against " + figure(b) + unit}
	for _, r := range from {
		_, failed := r.Votes()
		found.failed += failed
	}
	return found
}

func againstComet(f results.File, mode election.Mode) finding {
	r, _ := ends(f, results.Clients, mode)
	return ratio(at(r.Steps, usual).VotesPerSecond, at(f[results.CometBFT].Peer.Steps, usual).VotesPerSecond, "", r)
}

func loneVote(f results.File, mode election.Mode) finding {
	r, _ := ends(f, results.Clients, mode)
	return ratio(at(r.Steps, 1).MedianMS, at(f[results.CometBFT].Peer.Steps, 1).MedianMS, " ms", r)
}

func manyClients(f results.File, mode election.Mode) finding {
	r, _ := ends(f, results.Clients, mode)
	var best float64
	for _, s := range r.Steps {
		best = max(best, s.VotesPerSecond)
	}
	return ratio(at(r.Steps, 2000).VotesPerSecond, best, "", r)
}

func growth(name results.Name) func(results.File, election.Mode) finding {
	return func(f results.File, mode election.Mode) finding {
		small, large := ends(f, name, mode)
		return ratio(at(large.Steps, usual).VotesPerSecond, at(small.Steps, usual).VotesPerSecond, "", small, large)
	}
}

func manyCores(f results.File, mode election.Mode) finding {
	few, many := ends(f, results.Cores, mode)
	return ratio(cpuPerVote(at(many.Steps, usual), core), cpuPerVote(at(few.Steps, usual), core), " µs", few, many)
}

func distantCores(f results.File, mode election.Mode) finding {
	r, _ := ends(f, results.WAN, mode)
	median, travel := at(r.Steps, 1).MedianMS, 2*r.Delay.Seconds()*1000
	if mode == election.Async {
		travel *= 2
	}
	found := ratio(median, travel, " ms", r)
	found.value = median - travel
	return found
}

func phaseAgainst(a, b load.PhaseName) func(results.File, election.Mode) finding {
	return func(f results.File, mode election.Mode) finding {
		_, r := ends(f, results.Phases, mode)
		return ratio(phase(r, a).Seconds, phase(r, b).Seconds, " s", r)
	}
}

// peerCost is a peer's CPU time for a ballot, in milliseconds.
func peerCost(f results.File, name results.Name) float64 {
	if e, measured := f[name]; measured {
		return 1e3 * e.Peer.SecondsPerBallot
	}
	return math.NaN()
}

func setUpCost(f results.File, mode election.Mode) finding {
	_, r := ends(f, results.Phases, mode)
	return ratio(cpuPerBallot(r, load.SetUp, setup), peerCost(f, results.Group), " ms")
}

// setUpScaling is the same for both modes, whose set-up does the same work.
func setUpScaling(f results.File, _ election.Mode) finding {
	one, all := ends(f, results.Processors, election.Async)
	if all.Processors < 2 {
		return finding{value: math.NaN()}
	}
	slow, fast := phase(one, load.SetUp).Seconds, phase(all, load.SetUp).Seconds
	return finding{value: slow / fast / float64(all.Processors),
		detail: fmt.Sprintf("%s s on one, %s s on %d", figure(slow), figure(fast), all.Processors)}
}

func auditCost(f results.File, mode election.Mode) finding {
	_, r := ends(f, results.Phases, mode)
	ours, theirs := cpuPerBallot(r, load.Audit, audit), peerCost(f, results.Belenios)
	found := ratio(ours, theirs, " ms")
	found.value = theirs / ours
	return found
}

// coreHeap prefers the run in which everyone voted.
func coreHeap(f results.File, mode election.Mode) finding {
	_, r := ends(f, results.Turnout, mode)
	if len(r.Steps) == 0 {
		_, r = ends(f, results.Ballots, mode)
	}
	if _, heap := peak(r, core); heap > 0 {
		cast, _ := r.Votes()
		return finding{value: heap, detail: count(cast) + " of " + count(r.Ballots) + " cast"}
	}
	return finding{value: math.NaN()}
}

func memoryGrowth(kind string) func(results.File, election.Mode) finding {
	return func(f results.File, mode election.Mode) finding {
		small, large := ends(f, results.Phases, mode)
		before, _ := peak(small, kind)
		after, _ := peak(large, kind)
		return ratio(after, before, " MiB")
	}
}
