package election_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

func TestAManifestHasOneReading(t *testing.T) {
	m, accepted, refused := electiontest.Spellings(t)
	for name, file := range accepted {
		if read, err := election.ParseManifest(file); err != nil || read.Fingerprint != m.Fingerprint {
			t.Errorf("%s: %v", name, err)
		}
	}
	for complaint, file := range refused {
		if _, err := election.ParseManifest(file); err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("want %q, got %v", complaint, err)
		}
	}
}

func TestTheOrderOfFieldsIsFree(t *testing.T) {
	_, data := testManifest(t)
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		t.Fatal(err)
	}
	sorted, _ := json.Marshal(fields)
	if _, err := election.ParseManifest(sorted); err != nil || !bytes.HasPrefix(sorted, []byte(`{"ballots"`)) {
		t.Fatal(err)
	}
}

func TestEveryKeyAndPointIsChecked(t *testing.T) {
	// As an Ed25519 key this is the identity, under which anyone can sign. As a ristretto255 point it is malformed.
	bad, _ := hex.DecodeString("01" + strings.Repeat("00", 31))
	for name, place := range map[string]func(m *election.Manifest) []byte{
		"core 2: signing":      func(m *election.Manifest) []byte { return m.Cores[1].Signing[:] },
		"core 4: tls":          func(m *election.Manifest) []byte { return m.Cores[3].TLS[:] },
		"core 1: coin":         func(m *election.Manifest) []byte { return m.Cores[0].Coin[:] },
		"gateway 1: tls":       func(m *election.Manifest) []byte { return m.Gateways[0].TLS[:] },
		"gateway 1: ssh":       func(m *election.Manifest) []byte { return m.Gateways[0].SSH[:] },
		"trustee 3: key":       func(m *election.Manifest) []byte { return m.Trustees[2][:] },
		"msk: feldman point 3": func(m *election.Manifest) []byte { return m.MSK.Feldman[2][:] },
	} {
		m, _ := testManifest(t)
		copy(place(m), bad)
		if err := m.Finish(); err == nil || !strings.HasPrefix(err.Error(), name) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestSetUpRefusesTextsThatLookAlike(t *testing.T) {
	layOut := func(questions ...election.Question) error {
		_, err := election.NewLayout(election.ID{}, electiontest.Definition(questions...), 1, 0)
		return err
	}
	ask := func(text string, options ...string) election.Question {
		return election.Question{Text: text, Options: options, Min: 1, Max: 1}
	}
	for _, pair := range [][2]string{
		{"Ada", "A\u200bda"}, {"Ada", "Ada\u00ad"}, {"Ada", "\u2060ada\ufe0f"}, {"Ada", "Ada\u3164"}, {"Ada", "Ad\x00a"},
		{"Ada", "Ada\U000e0041"}, {"Ada", "A\u200ada"}, {"Ada B", "Ada\u2800B"}, {"Ada B", "Ada \u200b B"},
		{"Zoë", "Zoe\u034f\u0308"}, {"fine", "ﬁne"}, {"Ada", "Ａda"},
	} {
		if err := layOut(ask("Who?", pair[0], "Bo", pair[1])); err == nil ||
			!strings.Contains(err.Error(), "question 1: options: 1 and 3 look alike") {
			t.Errorf("options %+q: %v", pair, err)
		}
		if err := layOut(ask(pair[0], "a", "b"), ask(pair[1], "a", "b")); err == nil ||
			!strings.Contains(err.Error(), "question: 1 and 2 look alike") {
			t.Errorf("questions %+q: %v", pair, err)
		}
		// An election that was set up with them stays readable.
		m, _ := testManifest(t)
		m.Questions[0] = ask("Who?", pair[0], pair[1])
		err := m.Finish()
		if data, _ := m.Encode(); err == nil {
			_, err = election.ParseManifest(data)
		}
		if err != nil {
			t.Errorf("stored %+q: %v", pair, err)
		}
	}
	for _, q := range []election.Question{ask("\u200b", "a", "b"), ask("Who?", "a", "\u3164")} {
		if err := layOut(q); err == nil || !strings.Contains(err.Error(), "only invisible") {
			t.Errorf("%+q: %v", q.Text, err)
		}
	}
	distinct := ask("Who?", "Zoe", "Zoë", "10²", "102", "Ann Abel", "Anna Bel", "می\u200cروم", "❤\ufe0f")
	if err := layOut(distinct, distinct); err != nil {
		t.Error(err)
	}
}
