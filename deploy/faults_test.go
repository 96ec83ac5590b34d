//go:build deploy

package deploy_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"ddemos/audit"
	"ddemos/election"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
)

func TestFaults(t *testing.T) {
	needDocker(t)
	p := programs{compose: composeCommand(t), ddemos: buildProgram(t, "../cmd/ddemos"),
		blackhole: buildProgram(t, "./testdata/blackhole")}
	p.image = buildImage(t, p.ddemos)
	for _, mode := range []election.Mode{election.Async, election.IC} {
		t.Run(string(mode), func(t *testing.T) {
			t.Parallel()
			c := startCluster(t, p, mode)
			v := startVoters(c)
			v.flow("with all nodes up")

			c.docker("kill", "gateway-1")
			v.flow("with a gateway killed")

			c.unplug("core-4")
			c.unready("core-4")
			v.flow("with a core cut off as well")
			c.plugIn("core-4")
			c.ready("core-4")

			split(c, v)

			c.docker("start", "gateway-1")
			for _, name := range allNodes {
				c.ready(name)
			}
			v.flow("after healing")

			for _, name := range allNodes {
				c.docker("stop", name)
				if status := run(t, "docker", "inspect", "--format", "{{.State.ExitCode}} {{.RestartCount}}",
					c.ids[name]); status != "0 0" {
					t.Errorf("%s: exit status and crashes are %s, want a clean stop and none", name, status)
				}
				v.flow("while " + name + " restarts")
				c.docker("start", name)
				c.ready(name)
			}
			wantTally(c, v.finish())
		})
	}
}

// split parts the cores two and two, sees that no new voter gets a receipt, and joins them again.
func split(c *cluster, v *voters) {
	c.wall("add")
	count := v.since()
	for _, name := range cores {
		c.unready(name)
	}
	electiontest.WaitFor(c.t, "voters to be answered during the split", func() bool {
		receipted, putOff := count()
		return receipted+putOff >= 10
	})
	receipted, putOff := count()
	if receipted > 0 {
		c.t.Fatalf("%d voters got a receipt from two cores", receipted)
	}
	c.t.Logf("split two and two: no receipts, and %d voters told to send the same code again", putOff)
	c.wall("delete")
}

// wantTally ends the election, and demands that the audited result is exactly the receipted votes.
func wantTally(c *cluster, receipted map[int]rehearsal.Line) {
	t := c.t
	for _, name := range cores {
		run(t, c.inside(name, "close", "/node", "--yes")...)
	}
	for i := range c.m.Threshold {
		eventually(t, c.ddemos, "trustee", "tally", filepath.Join(c.out, fmt.Sprintf("trustee-%d", i+1)), "--yes")
	}
	claims, totals := []byte("option,code\n"), make([]int, len(c.m.Questions[0].Options))
	for _, line := range receipted {
		claims = fmt.Appendf(claims, ",%s\n", line.Code)
		totals[line.Option-1]++
	}
	claimsFile := filepath.Join(c.dir, "claims.csv")
	must(t, os.WriteFile(claimsFile, claims, 0o600))
	out := eventually(t, c.ddemos, "audit", filepath.Join(c.out, "election.json"), "--claims", claimsFile, "--json")
	var report audit.Report
	must(t, json.Unmarshal([]byte(out), &report))
	if !report.Valid || report.Result[0].Cast != len(receipted) || !slices.Equal(report.Result[0].Totals, totals) {
		t.Fatalf("%d voters hold receipts, for the totals %v; the audit says:\n%s", len(receipted), totals, out)
	}
	t.Logf("all %d receipted votes are in the audited tally, %v", len(receipted), totals)
}
