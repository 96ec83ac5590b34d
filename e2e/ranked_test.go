package e2e

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
)

const councilQuestions = `[[question]]
text = "Rank the colours."
options = ["Red", "Green", "Blue"]
ranks = 3
[[question]]
text = "Shall we paint?"
options = ["Yes", "No"]
[[question]]
text = "Which rooms?"
options = ["Hall", "Kitchen", "Office", "Cellar"]
min = 0
max = 2
tally = "mix"`

// Green has the fewest first choices, and its voters' second choices take Blue past Red.
func TestARankedElectionWithTrusteesOnlineOfflineAndWaiting(t *testing.T) {
	for _, mode := range []election.Mode{election.Async, election.IC} {
		t.Run(string(mode), func(t *testing.T) { holdRankedElection(t, mode) })
	}
}

func holdRankedElection(t *testing.T, mode election.Mode) {
	c := setUp(t, config{mode: mode, questions: councilQuestions, voters: 10})
	c.startAll("core-4")
	for serial, ranking := range [][3]int{{1, 2, 3}, {1, 0, 0}, {1, 1, 3}, {0, 1, 2}, {2, 3, 1}, {2, 0, 3}, {3, 1, 0},
		{3, 2, 1}, {3, 0, 0}} {
		part := election.Part(serial % 2)
		lines := c.ballots.Part(serial+1, 0, part)
		line := func(rank int) rehearsal.Line { return lines[4*rank+(ranking[rank]+3)%4] }
		if a, _ := gateways.Cast(t.Context(), c.m,
			[]string{lines[0].Code, lines[1].Code, lines[8].Code}); a.Outcome != election.Invalid {
			t.Fatalf("two codes of one rank give %+v", a)
		}
		must(t, c.cast(line(2), line(0), line(1)))
		must(t, c.cast(c.ballots.Part(serial+1, 1, part)[serial/6]))
		rooms := c.ballots.Part(serial+1, 2, part)
		must(t, c.cast(rooms[serial%2], rooms[2+serial%3]))
	}
	waiting := startProcess(t, filepath.Join(c.dir, "trustee-4.log"), "trustee", "tally", c.path("trustee-4"), "--yes",
		"--wait")
	c.close()

	want := func(got ran, words string) {
		t.Helper()
		if !strings.Contains(strings.Join(strings.Fields(got.stdout), " "), words) {
			t.Fatalf("want %q, got\n%s%s", words, got.stdout, got.stderr)
		}
	}
	electiontest.WaitFor(t, "the first mix", func() bool { return strings.Contains(c.log("trustee-4"), "needed again") })
	want(exits(t, 0, "trustee", "tally", c.path("trustee-1"), "--yes"), "You are needed again")
	want(try(t, "status", c.manifest), "2 of 3 mixes, and wait for any 1 of trustees 2 and 3")

	record, answer := filepath.Join(c.dir, "record"), filepath.Join(c.dir, "answer.tar")
	exits(t, 0, "fetch", c.manifest, "--out", record)
	exits(t, 0, "trustee", "tally", c.path("trustee-2"), "--yes", "--record", record, "--out", answer)
	exits(t, 0, "trustee", "upload", c.manifest, answer)
	want(exits(t, 3, "audit", c.manifest), "decryptions, and wait for")
	want(exits(t, 0, "trustee", "tally", c.path("trustee-1"), "--yes"), "You are not needed again")
	electiontest.WaitFor(t, "the trustee who waits", func() bool { return !waiting.running() })
	if log := c.log("trustee-4"); !waiting.cmd.ProcessState.Success() ||
		!strings.Contains(log, "the result is published") {
		t.Fatalf("the trustee who waited ended with\n%s", log)
	}

	exits(t, 0, "fetch", c.manifest, "--out", record)
	var report struct {
		Result []struct {
			Totals, Winners []int
			Stages          []struct{ Totals []string }
		}
	}
	must(t, json.Unmarshal([]byte(exits(t, 0, "audit", c.manifest, "--record", record, "--json").stdout), &report))
	const result = "[{[4 2 3] [3] [{[4.00000 2.00000 3.00000]} {[4.00000 0.00000 5.00000]}]} " +
		"{[6 3] [1] []} {[5 4 3 3] [1 2] []}]"
	if got := fmt.Sprint(report.Result); got != result {
		t.Errorf("got %s", got)
	}
}
