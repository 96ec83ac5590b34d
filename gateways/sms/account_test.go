package sms

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/node/settings"
	"ddemos/internal/smpp"
	"ddemos/internal/sys/tomlfile"
	"ddemos/internal/testkit/electiontest"
)

func TestBadSettingsNameTheKeyAndTheFix(t *testing.T) {
	const bare, outbound = "[[carrier]]\nsystem_id = 'a'\n", carrierTable + "connect = '127.0.0.1:1'\n"
	for nodeTOML, want := range map[string]string{
		"[[carrier]]":                                 "[[carrier]] 1: system_id is missing",
		bare:                                          "password is missing",
		bare + "password = 'sécret'":                  "password: SMPP cannot carry it",
		bare + "password_file = 'absent'":             "password_file: open",
		bare + "password_env = 'DDEMOS_UNSET'":        "DDEMOS_UNSET is not set",
		carrierTable + "password_env = 'A'":           "password is given twice",
		carrierTable + carrierTable:                   "[[carrier]] 2: system_id",
		outbound + outbound:                           "give each its own name",
		"smpp = ''\n" + carrierTable:                  "the smpp port is off",
		carrierTable + "connect = 'smsc'":             `connect: "smsc" is not a host and port`,
		carrierTable + "connect = 'smpp://a:1'":       "is not a host and port",
		carrierTable + "allow = ['smsc.example']":     "is not an address or a network",
		carrierTable + "allow = []":                   "allow is empty",
		outbound + "allow = ['::1']":                  "allow is for a carrier that binds to us",
		carrierTable + "bind = 'separate'":            "connect is missing",
		carrierTable + "tls = true":                   "under [sms]",
		outbound + "ca_certificate = 'ca.pem'":        "add tls = true",
		outbound + "tls = true\nca_certificate = 'x'": "ca_certificate: open",
		"[sms]\ncertificate = 'a'":                    "give both",
		carrierTable + "alphabet = 'utf8'":            `write one of ["gsm" "gsm-packed" "ascii" "latin1"]`,
		carrierTable + "window = -1":                  "window: -1 is out of range",
		carrierTable + "rate = nan":                   "rate: NaN is out of range",
		carrierTable + "reply_to_ton = 256":           "from 0 to 255",
		carrierTable + "language = 'tlh'":             `no texts in "tlh"`,
	} {
		_, err := prepare(t, electiontest.Definition(), nodeTOML)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "cret") {
			t.Errorf("%s\ngave %v, want %q", nodeTOML, err, want)
		}
	}
}

func TestPasswordsComeFromAFileOrTheEnvironment(t *testing.T) {
	t.Setenv("CARRIER_PASSWORD", "secret")
	sources := []string{"password_env = 'CARRIER_PASSWORD'"}
	for _, content := range []string{"secret\n", "\ufeffsecret\r\n", "\xfe\xff" + ucs2("secret\r\n")} {
		path := filepath.Join(t.TempDir(), "password")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		sources = append(sources, fmt.Sprintf("password_file = %q", path))
	}
	for _, source := range sources {
		r := start(t, "[[carrier]]\nsystem_id = 'carrier'\n"+source)
		r.bind(smpp.BindTransceiver).votes(r, 1)
	}
}

func TestTheTemplatesExampleUsesRealKeys(t *testing.T) {
	template := settings.GatewayTemplate(0, election.GatewayAddress{})
	example := regexp.MustCompile(`(?m)^# (\[\[|\w+ += )`).ReplaceAllString(template[strings.Index(template, "[sms]"):],
		"$1")
	var s settings.Gateway
	if err := tomlfile.Decode([]byte(example), &s); err != nil || len(s.Carriers) != 1 ||
		s.Carriers[0].Window != defaultWindow {
		t.Errorf("%v: %+v", err, s.Carriers)
	}
}
