package settings

import (
	"os"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

func TestOnlyTheOperatorNamesAnAuthority(t *testing.T) {
	network := election.Network{Boards: []election.BoardAddress{{URL: "https://a.example.org/b"}},
		Gateways: []election.GatewayAddress{{HTTP: "a.example.org:443", URL: "https://a.example.org"}}}
	for _, role := range []nodedir.Role{nodedir.Board, nodedir.Gateway} {
		n := &nodedir.Node{Dir: t.TempDir(), Manifest: &election.Manifest{Network: network},
			Identity: nodedir.Identity{Role: role, Number: 1}}
		load := func(lines string) (Outline, error) {
			file := WithHTTPS(Template(network, role, 0), role, lines)
			if err := os.WriteFile(n.Path(nodedir.SettingsFile), file, 0o600); err != nil {
				t.Fatal(err)
			}
			return LoadOutline(n)
		}
		if o, err := load(""); err != nil || o.ACME != nil {
			t.Errorf("%s, as set-up wrote it: %+v, %v", role, o.ACME, err)
		}
		const own = "acme = 'https://127.0.0.1:1/dir'\n"
		if o, err := load(own); err != nil || o.ACME.Name != "a.example.org" || o.ACME.Listen != ":443" {
			t.Errorf("%s: %+v, %v", role, o.ACME, err)
		}
		for lines, want := range map[string]string{
			"acme_http = ':80'\n":                  "is no authority",
			"acme = 'http://a.example.org'\n":      "is no authority",
			own + "acme_http = '80'\n":             "not an address",
			own + "certificate = 'c'\nkey = 'k'\n": "one or the other",
		} {
			if _, err := load(lines); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s with %q: %v", role, lines, err)
			}
		}
	}
}
