package e2e

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"ddemos/internal/testkit/electiontest"
)

func TestKilledSetupResumes(t *testing.T) {
	dir := t.TempDir()
	plan, out := filepath.Join(dir, "election.toml"), filepath.Join(dir, "out")
	must(t, os.WriteFile(plan, []byte(`
title = "Resumed"
opens = 2027-03-01T08:00:00Z
closes = 2027-03-03T20:00:00Z
voters = 2000
[[question]]
text = "Which?"
options = ["a", "b", "c", "d"]`), 0o600))
	// On one processor, half of the four chunks are yet to start when the first is written.
	t.Setenv("GOMAXPROCS", "1")
	p := startProcess(t, filepath.Join(dir, "log"), "setup", plan, "--out", out)
	electiontest.WaitFor(t, "the first chunk", func() bool {
		notes, _ := filepath.Glob(filepath.Join(out, "unfinished-setup", "notes", "*"))
		return len(notes) > 0 || !p.running()
	})
	p.signal(t, syscall.SIGKILL)
	if _, err := os.Stat(filepath.Join(out, "election.json")); err == nil {
		t.Fatal("a killed set-up looks whole")
	}
	exits(t, 2, "run", out)
	exits(t, 2, "setup", plan, "--out", out)
	exits(t, 0, "setup", plan, "--out", out, "--resume")
	exits(t, 0, "trustee", "check", filepath.Join(out, "trustee-4"), "--record", filepath.Join(out, "board-3", "record"))
}
