package sms

import (
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/client/smsclient"
	"ddemos/internal/messages"
	"ddemos/internal/smpp"
	"ddemos/internal/testkit/electiontest"
)

func TestARankingByTextAndByUSSD(t *testing.T) {
	r := startElection(t, electiontest.Definition(electiontest.Ranked()), carrierTable+ussdTable)
	l := r.bind(smpp.BindTransceiver)
	codes, receipts := r.Lines(1, 0, election.A, 14, 2, 5, 3) // no third choice, Blue, Red, and a second line of rank 1
	for _, c := range []struct {
		codes   []string
		outcome election.Outcome
		want    string
	}{
		{codes[1:3], election.Incomplete, "one from the block of each rank"},
		{codes[1:], election.Invalid, "one code from each rank's block"},
		{codes[:3], election.Recorded, strings.Join(receipts[:3], "\n")},
	} {
		typed := strings.Join(c.codes, " ")
		l.send(text(typed))
		if got, _ := l.reply(); !strings.Contains(got, c.want) || smsclient.Outcome(r.Manifest, typed, got) != c.outcome {
			t.Errorf("got %q, want %s with %q", got, c.outcome, c.want)
		}
	}
	if got := r.step("*384#", codes[1]); got != "CON Code 2 of 3, from the next rank's block:" {
		t.Errorf("after one code the screen is %q", got)
	}
	if got := r.step("*384#", codes[1:]...); !strings.HasPrefix(got, "END Not accepted. Check each digit, and") {
		t.Errorf("after two codes of one block the screen is %q", got)
	}
}

func TestARankingsRefusalsFitOneSMS(t *testing.T) {
	catalogue, err := messages.New("en", nil)
	if err != nil {
		t.Fatal(err)
	}
	m := &election.Manifest{}
	m.Questions = []election.Question{{Ranks: 31, Max: 31}}
	for _, language := range catalogue.Languages() {
		for _, outcome := range []election.Outcome{election.Incomplete, election.Invalid} {
			if reply := (wording{language, m}).outcome(gateways.Reply{Outcome: outcome, Question: 1}); !fitsScreen(reply) {
				t.Errorf("%s in %s is too long: %q", outcome, language.Code(), reply)
			}
		}
	}
}

func TestTheLongestVoteByTextAndByUSSD(t *testing.T) {
	e, codes, receipts := electiontest.LongestVote(t)
	r := startWith(t, e, carrierTable+ussdTable)
	// One letter outside the GSM alphabet doubles the text's size.
	parts, err := smpp.Composer{}.Compose(voter, shortCode, "ψήφος: "+strings.Join(codes, "\n"), 1)
	if err != nil {
		t.Fatal(err)
	}
	l := r.bind(smpp.BindTransceiver)
	l.send(parts...)
	l.wantReply(strings.Join(receipts, "\n"))

	var shown []string
	for answers, more := codes, true; more; answers = append(answers, "1") {
		screen := r.step("*384#", answers...)
		more = strings.HasPrefix(screen, "CON ") && len(answers) < 2*len(codes)
		shown = append(shown, strings.Split(screen[len("CON "):], "\n")...)
	}
	if shown = slices.DeleteFunc(shown, func(s string) bool { return len(election.Digits(s)) < 8 }); !slices.Equal(shown,
		receipts) {
		t.Errorf("the screens show %d receipts, or not in order", len(shown))
	}
}
