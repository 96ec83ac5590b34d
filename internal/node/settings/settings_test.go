package settings

import (
	"fmt"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
)

// folder holds one file.
func folder(t *testing.T, name, text string) *nodedir.Node {
	n := &nodedir.Node{Dir: t.TempDir()}
	if err := os.WriteFile(n.Path(name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return n
}

func load[T any, P File[T]](t *testing.T, text string, defaults T) T {
	t.Helper()
	if err := Load(folder(t, nodedir.SettingsFile, text), P(&defaults)); err != nil {
		t.Fatal(err)
	}
	return defaults
}

func TestTemplatesGiveTheAddressesAndLeaveTheDefaults(t *testing.T) {
	core := CoreTemplate(0, election.CoreAddress{Address: "core.example:7101"})
	board := BoardTemplate(0, election.BoardAddress{URL: "https://board.example/vote"})
	gateway := GatewayTemplate(0, election.GatewayAddress{HTTP: "127.0.0.1:8080", SSH: "[2001:db8::1]:22"})
	common := Common{Format: 1}
	for _, pair := range [][2]any{
		{load(t, core, DefaultCore()), Core{Common: common, Listen: ":7101", MinFreeMiB: 512}},
		{load(t, board, DefaultBoard()), Board{Common: common, Listen: ":443", MaxConnections: 4096}},
		{load(t, gateway, Gateway{}), Gateway{Common: common, HTTP: "127.0.0.1:8080", SSH: ":22"}},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("got %+v, want %+v", pair[0], pair[1])
		}
	}

	// Every key that a template suggests must exist, under the table where it stands.
	suggested := func(template string) string {
		return regexp.MustCompile(`(?m)^# (\[\[|\w+ += )`).ReplaceAllString(template, "$1")
	}
	c, b, g := load(t, suggested(core), Core{}), load(t, suggested(board), Board{}), load(t, suggested(gateway), Gateway{})
	if c.MinFreeMiB != 512 || b.MaxConnections != 4096 || g.Web.Connections != DefaultWebConnections ||
		g.Console.FailedTries != DefaultFailedTries || len(g.Carriers) != 1 || g.Web.Check() != nil {
		t.Errorf("the suggestions are not the defaults: %+v, %+v, %+v", c, b, g)
	}
}

func TestLoadIsStrict(t *testing.T) {
	for text, want := range map[string]string{
		"listen = ':1'\nlisten_on = ':2'": `line 2: unknown key "listen_on"`,
		"http = ':80'":                    `unknown key "http"`,
		"min_free_mib = '5'":              "line 1",
		"min_free_mib = -1":               "line 1",
		"barrier_seconds = 70000":         "line 1",
		"format = 2":                      "use a newer ddemos",
		"format = 2\nnew_key = true":      "use a newer ddemos",
	} {
		err := Load(folder(t, nodedir.SettingsFile, text), &Core{})
		if exit.Status(err) != exit.BadUse || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if err := Load(folder(t, "other", ""), &Core{}); exit.Status(err) != exit.BadUse {
		t.Errorf("a missing file: %v", err)
	}
}

func TestChecksNameTheKey(t *testing.T) {
	for key, err := range map[string]error{
		"max_connections":     Web{Limits: Limits{Connections: -1}}.Check(),
		"certificate and key": Web{Key: "key.pem"}.Check(),
		"trusted_proxies":     Web{TrustedProxies: []string{"proxy.example"}}.Check(),
		"idle_seconds":        Console{IdleSeconds: 10_000_001}.Check(),
	} {
		if err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("%s: %v", key, err)
		}
	}
}

func TestNetworks(t *testing.T) {
	got, err := Networks("allow", []string{" 192.0.2.7 ", "192.0.2.7/24", "::ffff:192.0.2.8", "2001:db8::1"})
	if want := "[192.0.2.7/32 192.0.2.0/24 192.0.2.8/32 2001:db8::1/128]"; err != nil || fmt.Sprint(got) != want {
		t.Errorf("got %v, %v; want %s", got, err, want)
	}
}

func TestPasswordsComeFromOnePlaceAndDoNotPrint(t *testing.T) {
	t.Setenv("TEST_PASSWORD", "pw")
	for _, saved := range []string{"pw", " pw\r\n", "\ufeffpw\n", "\xff\xfep\x00w\x00\n\x00"} {
		dir := folder(t, "password", saved).Dir
		for _, c := range []Carrier{{Password: "pw"}, {PasswordFile: "password"}, {PasswordEnv: "TEST_PASSWORD"}} {
			if got, err := c.ReadPassword(dir); err != nil || got != "pw" {
				t.Errorf("%+v, with the file %q: got %q, %v", c, saved, string(got), err)
			}
		}
	}
	dir := folder(t, "empty", "\n").Dir
	for _, c := range []Carrier{
		{Password: "pw", PasswordEnv: "TEST_PASSWORD"}, {PasswordFile: "empty"}, {PasswordFile: "missing"},
		{PasswordEnv: "TEST_PASSWORD_UNSET"},
	} {
		if _, err := c.ReadPassword(dir); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
	s := load(t, "[[carrier]]\npassword = 'hunter22'", Gateway{})
	if shown := fmt.Sprintf("%v %+[1]v %#[1]v", s); strings.Contains(shown, "hunter22") {
		t.Errorf("the password prints: %s", shown)
	}
}
