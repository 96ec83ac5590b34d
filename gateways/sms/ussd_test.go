package sms

import (
	"net/url"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/messages"
	"ddemos/internal/smpp"
	"ddemos/internal/testkit/electiontest"
)

// step gives the screen after these answers. Each step goes to a gateway that remembers none before it.
func (r *rig) step(dialled string, answers ...string) string {
	r.t.Helper()
	got := r.call("/sms/ussd?secret="+webhookSecret,
		url.Values{"serviceCode": {dialled}, "text": {strings.Join(answers, "*")}}).Body.String()
	if !fitsScreen(got[len("CON "):]) || strings.Contains(got, "{") {
		r.t.Errorf("%q does not fit the screen", got)
	}
	return got
}

func bare(code string) string { return string(election.Digits(code)) }

func TestAUSSDSessionOneCodeAtATime(t *testing.T) {
	two := electiontest.PickOne()
	two.Max = 2
	r := startElection(t, electiontest.Definition(electiontest.PickOne(), two), ussdTable)
	one, receipt := r.Line(1, 0, election.A, 0)
	a, ra := r.Line(1, 1, election.B, 1)
	b, rb := r.Line(1, 1, election.B, 0)
	var answers []string
	for _, c := range []struct {
		answer, starts, holds string
		votes                 int
	}{
		{"", "CON Toss a coin", "", 0},
		{bare(slip(one)), "CON A digit is wrong", "", 0},
		{bare(one), "CON Counted if", "Question 1: " + receipt + "\nNext code", 1},
		{strings.ReplaceAll(a, " ", "*"), "CON Code 2 of 2", "", 1},
		{a, "CON Code 2 of 2", "", 1},
		{b, "END Counted if", ra + "\n" + rb + "\nQuestion 1: " + receipt, 2},
	} {
		answers = append(answers, c.answer)
		if got := r.step("*384*7#", answers...); !strings.HasPrefix(got, c.starts) || !strings.Contains(got, c.holds) ||
			r.Voted() != c.votes {
			t.Fatalf("after %q: %d votes, and %q", answers, r.Voted(), got)
		}
	}
	if got := r.step("*384*7#", one, "0"); !strings.HasPrefix(got, "END Goodbye") {
		t.Errorf("0 got %q", got)
	}
	r.Force(election.Unavailable)
	if got := r.step("*384*7#", one); !strings.HasPrefix(got, "END Question 1: No receipt yet") {
		t.Errorf("with the cores away: %q", got)
	}
}

func TestACodeInTheDialledString(t *testing.T) {
	r := start(t, ussdTable)
	code, receipt := r.vote(1)
	rival, _ := r.Line(1, 0, election.A, 1)
	if got := r.step("*384*" + bare(code) + "*" + bare(rival) + "#"); !strings.HasPrefix(got, "END Too many") ||
		r.Voted() != 0 {
		t.Fatalf("two choices gave %d votes, and %q", r.Voted(), got)
	}
	for _, got := range []string{r.step("*384*0*" + bare(code) + "#"), r.step("*384#", "1234", bare(code)),
		r.step("*384*"+bare(code)+"#", bare(code))} {
		if !strings.HasPrefix(got, "END ") || !strings.Contains(got, receipt) {
			t.Errorf("got %q", got)
		}
	}
}

func TestEveryScreenFitsAndPagesShowEveryReceipt(t *testing.T) {
	many := election.Question{Text: "Who?", Options: strings.Fields("a b c d e f g h i"), Min: 8, Max: 8}
	for _, language := range messages.BuiltIn() {
		d := electiontest.Definition(many, electiontest.PickOne())
		d.Language, d.Codes = language, election.Full
		r := startElection(t, d, ussdTable)
		words := r.webhooks["/sms/ussd"].(*webhook).words
		for _, key := range strings.Fields("start code together mistyped too_many bye") {
			if text := words.Text("sms.ussd_"+key, "number", "10", "count", "10"); !fitsScreen(text) {
				t.Errorf("%s: %q is too long", language, text)
			}
		}
		answers, receipts := r.lines(1, 8)
		seen := ""
		for page := 0; !strings.HasSuffix(seen, words.Text("sms.ussd_next")); page++ {
			if seen += r.step("*1#", answers...); page > 20 {
				t.Fatalf("the pages never end: %s", seen)
			}
			answers = append(answers, "1")
		}
		for _, receipt := range receipts {
			if strings.Count(seen, receipt) != 1 {
				t.Errorf("%s: %s is not shown once in %q", language, receipt, seen)
			}
		}
	}
}

func TestUSSDOverSMPP(t *testing.T) {
	r := startElection(t, pickSeveral(2), carrierTable)
	l := r.bind(smpp.BindTransceiver)
	code, receipt := r.lines(1, 2)
	for _, c := range []struct {
		sent        smpp.Operation
		input, want string
		answered    smpp.Operation
	}{
		{smpp.Dialled, "*384#", "Toss a coin", smpp.Ask},
		{smpp.Answered, code[0], "all 2 codes", smpp.Ask},
		{smpp.Answered, slip(code[0]) + "*" + code[0] + "*" + code[1], "A digit is wrong", smpp.Ask},
		{smpp.Answered, code[0] + "*" + code[1], receipt[0] + "\n" + receipt[1], smpp.Finished},
		{smpp.DialledOnce, "*384*" + bare(code[0]) + "*" + bare(code[1]) + "#", receipt[1], smpp.FinishedOnce},
	} {
		m := text(c.input)
		m.Service, m.USSD = "USSD", &smpp.USSD{Operation: c.sent}
		p := m.PDU(l.texts, 0)
		p.Body = append(p.Body, "\x13\x83\x00\x02\x07\x00"...) // its_session_info
		l.Want(p, smpp.StatusOK)
		got := l.wantReply(c.want)
		if sent, _ := smpp.ParseMessage(p); got.Service != "USSD" || *got.USSD != *sent.USSD.Next(c.answered == smpp.Ask) ||
			got.USSD.Operation != c.answered {
			t.Errorf("%q was answered as %q, %+v", c.input, got.Service, got.USSD)
		}
	}
}

func TestGroupsCancellationsAndOrders(t *testing.T) {
	r, err := prepareWith(t, electiontest.Branches(t, 20), ussdTable)
	if err != nil {
		t.Fatal(err)
	}
	all, _ := r.Line(61, 0, election.A, 0)
	own, receipt := r.Line(61, 7, election.A, 0)
	lost, _ := r.Line(62, 7, election.A, 0)
	r.Cancel(62, 7)
	for want, answers := range map[string][]string{
		"CON Counted if": {all},
		"END Counted if your ballot shows this receipt:\nQuestion 8: " + receipt: {all, own},
		"END Question 8: Not counted: this ballot was cancelled.":                {lost},
	} {
		if got := r.step("*384#", answers...); !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}

	catalogue, err := messages.New("en", nil)
	if err != nil {
		t.Fatal(err)
	}
	desk, err := newDesk(gateways.NewClient(r.Manifest, r, nil), catalogue, "")
	if err != nil {
		t.Fatal(err)
	}
	r.Extend(r.Manifest.LatestClose())
	got := desk.chat("HELP", false).reply
	if !strings.Contains(got, r.Manifest.LatestClose().Format("- 2006-01-02 15:04")) {
		t.Errorf("HELP got %q", got)
	}
}
