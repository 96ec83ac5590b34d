package e2e

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/rehearsal"
)

// TestTheREADMEsElection runs the README's commands as they stand, on free ports.
func TestTheREADMEsElection(t *testing.T) {
	readme, err := os.ReadFile("../README.md")
	must(t, err)
	_, commands, _ := strings.Cut(string(readme), "## An election of your own")
	c := newCluster(t)
	t.Chdir(c.dir)
	var last ran
	for _, match := range regexp.MustCompile(`(?m)^bin/ddemos ([^#\n]+)`).FindAllStringSubmatch(commands, -1) {
		switch args := strings.Fields(match[1]); args[0] {
		case "setup":
			plan, err := os.ReadFile(args[1])
			must(t, err)
			must(t, os.WriteFile(args[1], onFreePorts(t, map[string]string{}, plan), 0o600))
			exits(t, 0, args...)
			c.load()
		case "run":
			c.nodes["gateway-1"] = startProcess(t, "gateway-1.log", args[:len(args)-1]...)
			c.ready()
		case "vote":
			eventually(t, append(args[:len(args)-1], c.ballots.Part(1, 0, election.B)[1].Code)...)
		default:
			last = eventually(t, args...)
		}
	}
	if !strings.Contains(last.stdout, c.m.Questions[0].Options[1]) {
		t.Errorf("the last command shows no result:\n%s", last.stdout)
	}
	c.wantResult(c.audit(), []rehearsal.Line{{Option: 2}})
}

var loopbackAddress = regexp.MustCompile(`127\.0\.0\.1:\d+`)

// onFreePorts replaces each loopback address in a file, as moved says or else with a new one.
func onFreePorts(t *testing.T, moved map[string]string, file []byte) []byte {
	return loopbackAddress.ReplaceAllFunc(file, func(old []byte) []byte {
		if moved[string(old)] == "" {
			address, err := rehearsal.FreeAddress()
			must(t, err)
			moved[string(old)] = address
		}
		return []byte(moved[string(old)])
	})
}
