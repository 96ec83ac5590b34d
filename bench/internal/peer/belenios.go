package peer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"ddemos/bench/internal/results"
)

const (
	beleniosTool = "belenios-tool"
	// beleniosGroup is the default. Version 2.0 has no elliptic curve.
	beleniosGroup    = "BELENIOS-2048"
	beleniosTemplate = `{"name":"Benchmark","description":"Benchmark",
"questions":[{"question":"Which option?","answers":["1","2","3","4"],"min":1,"max":1}]}`
)

// belenios runs the tool in one folder. After a failure its methods do nothing.
type belenios struct {
	ctx context.Context
	dir string
	err error
}

// Belenios measures the CPU time that "belenios-tool election verify" takes for each 4-option ballot. It subtracts the
// time for the same election before any ballot is cast, so start-up, keys and credentials are free; so is the tally.
func Belenios(ctx context.Context, dir string, ballots int) (results.Peer, error) {
	if _, err := exec.LookPath(beleniosTool); err != nil {
		return results.Peer{}, fmt.Errorf("%w; install Debian's package of that name", err)
	}
	b := &belenios{ctx: ctx, dir: dir}
	version := b.run("", "--version")
	credentials := b.setUp(ballots, beleniosGroup, beleniosTemplate)
	fixed := b.verify()
	for i, credential := range credentials {
		vote := []string{"0", "0", "0", "0"}
		vote[i%len(vote)] = "1"
		b.cast(credential, strings.Join(vote, ","))
	}
	whole := b.verify()
	if b.err == nil && (len(credentials) != ballots || whole <= fixed) {
		b.err = fmt.Errorf("%d of %d ballots were cast, and verifying took %s before and %s after",
			len(credentials), ballots, fixed, whole)
	}
	return results.Peer{Subject: fmt.Sprintf("Belenios %s, group %s", version, beleniosGroup),
		Ballots: ballots, SecondsPerBallot: (whole - fixed).Seconds() / float64(ballots)}, b.err
}

// setUp makes an election with one trustee, and returns the voters' credentials.
func (b *belenios) setUp(voters int, group, template string) (credentials []string) {
	id := b.run("", "setup", "generate-token")
	b.run("", "setup", "generate-credentials", "--uuid", id, "--group", group, "--count", fmt.Sprint(voters))
	b.write("public_creds.json", b.read("*.pubcreds"))
	b.run("", "setup", "generate-trustee-key", "--group", group)
	b.write("public_keys.jsons", b.read("*.pubkey"))
	b.run("", "setup", "make-trustees")
	b.write("template.json", template)
	b.run("", "setup", "make-election", "--uuid", id, "--group", group, "--template", "template.json")
	b.run("", "archive", "init")
	for line := range strings.Lines(b.read("*.privcreds")) {
		_, credential, _ := strings.Cut(line, " ")
		credentials = append(credentials, credential)
	}
	return credentials
}

func (b *belenios) cast(credential, vote string) {
	b.write("vote", "[["+vote+"]]")
	b.write("credential", credential)
	b.add("Ballot", b.run("", "election", "generate-ballot", "--privcred", "credential", "--ballot", "vote"))
}

// add appends an event to the election's archive.
func (b *belenios) add(event, content string) {
	if content != "" {
		content += "\n"
	}
	b.run(content, "archive", "add-event", "--type="+event)
}

// verify gives the least CPU time of three verifications.
func (b *belenios) verify() time.Duration {
	var times [3]time.Duration
	for i := range times {
		_, times[i] = b.timed("", "election", "verify")
	}
	return slices.Min(times[:])
}

func (b *belenios) run(input string, args ...string) string {
	output, _ := b.timed(input, args...)
	return output
}

func (b *belenios) timed(input string, args ...string) (output string, cpu time.Duration) {
	if b.err != nil {
		return "", 0
	}
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(b.ctx, beleniosTool, args...)
	cmd.Dir, cmd.Env = b.dir, append(os.Environ(), "BELENIOS_USE_URANDOM=1")
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &stdout, &stderr
	if err := cmd.Run(); err != nil {
		b.err = fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
		return "", 0
	}
	return strings.TrimSpace(stdout.String()), cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}

func (b *belenios) write(name, content string) {
	if b.err == nil {
		b.err = os.WriteFile(filepath.Join(b.dir, name), []byte(content), 0o600)
	}
}

// read gives the one file that matches: the tool makes up its files' names.
func (b *belenios) read(pattern string) string {
	if b.err != nil {
		return ""
	}
	paths, err := filepath.Glob(filepath.Join(b.dir, pattern))
	if len(paths) != 1 {
		b.err = errors.Join(err, fmt.Errorf("%s wrote %d files like %s, not one", beleniosTool, len(paths), pattern))
		return ""
	}
	content, err := os.ReadFile(paths[0])
	b.err = err
	return string(content)
}
