package smsclient

import (
	"testing"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/testkit/electiontest"
)

func TestACancellationIsKnownInEveryLanguage(t *testing.T) {
	e := electiontest.Branches(t, 1)
	code, _ := e.Line(1, 0, election.A, 0)
	catalogue, err := messages.New("en", nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, l := range catalogue.Languages() {
		if got := Outcome(e.Manifest, code, l.Text("sms.cancelled")); got != election.Cancelled {
			t.Errorf("%s: %s", l.Code(), got)
		}
	}
}
