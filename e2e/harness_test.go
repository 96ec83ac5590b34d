// Package e2e tests whole elections: the real binary, as separate processes.
package e2e

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"ddemos/internal/testkit/electiontest"
)

// patience is how long a test waits for anything. It is no measure of speed.
const patience = 3 * time.Minute

var binary string

func TestMain(m *testing.M) {
	flag.Parse()
	if testing.Short() {
		fmt.Println("skipped with -short: each test holds a whole election")
		return
	}
	dir, err := os.MkdirTemp("", "ddemos-e2e-")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	binary = filepath.Join(dir, "ddemos")
	status := 1
	if out, err := exec.Command("go", "build", "-o", binary, "../cmd/ddemos").CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "building ddemos: %v\n%s", err, out)
	} else {
		status = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

// ran is what a finished command left.
type ran struct {
	stdout, stderr string
	status         int
}

// try runs ddemos to its end.
func try(t *testing.T, args ...string) ran {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && (cmd.ProcessState == nil || ctx.Err() != nil) {
		t.Fatalf("ddemos %s: %v\n%s", args[0], err, &stderr)
	}
	return ran{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// exits runs ddemos and demands this exit status.
func exits(t *testing.T, status int, args ...string) ran {
	t.Helper()
	r := try(t, args...)
	if r.status != status {
		t.Fatalf("ddemos %s: exit status %d, want %d\n%s%s", strings.Join(args, " "), r.status, status, r.stdout, r.stderr)
	}
	return r
}

// eventually runs ddemos again for as long as it says "try later".
func eventually(t *testing.T, args ...string) (r ran) {
	t.Helper()
	electiontest.WaitFor(t, "ddemos "+strings.Join(args, " "), func() bool {
		r = try(t, args...)
		return r.status != 3
	})
	if r.status != 0 {
		t.Fatalf("ddemos %s: exit status %d\n%s%s", strings.Join(args, " "), r.status, r.stdout, r.stderr)
	}
	return r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// process is one "ddemos run".
type process struct {
	cmd   *exec.Cmd
	ended chan struct{}
}

// startProcess appends the process's output to the log file, and kills it when the test ends.
func startProcess(t *testing.T, logFile string, args ...string) *process {
	t.Helper()
	log, err := os.OpenFile(logFile, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	must(t, err)
	defer log.Close()
	p := &process{exec.Command(binary, args...), make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = log, log
	must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // ProcessState tells how it ended
		close(p.ended)
	}()
	t.Cleanup(func() { p.signal(t, syscall.SIGKILL) })
	return p
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

// signal waits for the process to end, and gives its exit status.
func (p *process) signal(t *testing.T, sig syscall.Signal) int {
	t.Helper()
	if err := p.cmd.Process.Signal(sig); err != nil && !errors.Is(err, os.ErrProcessDone) {
		t.Fatal(err)
	}
	electiontest.WaitFor(t, "a process to end", func() bool { return !p.running() })
	return p.cmd.ProcessState.ExitCode()
}
