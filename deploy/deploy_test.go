package deploy_test

import (
	"encoding/base64"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"ddemos/deploy"
	"ddemos/election"
	"ddemos/internal/sys/exit"
)

var options = deploy.Options{Image: "registry.example.org/ddemos:1.0", Monitoring: "monitoring"}

// composeConfig has Compose itself read the file, and gives it as Compose understood it.
func composeConfig(t *testing.T, dir string) string {
	return accepts(t, "docker-compose", "--project-name", "test", "--file", filepath.Join(dir, "compose.yaml"), "config")
}

func wantAll(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("no %s in:\n%s", pattern, text)
		}
	}
}

func TestEachOperatorPublishesTheirOwnPorts(t *testing.T) {
	out, files := filepath.Join(t.TempDir(), `an $ELECTION: "2027"`), t.TempDir()
	setUp(t, out, election.Async, 5, network("core.example.org", "https://board.example.org", "vote.example.org"))
	settings := filepath.Join(out, "core-2", "node.toml")
	must(t, os.WriteFile(settings, []byte("operator = \"localhost:9555\"\nlisten = \":9100\"\n"), 0o600))
	paths, _, err := deploy.Write([]string{filepath.Join(out, "core-2"), filepath.Join(out, "board-1"),
		filepath.Join(out, "gateway-1")}, files, options)
	must(t, err)
	if len(paths) != 6 {
		t.Errorf("want Compose, its name, alerts and three manifests; got %q", paths)
	}
	compose := read(t, files, "compose.yaml")
	wantAll(t, compose, `"7102:9100"`, `"127.0.0.1:9555:9101"`, `"127.0.0.1:7201:7201"`, `"22:22"`,
		`ip_unprivileged_port_start`)
	if strings.Contains(compose, "core-1") || strings.Contains(compose, `user: "0`) {
		t.Errorf("another's node, or root, is in:\n%s", compose)
	}
	wantAll(t, composeConfig(t, files), `an\s+\$\$ELECTION:\s+"2027"/core-2`, `mem_limit: 4g`, `memswap_limit: 4g`)
}

func TestASecondElectionLeavesTheFirstAlone(t *testing.T) {
	var outs, names []string
	files := t.TempDir()
	for range 2 {
		out, own := filepath.Join(t.TempDir(), "out"), t.TempDir()
		setUp(t, out, election.Async, 5, network("core.example.org", "http://board.example.org", "vote.example.org"))
		_, _, err := deploy.Write([]string{out}, own, options)
		must(t, err)
		outs, names = append(outs, out), append(names, read(t, own, ".env"))
	}
	if names[0] == names[1] {
		t.Errorf("both projects are named by:\n%s", names[0])
	}
	for _, c := range []struct{ election, status int }{{0, exit.Done}, {0, exit.Done}, {1, exit.BadUse}} {
		if _, _, err := deploy.Write([]string{outs[c.election]}, files, options); exit.Status(err) != c.status {
			t.Errorf("writing election %d over election 0: %v", c.election, err)
		}
	}

	const own = "CARRIER_PASSWORD=secret\n"
	must(t, os.WriteFile(filepath.Join(files, ".env"), []byte(own), 0o600))
	_, remarks, err := deploy.Write(outs[:1], files, options)
	if must(t, err); read(t, files, ".env") != own {
		t.Error("the operator's own .env was replaced")
	}
	wantAll(t, strings.Join(remarks, "\n"), `Add this line to it: COMPOSE_PROJECT_NAME=ddemos-\w{8}`)
}

func TestNoFileHoldsASecret(t *testing.T) {
	out, files := filepath.Join(t.TempDir(), "out"), t.TempDir()
	setUp(t, out, election.Async, 5, network("core.example.org", "http://board.example.org", "vote.example.org"))
	settings := read(t, out, "gateway-1", "node.toml") +
		"\n[[carrier]]\nsystem_id = \"a\"\npassword = \"hunter22\"\nconnect = \"smsc.example.org:2999\"\n"
	must(t, os.WriteFile(filepath.Join(out, "gateway-1", "node.toml"), []byte(settings), 0o600))
	paths, _, err := deploy.Write([]string{out}, files, options)
	must(t, err)
	secrets := append(regexp.MustCompile(`[0-9a-f]{64}`).FindAllString(read(t, out, "core-1", "node.json")+
		read(t, out, "gateway-1", "node.json"), -1), "hunter22")
	for _, path := range paths {
		text := regexp.MustCompile(`[\w+/]{80,}=*`).ReplaceAllStringFunc(read(t, path), func(encoded string) string {
			decoded, _ := base64.StdEncoding.DecodeString(encoded)
			return encoded + string(decoded)
		})
		for _, secret := range secrets {
			if strings.Contains(text, secret) {
				t.Errorf("%s holds a secret", path)
			}
		}
	}
	wantAll(t, read(t, files, "kubernetes", "gateway-1.yaml"), `\{port: 2999\}`)
}

func TestALoopbackElectionStaysOnItsMachine(t *testing.T) {
	out, files := filepath.Join(t.TempDir(), "out"), t.TempDir()
	setUp(t, out, election.Async, 5, network("127.0.0.1", "http://localhost", "127.0.0.1"))
	paths, remarks, err := deploy.Write([]string{out}, files, options)
	must(t, err)
	if len(paths) != 3 {
		t.Errorf("want no Kubernetes manifests; got %q", paths)
	}
	wantAll(t, strings.Join(remarks, "\n"), `core-1, .*gateway-2: .*ddemos move`)
	if config := composeConfig(t, files); strings.Count(config, "network_mode: host") != 9 ||
		strings.Contains(config, "ports:") {
		t.Errorf("want nine nodes on the machine's own network:\n%s", config)
	}
}

func TestRefusalsWriteNothing(t *testing.T) {
	out, other := filepath.Join(t.TempDir(), "out"), filepath.Join(t.TempDir(), "other")
	setUp(t, out, election.Async, 5, network("10.77.0.5", "http://10.77.0.6", "10.77.0.7"))
	setUp(t, other, election.Async, 5, network("10.77.0.5", "http://10.77.0.6", "10.77.0.7"))
	must(t, os.WriteFile(filepath.Join(other, "core-2", "node.toml"), []byte(`listen = "7102"`), 0o600))
	subnet := func(s string) deploy.Options {
		o := options
		o.Subnet = netip.MustParsePrefix(s)
		return o
	}
	for want, c := range map[string]struct {
		dirs []string
		o    deploy.Options
	}{
		"belongs on no server": {[]string{out + "/trustee-1"}, options},
		"given twice":          {[]string{out, out + "/core-1"}, options},
		"two elections":        {[]string{out + "/core-1", other + "/core-3"}, options},
		"is not an address":    {[]string{other + "/core-2"}, options},
		"not a node's folder":  {[]string{t.TempDir()}, options},
		"not an image's name":  {[]string{out}, deploy.Options{Image: "a\n  privileged: true", Monitoring: "m"}},
		"not a Kubernetes":     {[]string{out}, deploy.Options{Image: "a", Monitoring: "M}"}},
		"and so is core-1":     {[]string{out}, subnet("10.77.0.0/24")},
		"outside 10.78.0.0/24": {[]string{out}, subnet("10.78.0.0/24")},
		"not a private":        {[]string{out}, subnet("192.0.2.0/24")},
		"never overwritten":    {[]string{out}, options},
	} {
		files := t.TempDir()
		must(t, os.WriteFile(filepath.Join(files, "alerts.yaml"), []byte("mine"), 0o644))
		_, _, err := deploy.Write(c.dirs, files, c.o)
		if exit.Status(err) != exit.BadUse || !strings.Contains(err.Error(), want) {
			t.Errorf("want a usage error with %q, got %v", want, err)
		}
		if entries, _ := os.ReadDir(files); len(entries) != 1 || read(t, files, "alerts.yaml") != "mine" {
			t.Errorf("%s: files were written", want)
		}
	}
}
