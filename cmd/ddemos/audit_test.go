package main

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestAuditScripts runs transcripts that start beside a copy of the example record.
func TestAuditScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/audit", Cmds: scriptCommands, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			if err := os.CopyFS(env.WorkDir, os.DirFS("../../audit/testdata/example")); err != nil {
				return err
			}
			m, err := loadManifest(env.WorkDir + "/valid/election.json")
			if err == nil {
				env.Setenv("FINGERPRINT", m.Fingerprint.Grouped())
			}
			return err
		}})
}
