package page

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"ddemos/bench/internal/results"
	"ddemos/internal/rehearsal/load"
)

// The raw table's columns. "us" is microseconds, and cpu_seconds leaves out the generator.
var columns = strings.Fields(`experiment mode ballots options cores phase seconds cpu_seconds
	clients cast failed votes_per_second median_ms p99_ms
	core_us_per_vote gateway_us_per_vote generator_us_per_vote all_us_per_vote cpu_ms_per_ballot core_heap_mib
	setup_rss_mib core_rss_mib gateway_rss_mib board_rss_mib trustee_rss_mib audit_rss_mib
	command_or_peer started commit hardware`)

// cells is one row of the raw table, by column.
type cells map[string]any

// Raw is a CSV table with a row for each step and each phase of every run, and for each measurement of a peer.
func Raw(f results.File) []byte {
	rows := [][]string{columns}
	for _, name := range slices.Sorted(maps.Keys(f)) {
		e := f[name]
		about := cells{"experiment": name, "started": e.Date.Format(time.RFC3339), "commit": e.Revision,
			"hardware": e.Hardware, "command_or_peer": e.Peer.Subject}
		for _, s := range e.Peer.Steps {
			rows = append(rows, stepCells(s).row(about))
		}
		if e.Peer.Ballots > 0 {
			rows = append(rows, cells{"ballots": e.Peer.Ballots, "cpu_ms_per_ballot": peerCost(f, name)}.row(about))
		}
		for _, r := range e.Runs {
			maps.Copy(about, cells{"command_or_peer": r.Command, "mode": r.Mode, "ballots": r.Ballots,
				"options": r.Options, "cores": r.Cores})
			for _, s := range r.Steps {
				rows = append(rows, stepCells(s).row(about))
			}
			for _, p := range r.Phases {
				rows = append(rows, phaseCells(p).row(about))
			}
		}
	}
	var out bytes.Buffer
	_ = csv.NewWriter(&out).WriteAll(rows) // Writing to memory cannot fail.
	return out.Bytes()
}

func stepCells(s load.Step) cells {
	all, _ := s.Sum("")
	cores, _ := s.Sum(core)
	return cells{"clients": s.Clients, "cast": s.Recorded, "failed": s.Failed,
		"votes_per_second": s.VotesPerSecond, "median_ms": s.MedianMS, "p99_ms": s.P99MS,
		"core_us_per_vote": cpuPerVote(s, core), "gateway_us_per_vote": cpuPerVote(s, gateway),
		"generator_us_per_vote": cpuPerVote(s, load.Generator), "all_us_per_vote": 1e6 * all.CPUSeconds / float64(s.Recorded),
		"core_heap_mib": mebibytes(cores.PeakHeap)}
}

func phaseCells(p load.Phase) cells {
	all, _ := p.Sum("")
	generator, _ := p.Sum(load.Generator)
	cores, _ := p.Sum(core)
	c := cells{"phase": p.Name, "seconds": p.Seconds, "cpu_seconds": all.CPUSeconds - generator.CPUSeconds,
		"core_heap_mib": mebibytes(cores.PeakHeap)}
	for _, kind := range []string{setup, core, gateway, board, trustee, audit} {
		most, _ := p.Sum(kind)
		c[strings.TrimSuffix(kind, "-")+"_rss_mib"] = mebibytes(most.PeakRSS)
	}
	return c
}

// row joins c and about. It rounds figures as the page does, and leaves those that were not measured empty.
func (c cells) row(about cells) []string {
	maps.Copy(c, about)
	row := make([]string, len(columns))
	for i, column := range columns {
		if x, isFigure := c[column].(float64); isFigure && x > 0 {
			row[i] = strings.ReplaceAll(figure(x), ",", "")
		} else if !isFigure && c[column] != nil {
			row[i] = fmt.Sprint(c[column])
		}
	}
	return row
}
