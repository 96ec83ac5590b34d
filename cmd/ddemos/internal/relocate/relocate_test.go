package relocate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ddemos/authority"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// setUp makes the election that "ddemos init" describes, with one voter. None of its nodes is started.
func setUp(t *testing.T) (out string, m *election.Manifest) {
	path, err := authority.Init(t.TempDir(), time.Now())
	check(t, err)
	plan, err := authority.LoadPlan(path)
	check(t, err)
	plan.Voters, out = 1, t.TempDir()
	m, err = authority.Setup(t.Context(), plan, out, authority.Options{})
	check(t, err)
	return out, m
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(data)
}

func TestMoveReachesEveryCopyAndMayBeRepeated(t *testing.T) {
	out, m := setUp(t)
	for range 2 {
		r, err := Move("Core-2", "core.example.org:9000", []string{out})
		check(t, err)
		if len(r.Written) != 1+4+3+1+4+1 || !r.HasOfficer || len(r.Remarks) != 0 {
			t.Fatalf("%+v", r)
		}
		for _, path := range r.Written {
			next, err := election.LoadManifest(path)
			check(t, err)
			if next.Fingerprint != m.Fingerprint || next.Network.Cores[1].Address != "core.example.org:9000" {
				t.Errorf("%s has the fingerprint %s and the cores %v", path, next.Fingerprint, next.Network.Cores)
			}
		}
	}
	if !strings.Contains(read(t, out, "core-2", nodedir.SettingsFile), `:9000"`) ||
		!strings.Contains(read(t, out, "core-1", nodedir.SettingsFile), `:7101"`) {
		t.Error("the moved core, and no other, should listen on the new port")
	}
}

func TestAnEditedLineIsLeftToTheOperator(t *testing.T) {
	out, _ := setUp(t)
	dir, edited := filepath.Join(out, "core-1"), "listen = \"127.0.0.1:7777\"\n"
	check(t, os.WriteFile(filepath.Join(dir, nodedir.SettingsFile), []byte(edited), 0o600))
	r, err := Move("core-1", "core.example.org:9000", []string{dir})
	check(t, err)
	if read(t, dir, nodedir.SettingsFile) != edited || len(r.Remarks) != 1 || !strings.Contains(r.Remarks[0], ":9000") {
		t.Errorf("%+v", r)
	}
}

func TestARefusedMoveWritesNothing(t *testing.T) {
	out, m := setUp(t)
	other, _ := setUp(t)
	before := read(t, out, nodedir.ManifestFile)
	for name, args := range map[string][]string{
		"no such node":      {"core-5", "core.example.org", out},
		"another's address": {"core-1", m.Network.Cores[1].Address, out},
		"two elections":     {"core-1", "core.example.org", out, other},
		"a missing place":   {"core-1", "core.example.org", out, filepath.Join(out, "nowhere")},
		"a gateway's port":  {"gateway-1", "vote.example.org:80", out},
		"no such channel":   {"gateway-1", "ftp=vote.example.org:21", out},
	} {
		_, err := Move(args[0], args[1], args[2:])
		if exit.Status(err) != exit.BadUse || read(t, out, nodedir.ManifestFile) != before {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAGatewayKeepsWhatIsNotGiven(t *testing.T) {
	for address, want := range map[string]election.GatewayAddress{
		"new":                  {HTTP: "new:80", SSH: "new:22"},
		"[::1]":                {HTTP: "[::1]:80", SSH: "[::1]:22"},
		"http=new, ssh=":       {HTTP: "new:80"},
		"telnet=new:23":        {HTTP: "old:80", SSH: "old:22", Telnet: "new:23"},
		"url=https://new/?a=b": {HTTP: "old:80", SSH: "old:22", URL: "https://new/?a=b"},
	} {
		g := election.GatewayAddress{HTTP: "old:80", SSH: "old:22"}
		if err := moveGateway(&g, address); err != nil || g != want {
			t.Errorf("%q gave %+v, %v", address, g, err)
		}
	}
}

func TestMovingTheLinksPageWarnsOfLinksAlreadySent(t *testing.T) {
	out, m := setUp(t)
	for _, c := range []struct {
		address string
		warns   bool
	}{{"ssh=127.0.0.1:2200", false}, {"url=https://vote.example.org", true}} {
		r, err := Move("gateway-1", c.address, []string{out})
		check(t, err)
		if strings.Contains(strings.Join(r.Remarks, ""), "still open "+m.Network.BallotPageURL()) != c.warns {
			t.Errorf("%s gives the remarks %q", c.address, r.Remarks)
		}
	}
}
