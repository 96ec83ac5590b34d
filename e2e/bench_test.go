package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/rehearsal/load"
)

func wantEmpty(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Fatalf("the work folder holds %v (error: %v)", left, err)
	}
}

func TestBenchMeasuresAWholeElection(t *testing.T) {
	t.Parallel()
	work := t.TempDir()
	out := exits(t, 0, "bench", "--ballots", "60", "--clients", "1,8", "--votes", "5,40", "--delay", "20ms", "--work",
		work, "--json").stdout
	var r load.Report
	must(t, json.Unmarshal([]byte(out), &r))
	if len(r.Steps) != 2 || r.Steps[0].Recorded != 5 || r.Steps[1].Recorded != 40 || len(r.Totals) != 4 ||
		r.Totals[0]+r.Totals[1]+r.Totals[2]+r.Totals[3] != 45 {
		t.Fatalf("45 votes were asked for, and the report is %s", out)
	}
	// No machine is too slow for this bound: async takes two round trips between cores.
	if r.Steps[0].MedianMS < 80 {
		t.Errorf("a vote took %.1f ms, so the delay was not applied", r.Steps[0].MedianMS)
	}
	if cores, count := r.Steps[1].Sum("core-"); count != 4 || cores.PeakRSS == 0 || cores.PeakHeap == 0 {
		t.Errorf("%d cores were measured: %+v", count, cores)
	}
	var phases []load.PhaseName
	for _, p := range r.Phases {
		phases = append(phases, p.Name)
	}
	want := []load.PhaseName{load.SetUp, load.Collecting, load.Agreeing, load.Publishing, load.Tally, load.CloseToResult,
		load.Audit}
	if !slices.Equal(phases, want) {
		t.Errorf("the phases are %v", phases)
	}
	wantEmpty(t, work)
}

func TestBenchSaysThatItSkippedCommitments(t *testing.T) {
	t.Parallel()
	out := exits(t, 0, "bench", "--mode", "ic", "--channel", "smpp", "--ballots", "30", "--clients", "4", "--cores-only",
		"--work", t.TempDir()).stdout
	if !strings.Contains(out, "Commitments were skipped") || strings.Contains(out, "audit passed") {
		t.Fatal(out)
	}
}

// benchWithBallots runs the generator on ballots that an awk program changed after set-up.
func benchWithBallots(t *testing.T, channel load.Channel, coresOnly bool, awk string) (*load.Report, error) {
	t.Helper()
	wrapper, work := filepath.Join(t.TempDir(), "ddemos"), t.TempDir()
	script := fmt.Sprintf(`#!/bin/sh
case "$1" in setup|bench) ;; *) exec %[1]q "$@";; esac
%[1]q "$@" && cd "$4/ballots" && awk -F, -v OFS=, 'NR > 1 { %[2]s } { print }' codes.csv > changed &&
	mv changed codes.csv
`, binary, awk)
	must(t, os.WriteFile(wrapper, []byte(script), 0o700))
	defer wantEmpty(t, work)
	return load.Run(t.Context(), load.Config{Binary: wrapper, Work: work, Progress: io.Discard, Clients: []int{2},
		Election: load.Election{Mode: election.Async, Ballots: 10, Options: 2, Cores: 4, Channel: channel,
			CoresOnly: coresOnly}})
}

func TestBenchChecksEveryAnswer(t *testing.T) {
	const changeLastDigit = `if ($1 == 7) $%d = substr($%[1]d, 1, length($%[1]d) - 1) ` +
		`(substr($%[1]d, length($%[1]d)) + 1) %% 10`
	for _, channel := range []load.Channel{load.HTTP, load.SMPP} {
		_, err := benchWithBallots(t, channel, true, fmt.Sprintf(changeLastDigit, 6))
		if !errors.Is(err, load.ErrWrongReceipt) {
			t.Errorf("over %s, one wrong receipt gave: %v", channel, err)
		}
		r, err := benchWithBallots(t, channel, true, fmt.Sprintf(changeLastDigit, 5))
		must(t, err)
		if recorded, failed := r.Votes(); recorded != 9 || failed != 1 || r.Err() == nil {
			t.Errorf("over %s, one mistyped code gave %d recorded and %d failed", channel, recorded, failed)
		}
	}
}

func TestBenchChecksTheTotals(t *testing.T) {
	// Every line is option 2, labelled as option 1.
	const onlyOption2 = `if ($4 == 1) next; $4 = 1; print`
	_, err := benchWithBallots(t, load.HTTP, false, onlyOption2)
	if err == nil || !strings.Contains(err.Error(), "gives option 1 a total of 0") {
		t.Fatalf("votes counted for another option gave: %v", err)
	}
}

func TestBenchMeasuresARankedElection(t *testing.T) {
	t.Parallel()
	out := exits(t, 0, "bench", "--ballots", "20", "--options", "3", "--ranks", "2", "--clients", "4", "--work",
		t.TempDir()).stdout
	if !strings.Contains(out, "mixing-3") {
		t.Errorf("got %s", out)
	}
}
