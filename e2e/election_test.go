package e2e

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
)

func inBothModes(t *testing.T, test func(*testing.T, election.Mode)) {
	for _, mode := range []election.Mode{election.Async, election.IC} {
		t.Run(string(mode), func(t *testing.T) { test(t, mode) })
	}
}

// shortBarrier spares an IC test the wait for a core that it has stopped.
func (c *cluster) shortBarrier() {
	for _, name := range allCores {
		c.configure(name, "barrier_seconds = 2")
	}
}

var allCores = []string{"core-1", "core-2", "core-3", "core-4"}

func TestThousandVoters(t *testing.T) {
	inBothModes(t, func(t *testing.T, mode election.Mode) {
		c := setUp(t, config{voters: 1000, mode: mode, codes: election.Full})
		c.startAll()
		cast := c.castRange(1, 1000)
		exits(t, 3, "audit", c.manifest)
		exits(t, 3, "trustee", "tally", c.path("trustee-1"), "--yes")
		c.finish(cast)

		record := filepath.Join(c.dir, "record")
		eventually(t, "fetch", c.manifest, "--out", record)
		for name := range c.nodes {
			c.stop(name)
			for _, line := range cast[:50] {
				log := strings.ReplaceAll(c.log(name), " ", "")
				if strings.Contains(log, digits(line.Code)) || strings.Contains(log, digits(line.Receipt)) {
					t.Fatalf("%s logged a code or a receipt", name)
				}
			}
		}
		c.wantResult(c.audit("--record", record), cast)
	})
}

func digits(printed string) string { return string(election.Digits(printed)) }

func TestOneOfEachAbsentThroughout(t *testing.T) {
	inBothModes(t, func(t *testing.T, mode election.Mode) {
		c := setUp(t, config{voters: 1000, mode: mode})
		c.shortBarrier()
		c.startAll("core-2", "board-1") // and trustee 4 never posts
		c.finish(c.castRange(1, 1000))
	})
}

func TestNoVotes(t *testing.T) {
	inBothModes(t, func(t *testing.T, mode election.Mode) {
		c := setUp(t, config{mode: mode})
		c.startAll()
		c.finish(nil)
	})
}

func TestOneNodeOfEachKindInOneProcess(t *testing.T) {
	inBothModes(t, func(t *testing.T, mode election.Mode) {
		c := setUp(t, config{cores: 1, boards: 1, trustees: 1, mode: mode})
		c.nodes["gateway-1"] = startProcess(t, filepath.Join(c.dir, "gateway-1.log"), "run", c.out)
		c.ready()
		c.finish(c.castRange(1, 15))
		c.stop("gateway-1")
	})
}

func (c *cluster) wantOutcome(want election.Outcome, codes ...string) {
	c.t.Helper()
	var a gateways.Answer
	electiontest.WaitFor(c.t, "an outcome", func() bool {
		var err error
		a, err = gateways.Cast(c.t.Context(), c.m, codes)
		return err == nil && a.Outcome != election.Unavailable
	})
	if a.Outcome != want {
		c.t.Fatalf("the outcome is %s, want %s", a.Outcome, want)
	}
}

func TestEveryOutcome(t *testing.T) {
	inBothModes(t, func(t *testing.T, mode election.Mode) {
		c := setUp(t, config{mode: mode})
		c.startAll()
		a, b := c.ballots.Part(1, 0, election.A), c.ballots.Part(1, 0, election.B)
		for range 2 {
			out := eventually(t, append([]string{"vote", c.manifest}, strings.Fields(a[2].Code)...)...).stdout
			if out != a[2].Receipt+"\n" {
				t.Fatalf("vote printed %q, want the receipt %q", out, a[2].Receipt)
			}
		}
		c.wantOutcome(election.Used, a[0].Code)
		c.wantOutcome(election.Used, b[2].Code)
		c.wantOutcome(election.Incomplete, a[0].Code, a[1].Code)
		c.wantOutcome(election.Mistyped, a[0].Code[1:])
		c.wantOutcome(election.Invalid, c.m.ShowCode(election.Code{Slot: 5}))
		exits(t, 1, "vote", c.manifest, b[0].Code)
		exits(t, 2, "vote", c.manifest, "12345")
		exits(t, 2, "close", c.out)

		c.finish([]rehearsal.Line{a[2]})
		c.wantOutcome(election.Closed, c.choice(2).Code)
		must(t, c.cast(a[2]))

		c.stop("core-1", "core-2")
		exits(t, 3, "vote", c.manifest, a[2].Code)
	})
}

func TestTheClockOpensAndCloses(t *testing.T) {
	early := setUp(t, config{opens: time.Now().Add(time.Hour), closes: time.Now().Add(2 * time.Hour)})
	early.startAll("board-1", "board-2", "board-3")
	early.wantOutcome(election.NotOpen, early.choice(1).Code)
	exits(t, 3, "vote", early.manifest, early.choice(1).Code)

	c := setUp(t, config{closes: time.Now().Add(4 * time.Second)})
	c.startAll()
	c.tally()
	c.wantResult(c.audit(), nil)
	c.wantOutcome(election.Closed, c.choice(1).Code)
}
