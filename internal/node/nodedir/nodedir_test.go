package nodedir_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/testkit/electiontest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

func newElection(t *testing.T) (*election.Manifest, nodedir.Identity) {
	e := electiontest.New(t, electiontest.Definition(), 1)
	e.Gateway.Stamp = nodedir.NewKey()
	return e.Manifest, nodedir.Identity{Role: nodedir.Gateway, Number: 1, Keys: e.Gateway}
}

func encode(t *testing.T, m *election.Manifest, id nodedir.Identity) string {
	data, err := id.Encode(m)
	must(t, err)
	return string(data)
}

// write makes a folder with the manifest and, unless identity is empty, a node.json.
func write(t *testing.T, dir string, m *election.Manifest, identity string) string {
	manifest, err := m.Encode()
	must(t, err)
	must(t, os.MkdirAll(dir, 0o700))
	must(t, os.WriteFile(filepath.Join(dir, nodedir.ManifestFile), manifest, 0o600))
	if identity != "" {
		must(t, os.WriteFile(filepath.Join(dir, nodedir.IdentityFile), []byte(identity), 0o600))
	}
	return dir
}

func TestOpenGivesBackWhatWasWritten(t *testing.T) {
	m, id := newElection(t)
	n, err := nodedir.Open(write(t, t.TempDir(), m, encode(t, m, id)))
	must(t, err)
	if n.Name() != "gateway-1" || n.Index() != 0 || n.Keys != id.Keys || n.Manifest.Fingerprint != m.Fingerprint {
		t.Errorf("opened %+v", n)
	}
}

func TestOpenRefusesDamagedAndForeignIdentities(t *testing.T) {
	m, id := newElection(t)
	other, otherID := newElection(t)
	good := encode(t, m, id)
	stamp, _ := id.Keys.Stamp.MarshalText()
	for name, tc := range map[string]struct{ identity, want string }{
		"none":      {"", "is not a node's folder"},
		"cut short": {good[:len(good)/2], "is damaged"},
		// The manifest says nothing of this key, so only the checksum can tell.
		"a changed key":     {strings.Replace(good, string(stamp), strings.Repeat("1", 64), 1), "is damaged"},
		"a changed role":    {strings.Replace(good, `"gateway"`, `"board"`, 1), "is damaged"},
		"a repeated key":    {strings.Replace(good, `"number"`, `"number": 2, "number"`, 1), "is damaged"},
		"a newer field":     {strings.Replace(good, `"format": 1`, `"new": 1, "format": 2`, 1), "use a newer ddemos"},
		"a newer format":    {strings.Replace(good, `"format": 1`, `"format": 2`, 1), "use a newer ddemos"},
		"another election":  {encode(t, other, otherID), "from another election"},
		"a stranger's keys": {encode(t, m, otherID), "is damaged"},
		"number 0":          {encode(t, m, nodedir.Identity{Role: nodedir.Core}), "is damaged"},
		"a fifth core":      {encode(t, m, nodedir.Identity{Role: nodedir.Core, Number: 5}), "is damaged"},
		"an unknown role":   {encode(t, m, nodedir.Identity{Role: "king", Number: 1}), "is damaged"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := nodedir.Open(write(t, t.TempDir(), m, tc.identity))
			wantError(t, err, tc.want)
		})
	}
}

func TestFindOpensTheFoldersThatRemain(t *testing.T) {
	m, gateway := newElection(t)
	out := write(t, t.TempDir(), m, "")
	for _, id := range []nodedir.Identity{gateway, {Role: nodedir.Board, Number: 1}, {Role: nodedir.Board, Number: 3}} {
		write(t, filepath.Join(out, id.Name()), m, encode(t, m, id))
	}
	for dir, want := range map[string][]string{
		out:                           {"board-1", "board-3", "gateway-1"},
		filepath.Join(out, "board-3"): {"board-3"},
	} {
		nodes, err := nodedir.Find(dir, nodedir.Board, nodedir.Gateway)
		must(t, err)
		if !slices.EqualFunc(nodes, want, func(n *nodedir.Node, name string) bool { return n.Name() == name }) {
			t.Errorf("found %v, want %v", nodes, want)
		}
	}
	if nodes, err := nodedir.Find(out); err != nil || len(nodes) != 3 {
		t.Errorf("with no roles: %v, %v", nodes, err)
	}
	_, err := nodedir.Find(out, nodedir.Core)
	wantError(t, err, "holds no folder of a core")

	other, _ := newElection(t)
	write(t, filepath.Join(out, "board-2"), other, encode(t, other, nodedir.Identity{Role: nodedir.Board, Number: 2}))
	_, err = nodedir.Find(out, nodedir.Board)
	wantError(t, err, "from another election")
}

func TestKeysDoNotPrint(t *testing.T) {
	_, id := newElection(t)
	changed := id
	changed.Keys.TLS, changed.Keys.SSH, changed.Keys.Stamp = nodedir.NewKey(), nodedir.NewKey(), nodedir.NewKey()
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d"} {
		if a, b := fmt.Sprintf(verb, id), fmt.Sprintf(verb, changed); a != b {
			t.Errorf("%s shows the keys: %s", verb, a)
		}
	}
}
