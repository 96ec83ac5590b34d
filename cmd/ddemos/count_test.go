package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"ddemos/election"
	"ddemos/internal/testkit/recordtest"
)

// TestCountScripts runs transcripts beside the record of an election. Its first question is summed. The others have the
// same rankings, counted by STV and by Schulze.
func TestCountScripts(t *testing.T) {
	stv, schulze := recordtest.Ranked(4, 2), recordtest.Ranked(4, 2)
	stv.Seats, stv.Options[3], schulze.Count = 2, `The "old" mill #4`, election.Schulze
	e := recordtest.New(t, recordtest.Options{Questions: []election.Question{recordtest.Question(2, 1, 1), stv, schulze}})
	for i, ranking := range [][]int{{1, 4}, {1, 4}, {1, 4}, {1, 4}, {1, 1}, {0, 2}, {3, 4}, {4}, {}} {
		e.Vote(i+1, 1, election.A, ranking...)
		e.Vote(i+1, 2, election.B, ranking...)
	}
	e.Finish()
	testscript.Run(t, testscript.Params{Dir: "testdata/count", Cmds: scriptCommands, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error { return e.Record.Save(env.WorkDir + "/record") }})
}
