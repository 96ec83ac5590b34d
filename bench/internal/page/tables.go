package page

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"ddemos/bench/internal/results"
	"ddemos/internal/rehearsal/load"
)

// collecting has a table for each experiment on collecting votes.
func collecting(f results.File) string {
	var sections []string
	add := func(title, table string) {
		if table != "" {
			sections = append(sections, "### "+title+"\n\n"+table)
		}
	}
	add("Clients", steps(f[results.Clients]))
	add("The peers under load", peerSteps(f))
	add("Ballots", steps(f[results.Ballots]))
	add("Two million ballots, all cast", steps(f[results.Turnout]))
	add("Ten million ballots", steps(f[results.TenMillion]))
	add("Options", steps(f[results.Options]))
	add("Cores", steps(f[results.Cores]))
	add("Cores 25 ms apart", steps(f[results.WAN]))
	add("Over SMPP", steps(f[results.SMS]))
	add("In whole elections", steps(f[results.Phases]))
	return strings.Join(sections, "\n")
}

var stepHeader = []string{"Clients", "Cast", "Failed", "Votes a second", "Median, ms", "99th percentile, ms"}

func stepRow(s load.Step) []string {
	return []string{count(s.Clients), count(s.Recorded), count(s.Failed), figure(s.VotesPerSecond), figure(s.MedianMS), figure(s.P99MS)}
}

func steps(e results.Experiment) string {
	var rows [][]string
	for _, r := range e.Runs {
		for _, s := range r.Steps {
			cores, _ := s.Sum(core)
			rows = append(rows, slices.Concat([]string{modeName(r.Mode), count(r.Ballots), count(r.Options), count(r.Cores)}, stepRow(s),
				[]string{figure(cpuPerVote(s, core)) + " / " + figure(cpuPerVote(s, gateway)) + " / " + figure(cpuPerVote(s, load.Generator)),
					figure(mebibytes(cores.PeakHeap))}))
		}
	}
	return table(slices.Concat([]string{"Mode", "Ballots", "Options", "Cores"}, stepHeader,
		[]string{"CPU a vote, µs: a core / gateway / generator", "A core's heap, MiB"}), rows)
}

func peerSteps(f results.File) string {
	var rows [][]string
	for _, name := range []results.Name{results.CometBFT, results.Echo} {
		for _, s := range f[name].Peer.Steps {
			all, _ := s.Sum("")
			rows = append(rows, slices.Concat([]string{f[name].Peer.Subject}, stepRow(s), []string{figure(1e6 * all.CPUSeconds / float64(s.Recorded))}))
		}
	}
	return table(slices.Concat([]string{"Peer"}, stepHeader, []string{"CPU a vote, µs: all, with the clients"}), rows)
}

// phases has the time and memory of whole elections, and the peers that are measured by ballot.
func phases(f results.File) string {
	names := []load.PhaseName{load.SetUp, load.Collecting, load.Agreeing, load.Publishing, load.Tally, load.CloseToResult, load.Audit}
	var times, memory, peers [][]string
	for _, r := range slices.Concat(f[results.Phases].Runs, f[results.Turnout].Runs, f[results.TenMillion].Runs) {
		label := fmt.Sprintf("%s, %s of %s cast", modeName(r.Mode), count(cast(r)), count(r.Ballots))
		if r.CoresOnly {
			label += ", no commitments"
		}
		times, memory = append(times, phaseTimes(label, r, names)), append(memory, phaseMemory(label, r))
	}
	for _, name := range []results.Name{results.Group, results.Belenios} {
		if e, measured := f[name]; measured {
			peers = append(peers, []string{e.Peer.Subject, count(e.Peer.Ballots), figure(peerCost(f, name))})
		}
	}
	header := []string{"Seconds (CPU seconds)"}
	for _, name := range names {
		header = append(header, string(name))
	}
	return strings.Join(slices.DeleteFunc([]string{
		table(header, times),
		table([]string{"Peak resident MiB", "set-up", "a core", "a core's heap", "gateway", "a board", "a trustee", "audit"}, memory),
		table([]string{"Peer, for a 4-option ballot", "Ballots", "CPU a ballot, ms"}, peers),
	}, func(table string) bool { return table == "" }), "\n")
}

func phaseTimes(label string, r results.Run, names []load.PhaseName) []string {
	row := []string{label}
	for _, name := range names {
		p := phase(r, name)
		all, processes := p.Sum("")
		generator, _ := p.Sum(load.Generator)
		if processes == 0 {
			row = append(row, "-")
		} else {
			row = append(row, fmt.Sprintf("%s (%s)", figure(p.Seconds), figure(all.CPUSeconds-generator.CPUSeconds)))
		}
	}
	return row
}

func phaseMemory(label string, r results.Run) []string {
	row := []string{label}
	for _, kind := range []string{setup, core, gateway, board, trustee, audit} {
		switch rss, heap := peak(r, kind); {
		case kind == core:
			row = append(row, figure(rss), figure(heap))
		case rss == 0:
			row = append(row, "-")
		default:
			row = append(row, figure(rss))
		}
	}
	return row
}

// runs says where and when each experiment was made, and lists its commands.
func runs(f results.File) string {
	var rows [][]string
	var commands string
	for _, name := range slices.SortedFunc(maps.Keys(f), func(a, b results.Name) int {
		return strings.Compare(f[a].Date.String()+string(a), f[b].Date.String()+string(b))
	}) {
		e := f[name]
		rows = append(rows, []string{"`" + string(name) + "`", e.Date.Format("2006-01-02 15:04"),
			(time.Duration(e.Seconds) * time.Second).String(), e.Revision, e.Hardware})
		if len(e.Runs) > 0 {
			commands += "# " + string(name) + "\n"
		}
		for _, r := range e.Runs {
			commands += r.Command + "\n"
		}
	}
	text := table([]string{"Experiment", "Started (UTC)", "Took", "Commit", "Hardware"}, rows)
	if commands != "" {
		text += "\n```\n" + commands + "```\n"
	}
	return text
}
