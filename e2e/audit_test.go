package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
)

// The claims come from the ballots that set-up printed, so this ties the paper to the record.
func TestVotersClaimsHoldOnARealElection(t *testing.T) {
	const voters = 24
	c := setUp(t, config{voters: voters + 1, cores: 1, trustees: 1, questions: `
[[question]]
text = "Yes or no?"
options = ["Yes", "No"]
min = 0
[[question]]
text = "Up to three?"
options = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"]
min = 0
max = 3`})
	c.startAll()
	claims := "option,code\n"
	unused := func(serial, question int, part election.Part) {
		for _, line := range c.ballots.Part(serial, question, part) {
			claims += fmt.Sprintf("%d,%s\n", line.Option, line.Code)
		}
	}
	for serial := 1; serial <= voters; serial++ {
		for question, q := range c.m.Questions {
			part := election.Part((serial + question) % 2)
			lines := c.ballots.Part(serial, question, part)[serial%(q.Lines()-q.Max+1):][:q.Max]
			must(t, c.cast(lines...))
			for _, line := range lines {
				claims += "," + line.Code + "\n"
			}
			unused(serial, question, part.Other())
		}
	}
	unused(voters+1, 0, election.A)
	unused(voters+1, 0, election.B)
	file := filepath.Join(c.dir, "claims.csv")
	must(t, os.WriteFile(file, []byte(claims), 0o600))
	c.close()
	c.tally()
	whole := c.audit("--claims", file)
	if !slices.Equal(whole.Result[0].Totals, []int{8, 8}) || whole.Result[0].Blank != 8 {
		t.Errorf("the result is %+v", whole.Result)
	}

	shards := filepath.Join(c.dir, "shards")
	for _, shard := range []string{"1", "0"} {
		eventually(t, "audit", c.manifest, "--claims", file, "--out", shards, "--shard", shard, "--shards", "2")
	}
	merged := eventually(t, "audit", c.manifest, "--out", shards, "--merge").stdout
	if !strings.Contains(merged, "Question 2: 24 of 24 votes were checked in full") {
		t.Error(merged)
	}

	line := c.ballots.Part(voters, 0, election.B)[1]
	shown := eventually(t, "audit", c.manifest, "--ballot", fmt.Sprint(voters)).stdout
	if !strings.Contains(shown, line.Code+"  2. No") {
		t.Error(shown)
	}
	must(t, os.WriteFile(file, []byte("option,code\n1,"+line.Code), 0o600))
	failed := exits(t, 1, "audit", c.manifest, "--claims", file).stdout
	if !strings.Contains(failed, "line 2, serial 24, question 1: on part B the code stands for option 2") {
		t.Error(failed)
	}
}
