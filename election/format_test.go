package election_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

const planHead = `title = "Vote"
opens = 2027-03-01T08:00:00Z
closes = 2027-03-02T08:00:00Z
voters = 30
`

func plan(top, question string) (*election.Plan, error) {
	return election.ParsePlan([]byte(planHead + top + "\n[[question]]\ntext = 'Who?'\noptions = ['a', 'b', 'c']\n" +
		question))
}

func TestOnlyAnExtensionRaisesTheFormat(t *testing.T) {
	for keys, want := range map[[2]string]int{
		{"", ""}: 1, {"contact = ' '", ""}: 1, {"contact = 'Room 4'", ""}: 2,
		{"", "seats = 1"}: 2, {"", "quorum = 3"}: 2, {"", "majority = '>1/2'"}: 2,
		{"small_class_spares = true", ""}: 1, {"", "[officer]"}: 2, {"", "groups = ['Nurses']"}: 2,
	} {
		p, err := plan(keys[0], keys[1])
		if err != nil {
			t.Fatal(err)
		}
		data, _ := electiontest.New(t, p.Definition, 30).Manifest.Encode()
		if m, err := election.ParseManifest(data); err != nil || m.Format != want {
			t.Fatalf("%q: %v, want format %d", keys, err, want)
		}
		swapped := strings.NewReplacer(`"format": 1`, `"format": 2`, `"format": 2`, `"format": 1`).Replace(string(data))
		if _, err := election.ParseManifest([]byte(swapped)); !errors.Is(err, election.ErrFingerprint) {
			t.Errorf("%q under the other number gives %v", keys, err)
		}
	}
	_, data := testManifest(t)
	_, err := election.ParseManifest(bytes.Replace(data, []byte(`"format": 1`), []byte(`"format": 3`), 1))
	if err == nil || !strings.Contains(err.Error(), "use a newer ddemos") {
		t.Errorf("format 3 gives %v", err)
	}
}

func TestRulesAreReadAsPeopleTypeThem(t *testing.T) {
	for typed, want := range map[string]election.Rules{
		"quorum = 12": {Quorum: "12"}, "quorum = '12'": {Quorum: "12"}, "quorum = ' 50 % '": {Quorum: "50%"},
		"quorum = '1 / 3'": {Quorum: "1/3"}, "quorum = '33.5%'": {Quorum: "33.5%"}, "seats = 3": {Seats: 3},
		"majority = '>50%'": {Majority: "> 50%"}, "majority = '≥ 2/3'": {Majority: ">= 2/3"},
	} {
		if p, err := plan("", typed); err != nil || p.Questions[0].Rules != want {
			t.Errorf("%s: %v", typed, err)
		}
	}
	for _, typed := range []string{"seats = 0", "seats = 4", "seats = -1", "quorum = 0", "quorum = -3", "quorum = 0.5",
		"quorum = 1.0", "quorum = '101%'", "quorum = '1/0'", "quorum = '1 1/2'", "quorum = 'half'", "quorum = true",
		"quorum = ''", "majority = '2/3'", "majority = 0.5", "majority = '> 100%'", "majority = '< 1/2'",
		"majority = ''", "majority = '> 1/2'\nmax = 2"} {
		key, _, _ := strings.Cut(typed, " ")
		if _, err := plan("", typed); err == nil || !strings.Contains(err.Error(), "question 1: "+key+":") {
			t.Errorf("%s gives %v", typed, err)
		}
	}
}
