package main

import (
	"bytes"
	"errors"
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"ddemos/internal/record"
	"ddemos/internal/record/mirror"
)

// TestAuditScripts runs transcripts that start beside a copy of the example record.
func TestAuditScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/audit", Cmds: scriptCommands, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			if err := os.CopyFS(env.WorkDir, os.DirFS("../../audit/testdata/example")); err != nil {
				return err
			}
			m, err := loadManifest(env.WorkDir + "/valid/election.json")
			if err != nil {
				return err
			}
			env.Setenv("FINGERPRINT", m.Fingerprint.Grouped())
			var archive bytes.Buffer
			if err := mirror.Pack(t.Context(), m, record.Dir(env.WorkDir+"/valid/record"), &archive); err != nil {
				return err
			}
			return errors.Join(os.WriteFile(env.WorkDir+"/download (1)", archive.Bytes(), 0o644),
				os.WriteFile(env.WorkDir+"/cut.zip", archive.Bytes()[:archive.Len()/2], 0o644))
		}})
}
