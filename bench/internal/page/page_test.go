package page

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/bench/internal/results"
	"ddemos/election"
	"ddemos/internal/rehearsal/load"
)

const manual = "../../../docs/performance.md"

// race has CometBFT order 1,000 votes a second, and both modes take these steps.
func race(async, ic load.Step) results.File {
	run := func(mode election.Mode, s load.Step) results.Run {
		s.Clients = usual
		return results.Run{Report: load.Report{Election: load.Election{Mode: mode}, Steps: []load.Step{s}}}
	}
	return results.File{
		results.CometBFT: {Peer: results.Peer{Steps: []load.Step{{Clients: usual, VotesPerSecond: 1000}}}},
		results.Clients:  {Runs: []results.Run{run(election.Async, async), run(election.IC, ic)}},
	}
}

func TestVerdicts(t *testing.T) {
	slow, fast := load.Step{VotesPerSecond: 900}, load.Step{VotesPerSecond: 1500}
	failing, level := load.Step{VotesPerSecond: 5000, Failed: 2}, load.Step{VotesPerSecond: 1000}
	alone := race(slow, fast)
	delete(alone, results.CometBFT)
	for want, f := range map[string]results.File{
		"| **missed**: 0.900× (900 against 1,000) | met: 1.50× (1,500 against 1,000) |": race(slow, fast),
		"| **missed**: 2 votes failed | met: 1.00× (1,000 against 1,000) |":             race(failing, level),
		"CometBFT's | not measured | not measured |":                                    alone,
	} {
		if row := strings.Split(Targets(f), "\n")[2]; !strings.HasSuffix(row, want) {
			t.Errorf("got  %s\nwant %s", row, want)
		}
	}
}

func TestNoTargetIsMetByAPeerAlone(t *testing.T) {
	peer := results.Experiment{Peer: results.Peer{SecondsPerBallot: 1, Steps: []load.Step{{Clients: 1, MedianMS: 50}}}}
	text := Targets(results.File{results.CometBFT: peer, results.Belenios: peer, results.Group: peer})
	if got := strings.Count(text, "not measured"); got != len(modes)*len(targets) {
		t.Fatal(text)
	}
}

func TestRawHasEveryStepUnderItsHeadings(t *testing.T) {
	raw := Raw(race(load.Step{VotesPerSecond: 1234.4}, load.Step{Failed: 2}))
	rows, err := csv.NewReader(bytes.NewReader(raw)).ReadAll()
	if err != nil || len(rows) != 4 {
		t.Fatalf("%v\n%s", err, raw)
	}
	cell := func(row int, column string) string { return rows[row][slices.Index(rows[0], column)] }
	if cell(1, "votes_per_second") != "1234" || cell(1, "median_ms") != "" || cell(2, "failed") != "2" ||
		cell(3, "experiment") != "cometbft" {
		t.Errorf("%s", raw)
	}
}

func TestWriteReplacesOnlyWhatIsBetweenMarkers(t *testing.T) {
	dir := t.TempDir()
	write := func(f results.File, from, to string) string {
		t.Helper()
		if err := Write(f, from, filepath.Join(dir, to)); err != nil {
			t.Fatal(err)
		}
		text, err := os.ReadFile(filepath.Join(dir, to))
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	empty := write(nil, manual, "empty.md")
	full := write(race(load.Step{VotesPerSecond: 1234}, load.Step{}), manual, "full.md")
	if !strings.Contains(full, "1,234") ||
		!strings.Contains(full, "(images/bench-clients.svg)") || strings.Contains(full, "bench-cores-cpu.svg") {
		t.Errorf("the page does not show just what was measured:\n%s", full)
	}
	if _, err := os.Stat(filepath.Join(dir, "images", "bench-clients.svg")); err != nil {
		t.Error(err)
	}
	if write(nil, filepath.Join(dir, "full.md"), "again.md") != empty {
		t.Error("earlier figures were left in the page, or its prose changed")
	}
	if _, err := replaceSection("<!-- generated: sizing -->\nprose", "sizing", ""); err == nil {
		t.Error("a section with no end was accepted")
	}
}
