package sms

import (
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/smpp"
	"ddemos/internal/testkit/electiontest"
)

func TestEveryPickOneReplyFitsOneSMS(t *testing.T) {
	catalogue, err := messages.New("en", nil)
	if err != nil {
		t.Fatal(err)
	}
	// The longest receipts and zone names, and hours over which the clocks change.
	d := electiontest.Definition()
	d.Codes = election.Full
	d.Opens = time.Date(2027, 3, 20, 8, 0, 0, 0, time.FixedZone("", 5*3600+1800))
	d.Closes = d.Opens.AddDate(0, 1, 0)
	for _, d.Timezone = range []string{"", "Europe/Athens", "Australia/Adelaide", "Australia/Lord_Howe"} {
		m := electiontest.New(t, d, 10).Manifest
		for _, language := range catalogue.Languages() {
			for key, reply := range (wording{language, m}).pickOneReplies() {
				for _, alphabet := range []smpp.Alphabet{smpp.GSM, smpp.PackedGSM, smpp.ASCII, smpp.Latin1} {
					parts, _ := smpp.Composer{Alphabet: alphabet}.Compose(shortCode, voter, reply, 0)
					if len(parts) != 1 || strings.Contains(reply, "{") || strings.Contains(reply, "sms.") {
						t.Errorf("%s in %s over %s takes %d: %q (%d)", key, language.Code(), alphabet, len(parts), reply,
							len([]rune(reply)))
						break
					}
				}
			}
		}
	}
}

func TestEveryOutcomeHasItsReplyAndNoneRepeatsTheCode(t *testing.T) {
	r := start(t, carrierTable)
	l := r.bind(smpp.BindTransceiver)
	code, receipt := r.vote(1)
	rival, _ := r.Line(1, 0, election.B, 0)
	for _, c := range []struct {
		forced      election.Outcome
		typed, want string
	}{
		{election.NotOpen, code, "again from " + r.Manifest.Opens.Format("2006-01-02 15:04 UTC")},
		{"", code + " " + rival, "exactly one code"},
		{"", r.Manifest.ShowCode(election.Code{}), "do not know this code"},
		{"", code, "Receipt: " + receipt},
		{"", rival, "already has another vote"},
		{election.Cancelled, rival, "this ballot was cancelled. Vote with the new ballot"},
		{election.Closed, rival, "has closed"},
	} {
		r.Force(c.forced)
		l.send(text(c.typed))
		if got, _ := l.reply(); !strings.Contains(got, c.want) || strings.Contains(got, c.typed[10:19]) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestArabicKeepsTheReceiptsGroupsInOrder(t *testing.T) {
	d := electiontest.Definition()
	d.Language = "ar"
	r := startElection(t, d, carrierTable)
	l := r.bind(smpp.BindTransceiver)
	code, receipt := r.vote(1)
	l.send(text(code))
	if m := l.wantReply("\n\u200e" + receipt); m.Coding != 8 {
		t.Errorf("data_coding %d", m.Coding)
	}
}

func TestAnOrganisersLongWordingDrawsAWarning(t *testing.T) {
	d := electiontest.Definition()
	d.Messages = map[string]map[string]string{"en": {"sms.closed": strings.Repeat("Too late. ", 17)}}
	if n := startElection(t, d, carrierTable).logs.FilterMessageSnippet("does not fit one SMS").Len(); n != 1 {
		t.Errorf("%d warnings", n)
	}
}
