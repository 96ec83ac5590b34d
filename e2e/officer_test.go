package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ddemos/authority/officer"
	"ddemos/count"
	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
)

// officer runs one of her commands with --json, and reads what it prints.
func (c *cluster) officer(into any, command string, args ...string) {
	c.t.Helper()
	out := eventually(c.t, append([]string{"officer", command, c.path("officer"), "--json"}, args...)...).stdout
	must(c.t, json.Unmarshal([]byte(out), into))
}

func TestAnOfficerMendsAWeightedElection(t *testing.T) {
	t.Parallel()
	roll := filepath.Join(t.TempDir(), "roll.csv")
	must(t, os.WriteFile(roll, []byte("id,name,ward,shares\nn1,Ada,Nurses,2.5\nn2,Bo,Nurses,2.5\np1,Cy,Porters,1\n"),
		0o600))
	// No order is sent in the last minute, so this leaves the cores twenty seconds to start.
	closes := time.Now().Add(80 * time.Second).Truncate(time.Second)
	later := closes.Add(time.Hour)
	c := setUp(t, config{voters: -1, closes: closes, top: "spares = 3\nsmall_class_spares = true",
		setup: []string{"--roll", roll, "--group-column", "ward", "--weight-column", "shares"}, questions: `
[[question]]
text = "For nurses?"
options = ["Yes", "No"]
groups = ["Nurses"]
[[question]]
text = "For all?"
options = ["Yes", "No"]
[officer]
extend_until = ` + later.Format(time.RFC3339)})
	c.start("core-1", "core-2", "core-3")
	var extended officer.Extended
	c.officer(&extended, "extend", "--to", later.Format(time.RFC3339), "--yes", "--reason", "a core is down")
	if len(extended.Others) != 1 || extended.Others[0].Core != "core-4" {
		t.Fatalf("got %+v", extended)
	}
	c.kill("core-1", "core-2", "core-3")
	c.startAll("core-4")

	serial := func(id string) int {
		var found officer.Found
		c.officer(&found, "find", id)
		return found.Members[0].Serial
	}
	line := func(serial, question, option int) rehearsal.Line {
		return c.ballots.Part(serial, question-1, election.B)[option-1]
	}
	lost := serial("n1")
	must(t, c.cast(line(lost, 1, 1)))
	var ada, dee officer.Handed
	c.officer(&ada, "replace", "--voter", "n1", "--yes", "--out", filepath.Join(c.dir, "ada.pdf"))
	c.officer(&dee, "add", "--name", "Dee", "--group", "Porters", "--weight", "1", "--yes",
		"--out", filepath.Join(c.dir, "dee.pdf"))
	if ada.Questions.String() != "2" || dee.Questions.String() != "2" {
		t.Fatalf("Ada got %+v, and Dee %+v", ada, dee)
	}
	for _, dead := range []rehearsal.Line{line(lost, 2, 1), line(ada.Spare, 1, 1)} {
		if a, err := gateways.Cast(t.Context(), c.m, []string{dead.Code}); a.Outcome != election.Cancelled {
			t.Fatalf("a cancelled code got %q (%v)", a.Outcome, err)
		}
	}

	// Core 4 has never heard of the order. It starts alone after the old hour, and then the quorum needs it.
	c.kill("core-1", "core-2", "core-3")
	electiontest.WaitFor(t, "the old closing time", func() bool { return time.Now().After(closes) })
	c.start("core-4")
	c.start("core-1", "core-2")
	electiontest.WaitFor(t, "core 4 to learn the order", func() bool {
		return strings.Contains(c.log("core-4"), "the officer has moved the close")
	})
	for _, l := range []rehearsal.Line{line(ada.Spare, 2, 2), line(dee.Spare, 2, 1), line(serial("p1"), 2, 1)} {
		must(t, c.cast(l))
	}
	var turnout officer.Turnout
	if c.officer(&turnout, "turnout", "--missing"); turnout.Voted != 4 || turnout.People.Voted != 3 ||
		len(turnout.Missing) != 1 || turnout.Missing[0].Name != "Bo" {
		t.Errorf("the turnout is %+v", turnout)
	}

	c.close()
	c.tally()
	var audited struct {
		Valid  bool
		Closes time.Time
		Result []struct {
			Totals []json.Number
			count.Spares
		}
	}
	must(t, json.Unmarshal([]byte(eventually(t, "audit", c.manifest, "--json").stdout), &audited))
	first, second := audited.Result[0], audited.Result[1]
	if got := fmt.Sprint(first.Totals, first.Cancelled, second.Totals, second.Cancelled, second.SparesCast,
		second.Excess); !audited.Valid || !audited.Closes.Equal(later) || got != "[2.5 0] 0 [2 2.5] 1 2 1" {
		t.Errorf("the audit gives %s, in %+v", got, audited)
	}
	var account officer.Account
	c.officer(&account, "ledger")
	want := []officer.Total{{Question: 2, Class: second.ExcessByClass[0].Class, Weight: "1", Spares: 1, Added: 1},
		{Question: 2, Class: c.m.ClassIndex(lost) + 1, Weight: "2.5", Cancelled: 1, Spares: 1}}
	if !slices.Equal(account.Totals, want) {
		t.Errorf("the ledger's totals are %+v", account.Totals)
	}
}

func TestOfficersAtOnceSpendEachSpareOnce(t *testing.T) {
	t.Parallel()
	const lost, spares = 4, 3
	c := setUp(t, config{top: fmt.Sprintf("spares = %d\nofficer = {}", spares), boards: 1})
	c.startAll()
	// Each ballot is replaced by two commands, and one ballot finds no spare.
	runs := make([]ran, 2*lost)
	var running sync.WaitGroup
	for i := range runs {
		running.Go(func() {
			runs[i] = try(t, "officer", "replace", c.out, "--serial", fmt.Sprint(1+i/2), "--yes", "--json",
				"--out", filepath.Join(c.dir, fmt.Sprint(i, ".pdf")))
		})
	}
	running.Wait()
	var given []int
	for pair := range slices.Chunk(runs, 2) {
		var handed officer.Handed
		if pair[0].stdout != pair[1].stdout {
			t.Errorf("one ballot gave both %+v and %+v", pair[0], pair[1])
		} else if !strings.Contains(pair[0].stderr, "no spare is left") {
			must(t, json.Unmarshal([]byte(pair[0].stdout), &handed))
			given = append(given, handed.Spare)
		}
	}
	files, err := filepath.Glob(filepath.Join(c.dir, "*.pdf"))
	must(t, err)
	if slices.Sort(given); !slices.Equal(given, []int{21, 22, 23}) || len(files) != spares {
		t.Errorf("the spares %v went into %d files", given, len(files))
	}
}
