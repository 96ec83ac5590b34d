//go:build deploy

package deploy_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/electiontest"
)

// patience is how long a test waits for a condition. It is no measure of speed.
const patience = 3 * time.Minute

// try runs a program, and gives its standard output and exit status. It works in clean-ups too.
func try(t *testing.T, args ...string) (stdout string, status int, err error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 10*patience)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", strings.Join(args, " "), err, out, &stderr)
	}
	return strings.TrimSpace(string(out)), cmd.ProcessState.ExitCode(), err
}

func run(t *testing.T, args ...string) string {
	t.Helper()
	out, _, err := try(t, args...)
	must(t, err)
	return out
}

// eventually runs a ddemos command again for as long as it says "try later".
func eventually(t *testing.T, args ...string) (out string) {
	t.Helper()
	var err error
	electiontest.WaitFor(t, strings.Join(args, " "), func() bool {
		var status int
		out, status, err = try(t, args...)
		return status != exit.TooSoon
	})
	must(t, err)
	return out
}

// uniqueName keeps a run's containers, networks and images apart from all others.
func uniqueName() string { return "ddemos-test-" + strings.ToLower(rand.Text()[:10]) }

func needDocker(t *testing.T) {
	t.Helper()
	if _, _, err := try(t, electiontest.NeedProgram(t, "docker"), "version"); err != nil {
		t.Fatalf("this test needs a running Docker engine: %v", err)
	}
}

// composeCommand is the Compose plug-in, or else the older separate program.
func composeCommand(t *testing.T) []string {
	if _, status, _ := try(t, "docker", "compose", "version"); status == 0 {
		return []string{"docker", "compose"}
	}
	return []string{electiontest.NeedProgram(t, "docker-compose")}
}

// buildImage makes the product's image from a binary, until the test ends.
func buildImage(t *testing.T, binary string) string {
	image := uniqueName()
	run(t, "./image.sh", binary, image)
	t.Cleanup(func() { run(t, "docker", "rmi", image) })
	return image
}

// buildProgram makes a static binary that a container's user may run.
func buildProgram(t *testing.T, pkg string) string {
	binary := filepath.Join(t.TempDir(), filepath.Base(pkg))
	run(t, "env", "CGO_ENABLED=0", "go", "build", "-o", binary, pkg)
	must(t, os.Chmod(binary, 0o755))
	return binary
}
