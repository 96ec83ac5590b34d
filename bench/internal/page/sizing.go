package page

import (
	"fmt"

	"ddemos/bench/internal/results"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/rehearsal/load"
)

var electorates = []int{10_000, 1_000_000, 10_000_000, 50_000_000, 250_000_000}

// sizing scales the largest whole async election in proportion to the voters.
func sizing(f results.File) string {
	_, r := ends(f, results.Phases, election.Async)
	if len(r.Steps) == 0 {
		return ""
	}
	header := []string{"Extrapolated, for voters:"}
	for _, voters := range electorates {
		header = append(header, count(voters))
	}
	var rows [][]string
	add := func(label string, measured float64, show func(float64) string) {
		row := []string{label}
		for _, voters := range electorates {
			row = append(row, show(measured*float64(voters)/float64(r.Ballots)))
		}
		rows = append(rows, row)
	}
	collected, closed := phase(r, load.Collecting), phase(r, load.CloseToResult)
	add("Set-up, CPU", cpuEach(phase(r, load.SetUp), setup), duration)
	add("Collecting, CPU on each core", cpuEach(collected, core), duration)
	add("Collecting, CPU on all gateways", cpuEach(collected, gateway), duration)
	add("Closing, CPU on each core", cpuEach(closed, core), duration)
	add("Tally, CPU for each trustee", cpuEach(closed, trustee), duration)
	add("Tally, CPU on each board", cpuEach(closed, board), duration)
	add("Audit, CPU", cpuEach(phase(r, load.Audit), audit), duration)
	add("Disk for the ballots' codes", float64(r.Disk["ballots"]), size)
	for _, role := range []nodedir.Role{nodedir.Core, nodedir.Board, nodedir.Trustee} {
		add("Disk for each "+string(role), float64(r.Disk[role.Name(0)]), size)
	}
	return fmt.Sprintf("**Extrapolated, not measured**: in proportion to one async election of %s ballots, "+
		"with %d options and %d cores.\n\n%s",
		count(r.Ballots), r.Options, r.Cores, table(header, rows))
}

// duration and size give two digits: an extrapolation is not worth more.
func duration(seconds float64) string {
	switch {
	case seconds < 100:
		return rough(seconds) + " s"
	case seconds < 6000:
		return rough(seconds/60) + " min"
	}
	return rough(seconds/3600) + " h"
}

func size(bytes float64) string {
	unit := 0
	for bytes /= 1e6; bytes >= 995; bytes /= 1000 {
		unit++
	}
	return fmt.Sprintf("%s %cB", rough(bytes), "MGTPE"[unit])
}

func rough(x float64) string {
	if x >= 99.5 {
		return count(int(x/10+0.5) * 10)
	}
	return fmt.Sprintf("%.2g", x)
}
