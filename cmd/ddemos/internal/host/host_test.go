package host

import (
	"strings"
	"testing"
	"time"

	"ddemos/cmd/ddemos/internal/status"
	"ddemos/election"
	"ddemos/internal/sys/exit"
)

// The rest of this package is tested under a real systemd, by TestSystemd in package deploy.

func TestANodeStaysWhileTheResultNeedsIt(t *testing.T) {
	done, counting := status.Node{Up: true, Phase: "finished"}, status.Node{Up: true, Phase: "counting"}
	var down status.Node
	for name, c := range map[string]struct {
		phase                       election.Phase
		receipts                    status.Answer
		boards                      []status.Node
		holdsResult, abandoned, may bool
	}{
		"before the opening":            {phase: election.Waiting, receipts: status.No},
		"called off before the opening": {phase: election.Waiting, receipts: status.No, abandoned: true, may: true},
		"voting":                        {phase: election.Voting, receipts: status.Yes, abandoned: true},
		"voting, for all we know":       {phase: election.Voting, receipts: status.Unknown, abandoned: true},
		"counting":                      {phase: "counting", receipts: status.No},
		"nobody answers":                {phase: "unknown", receipts: status.No},
		"one board claims a result":     {phase: "counting", receipts: status.No, boards: []status.Node{done, down, down}},
		"finished":                      {phase: "finished", receipts: status.No, may: true},
		"the last board": {phase: election.Voting, receipts: status.No, boards: []status.Node{done, down, down},
			holdsResult: true, may: true},
		"the only board with the result": {phase: "counting", receipts: status.No,
			boards: []status.Node{done, counting, down}, holdsResult: true},
	} {
		err := needed(Instance{}, &status.Report{Phase: c.phase, Receipts: c.receipts, Boards: c.boards}, c.holdsResult,
			c.abandoned)
		if (err == nil) != c.may || err != nil && !exit.IsNotYet(err) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestACoreWaitsForItsClockOnlyAfterABoot(t *testing.T) {
	booted, set, late := clock{uptime: time.Second}, clock{synchronised: true}, clock{uptime: clockPatience}
	for _, c := range []struct {
		readings []clock
		says     string
	}{
		{[]clock{set}, ""},
		{[]clock{booted, booted, set}, "Waiting up to 2m59s"},
		{[]clock{booted, late}, "starting all the same"},
		{[]clock{late}, "starting all the same"},
	} {
		var log strings.Builder
		taken := 0
		awaitClock(t.Context(), func() clock { taken++; return c.readings[taken-1] }, &log)
		if taken != len(c.readings) || !strings.Contains(log.String(), c.says) {
			t.Errorf("%v: it started after %d readings, and said %q", c.readings, taken, &log)
		}
	}
}
