package e2e

import (
	"bufio"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"ddemos/election"
)

func TestDemo(t *testing.T) {
	inBothModes(t, func(t *testing.T, mode election.Mode) {
		out := exits(t, 0, "demo", "--mode", string(mode), "--voters", "100").stdout
		if replaced := strings.Contains(out, `is told "cancelled"`); replaced != (mode == election.Async) {
			t.Errorf("a lost ballot is replaced in async mode, and only there:\n%s", out)
		}
		for _, want := range []string{"Part B", "Stopped core-4", "All 90 receipts match",
			"The result is exactly what was cast."} {
			if !strings.Contains(out, want) {
				t.Errorf("no %q in:\n%s", want, out)
			}
		}
	})
	exits(t, 0, "demo", "--voters", "1")
	exits(t, 2, "demo", "--mode", "fast")
}

func TestDemoServesUntilEnter(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), binary, "demo", "--serve", "--voters", "20")
	enter, err := cmd.StdinPipe()
	must(t, err)
	pipe, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	stdout, shown := bufio.NewReader(pipe), ""
	for !strings.Contains(shown, "Press Enter") {
		line, err := stdout.ReadString('\n')
		must(t, err)
		shown += line
	}
	line := regexp.MustCompile(`A park +([\d ]+\d)  +(\d{4} \d{4})`).FindStringSubmatch(shown)
	manifest := regexp.MustCompile(`\S+election.json`).FindString(shown)
	m, err := election.LoadManifest(manifest)
	must(t, err)
	link, err := m.ParseLink(regexp.MustCompile(`(?m)^http\S+$`).FindString(shown))
	must(t, err)
	secret, _ := m.SeededLine(link.Seed, 0, election.B, 0)
	eventually(t, "vote", manifest, m.ShowCode(election.Code{Slot: m.FirstSlot(link.Serial), Secret: secret}))
	for _, channel := range []string{"SMS", "Command"} {
		args := strings.Fields(regexp.MustCompile(channel + ` +\S+ (vote .*) CODE`).FindStringSubmatch(shown)[1])
		if out := eventually(t, append(args, line[1])...).stdout; !strings.Contains(out, line[2]) {
			t.Errorf("%s: no receipt %s in %q", channel, line[2], out)
		}
	}
	_, err = io.WriteString(enter, "\n")
	must(t, err)
	rest, _ := io.ReadAll(stdout)
	if err := cmd.Wait(); err != nil || !strings.Contains(string(rest), "and 2 more from you") {
		t.Fatalf("%v:\n%s", err, rest)
	}
}
