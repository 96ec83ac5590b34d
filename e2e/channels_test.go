package e2e

import (
	"bufio"
	"context"
	"crypto/ed25519"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
)

// keystroke is something to type once a text has appeared.
type keystroke struct{ after, keys string }

// converse runs a voter's program with its input held open, and gives its output and exit status.
func converse(t *testing.T, command []string, script ...keystroke) (string, int) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, electiontest.NeedProgram(t, command[0]), command[1:]...)
	keyboard, err := cmd.StdinPipe()
	must(t, err)
	pipe, err := cmd.StdoutPipe()
	must(t, err)
	cmd.Stderr = cmd.Stdout
	must(t, cmd.Start())
	var seen strings.Builder
	for screen := bufio.NewReader(pipe); ; {
		if len(script) > 0 && strings.HasSuffix(seen.String(), script[0].after) {
			if _, err := io.WriteString(keyboard, script[0].keys); err != nil || script[0].keys == "" {
				must(t, keyboard.Close())
			}
			script = script[1:]
		}
		b, err := screen.ReadByte()
		if err != nil {
			break
		}
		seen.WriteByte(b)
	}
	if _ = cmd.Wait(); len(script) > 0 || ctx.Err() != nil {
		t.Fatalf("%s stopped short, with %d steps to go:\n%s", command[0], len(script), &seen)
	}
	return seen.String(), cmd.ProcessState.ExitCode()
}

// openSSH is the command for a client that trusts only the manifest's host key.
func (c *cluster) openSSH(options ...string) []string {
	address := c.m.Network.Gateways[0].SSH
	host, port, err := net.SplitHostPort(address)
	must(c.t, err)
	key, err := ssh.NewPublicKey(ed25519.PublicKey(c.m.Gateways[0].SSH[:]))
	must(c.t, err)
	known := filepath.Join(c.dir, "known_hosts")
	must(c.t, os.WriteFile(known, []byte(knownhosts.Line([]string{address}, key)+"\n"), 0o600))
	return slices.Concat([]string{"ssh", "-F", "none", "-o", "BatchMode=yes", "-o", "StrictHostKeyChecking=yes",
		"-o", "UserKnownHostsFile=" + known, "-o", "IdentityAgent=none", "-o", "IdentityFile=none", "-p", port}, options,
		[]string{"vote@" + host})
}

func mistype(code string) string { return string(code[0]^1) + code[1:] }

func TestVotersOwnProgramsCastRealVotes(t *testing.T) {
	c := setUp(t, config{cores: 4, boards: 1, trustees: 1})
	c.startAll()
	host, port, err := net.SplitHostPort(c.m.Network.Gateways[0].Telnet)
	must(t, err)
	var cast []rehearsal.Line
	vote := func(name string, send func(t *testing.T, line rehearsal.Line) (output string, status int)) {
		t.Run(name, func(t *testing.T) {
			line := c.choice(len(cast) + 1)
			if output, status := send(t, line); status != 0 || !strings.Contains(output, line.Receipt) {
				t.Fatalf("exit status %d, and receipt %s is wanted in:\n%s", status, line.Receipt, output)
			}
			cast = append(cast, line)
		})
	}

	vote("OpenSSH command", func(t *testing.T, line rehearsal.Line) (string, int) {
		output, status := converse(t, append(c.openSSH("-v"), mistype(line.Code)))
		if status != 1 || !strings.Contains(output, c.m.Gateways[0].SSHFingerprint()) {
			t.Errorf("a typo gives status %d, or the host key's fingerprint differs:\n%s", status, output)
		}
		return converse(t, append(c.openSSH(), strings.Fields(line.Code)...))
	})
	c.stop("gateway-1") // the host key must outlast the process
	c.start("gateway-1")
	c.ready()
	vote("OpenSSH pipe", func(t *testing.T, line rehearsal.Line) (string, int) {
		return converse(t, c.openSSH("-T"), keystroke{"", line.Code + "\n"}, keystroke{"Code: ", ""})
	})
	for _, kind := range []string{"ecdsa-sha2-nistp256", "rsa-sha2-512"} {
		vote("OpenSSH with "+kind, func(t *testing.T, line rehearsal.Line) (string, int) {
			command := slices.Insert(c.openSSH("-v"), 1, "-o", "HostKeyAlgorithms="+kind, "-o", "StrictHostKeyChecking=no",
				"-o", "UserKnownHostsFile=/dev/null")
			output, status := converse(t, append(command, line.Code))
			response, err := http.Get(c.m.Network.Gateways[0].WebURL() + "/ssh-keys")
			must(t, err)
			defer response.Body.Close()
			published, err := io.ReadAll(response.Body)
			must(t, err)
			if met := regexp.MustCompile(`Server host key: \S+ (SHA256:\S+)`).FindStringSubmatch(output); met == nil ||
				!strings.Contains(string(published), met[1]) {
				t.Errorf("met %q, and the gateway publishes\n%s", met, published)
			}
			return output, status
		})
	}
	vote("OpenSSH terminal", func(t *testing.T, line rehearsal.Line) (string, int) {
		return converse(t, c.openSSH("-tt"), keystroke{"Code: ", mistype(line.Code) + "\r"},
			keystroke{"Code: ", line.Code + "9\x7f\r"}, keystroke{"> ", "q\r"})
	})
	vote("telnet", func(t *testing.T, line rehearsal.Line) (string, int) {
		output, _ := converse(t, []string{"telnet", host, port}, keystroke{"Code: ", mistype(line.Code) + "\n"},
			keystroke{"Code: ", line.Code + "\n"})
		return output, 0 // telnet's own status says only that the server hung up
	})
	vote("telnet that negotiates", func(t *testing.T, line rehearsal.Line) (string, int) {
		output, _ := converse(t, []string{"telnet", "--", host, "-" + port}, keystroke{"Code: ", line.Code + "\n"},
			keystroke{"> ", "q\n"})
		return output, 0
	})
	vote("netcat", func(t *testing.T, line rehearsal.Line) (string, int) {
		return converse(t, []string{"nc", "-N", host, port}, keystroke{"", line.Code + "\n"}, keystroke{"Code: ", ""})
	})

	t.Run("Chromium", func(t *testing.T) {
		browser := browsertest.Start(t)
		for _, screen := range []browsertest.Screen{browsertest.Phone, browsertest.Desktop} {
			for _, off := range []bool{false, true} {
				line, who := c.choice(len(cast)+1), fmt.Sprintf("%d pixels, JavaScript off: %v", screen.Width, off)
				tab := browser.Tab(t, browsertest.Options{Screen: screen, NoJavaScript: off})
				tab.Open(c.m.Network.Gateways[0].WebURL())
				tab.Type("textarea", line.Code)
				tab.Follow("button")
				if got := tab.Text(".receipt"); got != line.Receipt {
					t.Fatalf("%s: receipt %s, want %s", who, got, line.Receipt)
				}
				traces := browsertest.Eval[string](tab,
					`location.search + document.cookie + performance.getEntriesByType("resource").map(r => r.name)`)
				if traces != "?lang=en" {
					t.Errorf("%s: the address, cookies and other loads are %q", who, traces)
				}
				cast = append(cast, line)
			}
		}
	})

	c.finish(cast)
	for _, line := range cast {
		log := strings.ReplaceAll(c.log("gateway-1"), " ", "")
		if strings.Contains(log, strings.ReplaceAll(line.Code, " ", "")) {
			t.Error("the gateway logged a code")
		}
	}
}
