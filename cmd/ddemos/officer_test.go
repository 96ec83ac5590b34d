package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestOfficerScripts gives each script's election a core's address at which something else answers.
func TestOfficerScripts(t *testing.T) {
	notACore := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(notACore.Close)
	testscript.Run(t, testscript.Params{Dir: "testdata/officer", Cmds: scriptCommands, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			path := filepath.Join(env.WorkDir, "election.toml")
			plan, err := os.ReadFile(path)
			if err != nil {
				return err
			}
			return os.WriteFile(path, fmt.Appendf(plan, "[[core]]\naddress = %q\n", notACore.Listener.Addr()), 0o600)
		}})
}
