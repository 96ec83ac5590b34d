package election_test

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

func shortCodes(t *testing.T, ballots int) *electiontest.Election {
	d := electiontest.Definition()
	d.Codes, d.Links = election.Short, true
	return electiontest.New(t, d, ballots)
}

func TestAShortCodeHasTwentyDigitsAndShowsNoTag(t *testing.T) {
	m := shortCodes(t, 9999).Manifest
	code := election.Code{Slot: 9998}
	binary.BigEndian.PutUint64(code.Secret[:], 99_999_999_999_999)
	tagged := code
	tagged.Secret[15] = 7
	shown := m.ShowCode(tagged)
	if read, err := m.ReadCode(shown); !strings.HasPrefix(shown, "9999 9999 9999 9999 99") || len(shown) != 24 ||
		err != nil || read != code || m.Codes.Printed(tagged.Secret) != code.Secret {
		t.Errorf("it is shown as %s, and read with %v", shown, err)
	}
	binary.BigEndian.PutUint64(code.Secret[:], 100_000_000_000_000)
	if m.Codes.Holds(code.Secret) || m.Format != 2 || len(m.ShowReceipt(1)) != 9 {
		t.Errorf("a secret of 15 digits fits, or the format is %d, or the receipt %s", m.Format, m.ShowReceipt(1))
	}
	high := false
	for range 200 {
		s, _ := election.Short.NewSecret(rand.Reader)
		if !m.Codes.Holds(s) || s != m.Codes.Printed(s) {
			t.Fatal("a new secret does not fit")
		}
		high = high || binary.BigEndian.Uint64(s[:]) > 8e13
	}
	if !high {
		t.Error("new secrets do not fill their range")
	}
}

func TestAPhoneNumberBesideAShortCodeIsNoTypo(t *testing.T) {
	m := shortCodes(t, 60).Manifest
	code := election.Code{Slot: m.Slot(7, 0), Secret: election.Secret{3: 0x5a, 7: 9}}
	shown := m.ShowCode(code)
	for _, signature := range []string{"07700 900123", "+49 151 23456789", "0044 7700 900123", "24.12.2026 18:30"} {
		found, err := m.FindCodes(shown + " Sent by Ann, " + signature)
		if err != nil || len(found) != 1 || found[0] != code {
			t.Errorf("with %q: %v", signature, err)
		}
	}
	for _, slip := range []string{shown[:len(shown)-1], shown[:len(shown)-4], shown + "1"} {
		for _, text := range []string{slip, shown + " and " + slip} {
			if _, err := m.FindCodes(text); !errors.Is(err, election.ErrMistyped) || errors.Is(err, election.ErrNoCode) {
				t.Errorf("%q gives %v", text, err)
			}
		}
	}
}

func TestALinkThatIsChangedOrCutShortIsRefused(t *testing.T) {
	d := shortCodes(t, 5).Manifest.Definition
	d.Officer = new(election.Officer)
	m := electiontest.WithClasses(t, d, election.Class{Ballots: 5, Spares: 1, Weight: 1,
		Questions: election.FirstQuestions(len(d.Questions))}).Manifest
	ordinary := m.NewLink(4, election.Seed{1}, election.Pass{2})
	ordinary.Questions = 1
	if _, err := m.ParseLink(ordinary.URL()); err == nil {
		t.Error("a ballot that is no spare may hide questions")
	}
	for _, questions := range []election.QuestionSet{0, 1} {
		link := m.NewLink(5, election.Seed{1}, election.Pass{2})
		link.Page, link.Questions = "https://example.org/vote", questions
		url := link.URL()
		if read, err := m.ParseLink(url); err != nil || read != link {
			t.Fatalf("it is read with %v", err)
		}
		if _, err := shortCodes(t, 5).Manifest.ParseLink(url); err == nil {
			t.Error("another election takes it")
		}
		for i := len(link.Page) + 1; i < len(url); i++ {
			other := map[bool]string{true: "B", false: "A"}[url[i] == 'A']
			for _, spoilt := range []string{url[:i], url[:i] + other + url[i+1:]} {
				if _, err := m.ParseLink(spoilt); err == nil {
					t.Errorf("it is read although spoilt at %d", i)
				}
			}
		}
		if text := fmt.Sprint(link); !strings.Contains(text, "[seed]") || !strings.Contains(text, "[pass]") {
			t.Errorf("it prints as %s", text)
		}
	}
}

func TestLinksNeedAnAddressThatBrowsersTrust(t *testing.T) {
	const plain, secure = "[[gateway]]\nhttp = 'a.example:80'\n", "[[gateway]]\nurl = 'https://b.example/'\n"
	for keys, want := range map[[2]string]string{
		{"links = true", ""}:             "http://127.0.0.1:8080/ballot",
		{"links = true", plain + secure}: "https://b.example/ballot",
		{"links = true\nballot_page = 'https://c.example/vote/'", secure}: "https://c.example/vote/",
		{"links = true", plain}: "links: they need a gateway with HTTPS",
		{"links = true\nballot_page = 'http://c.example/'", secure}:    "is not a plain HTTPS address",
		{"links = true\nballot_page = 'https://c.example/#a'", secure}: "is not a plain HTTPS address",
		{"ballot_page = 'https://c.example/'", secure}:                 "only links open it",
	} {
		p, err := plan(keys[0], keys[1])
		if err == nil && p.Network.BallotPageURL() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", keys, err, want)
		}
	}
}
