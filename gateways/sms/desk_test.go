package sms

import (
	"fmt"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/smpp"
	"ddemos/internal/testkit/electiontest"
)

// says gives the first carrier's answer to a text, leaving out the link.
func (r *rig) says(body string) answer {
	return r.server.carriers[0].answer(r.t.Context(), &smpp.Text{Body: body})
}

// slip changes one digit of a code.
func slip(code string) string { return code[:11] + string('0'+(code[11]-'0'+1)%10) + code[12:] }

// reactions are ways in which phones quote a message. The last ones are in words that the gateway does not know.
var reactions = []string{"Liked “%s”", `Laughed at "%s"`, "Reacted 🎉 to “%s”", "\u200a👍\u200a to “\u200a%s\u200a”",
	"A aimé « %s »", "Removed a heart from “%s”", "Loved “%s", "„%s“ mit Herz markiert", "「%s」にいいね", "Понравилось «%s»"}

func TestAQuotedReceiptGetsSilenceWhereverItIsCut(t *testing.T) {
	for _, size := range []election.CodeSize{election.Short, election.Keypad, election.Full} {
		for _, language := range messages.BuiltIn() {
			d := pickSeveral(4)
			d.Codes, d.Language, d.Links = size, language, size == election.Short
			r := startElection(t, d, carrierTable)
			codes, _ := r.lines(1, 4)
			reply := []rune(r.says(strings.Join(codes, "\n")).reply)
			for end := 30; end <= len(reply); end++ {
				whole := string(reply[:end])
				// Receipts that are cut to a code's length pass for one once in 97 times.
				digits := election.Digits(whole)
				if _, err := r.Manifest.ReadCode(string(digits)); len(digits) == 0 || err == nil {
					continue
				}
				for _, quoted := range []string{whole + "…", strings.ReplaceAll(whole, "\n", " ")} {
					for _, form := range []string{reactions[end%len(reactions)], "%s", "> %s\nThanks!"} {
						if a := r.says(fmt.Sprintf(form, quoted)); a.reply != "" {
							t.Fatalf("%q got %q", fmt.Sprintf(form, quoted), a.reply)
						}
					}
				}
			}
		}
	}
}

func TestACodeBelowAQuotedReplyIsCast(t *testing.T) {
	for language, size := range map[string]election.CodeSize{"en": election.Keypad, "el": election.Keypad,
		"de": election.Short, "ar": election.Short} {
		d := pickSeveral(4)
		d.Language, d.Codes, d.Links = language, size, size == election.Short
		r := startElection(t, d, carrierTable)
		codes, _ := r.lines(1, 4)
		reply := r.says(strings.Join(codes, " ")).reply
		for i, quote := range []string{reply, "> " + strings.ReplaceAll(reply, "\n", "\n> "), "Liked “" + reply + "”",
			r.says("HELP").reply} {
			codes, receipts := r.lines(2+i, 4)
			if a := r.says(quote + "\n" + strings.Join(codes, "\n")); !strings.Contains(a.reply, receipts[3]) {
				t.Errorf("below %q: %q", quote, a.reply)
			}
		}
	}
}

func TestWhatTriesNoCodeIsNeverToldNotCounted(t *testing.T) {
	r := startElection(t, pickSeveral(2), carrierTable)
	code, _ := r.lines(1, 2)
	texts := []string{"Driving now, back in 20 minutes.", "Away 2027-03-01 - 2027-03-15. Call 202-555-0143 / 202-555-0144",
		"1", "👍", "Thanks", ""}
	for _, form := range reactions {
		for _, own := range []string{slip(code[0]), code[0], code[0] + " " + code[1][:25] + "…", r.says("HELP").reply} {
			texts = append(texts, fmt.Sprintf(form, own))
		}
	}
	// A tap on a whole vote that was never cast, such as one sent too early, must not cast it.
	for _, text := range append(texts, "Disliked “"+code[0]+" "+code[1]+"”") {
		if a := r.says(text); strings.Contains(a.reply, "Not ") && a.reply != r.says("HELP").reply || r.Voted() != 0 {
			t.Errorf("%q got %q, with %d votes", text, a.reply, r.Voted())
		}
	}
}

func TestRepliesNameTheBallotAndTheMistypedCode(t *testing.T) {
	r := startElection(t, pickSeveral(2), carrierTable)
	code, receipt := r.lines(7, 2)
	other, otherReceipt := r.lines(300, 2)
	if a := r.says(code[0] + "\n" + slip(code[1])); !strings.Contains(a.reply, "code 2 of 2") || r.Voted() != 0 {
		t.Errorf("%d votes, and the reply %q", r.Voted(), a.reply)
	}
	got := r.says(fmt.Sprintf("1) %s 2) %s\n%s\n%s", code[0], code[1], other[0], other[1])).reply
	for _, want := range []string{"Ballot 7: Receipts:\n" + strings.Join(receipt, "\n"),
		"Ballot 300: Receipts:\n" + strings.Join(otherReceipt, "\n")} {
		if !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}

func TestALanguageFileWithoutTheNewerTextsKeepsItsLanguage(t *testing.T) {
	d := electiontest.Definition()
	d.Language = "it"
	d.Messages = map[string]map[string]string{"it": {"sms.mistyped": "Cifra errata.", "sms.help": "Orari: {hours}"}}
	r := startElection(t, d, carrierTable)
	code, _ := r.vote(1)
	for text, want := range map[string]string{code + "\n" + slip(code): "Cifra errata.", "Torno alle 5": "Orari: "} {
		if got := r.says(text).reply; !strings.HasPrefix(got, want) {
			t.Errorf("%q got %q", text, got)
		}
	}
}

func TestKeywords(t *testing.T) {
	for want, texts := range map[keyword][]string{
		stopWord: {"STOP", " stop. ", "Stop all", "opt-out", "ARRÊT", "End", "QUIT\n", "VOTE27 STOP", "إلغاء", "Διακοπή",
			"Stop sending me these messages", "please unsubscribe me"},
		helpWord:  {"HELP", "info?", "VOTE help", "Start", "Aide"},
		noKeyword: {"", "When does it end?", "Driving, I will answer when I stop", "nonstop"},
	} {
		for _, text := range texts {
			if got := keywordIn(text); got != want {
				t.Errorf("%q is keyword %d, want %d", text, got, want)
			}
		}
	}
}

func TestAfterStopASenderHearsOnlyWhatSheAsksFor(t *testing.T) {
	for _, silent := range []bool{false, true} {
		r := start(t, carrierTable+fmt.Sprint("silent_stop = ", silent))
		l := r.bind(smpp.BindTransceiver)
		l.send(text("Stop"))
		if !silent {
			l.wantReply("You are unsubscribed")
		}
		r.await("STOP to be noted", func() bool {
			caps := &r.server.carriers[0].caps
			caps.mu.Lock()
			defer caps.mu.Unlock()
			return len(caps.sent) > 0
		})
		l.send(text("I am driving"))
		r.awaitMetric(1, "replies_total", "capped")
		l.send(text("HELP"))
		l.wantReply("Toss a coin")
		l.votes(r, 1)
	}
}
