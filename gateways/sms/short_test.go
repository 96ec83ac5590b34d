package sms

import (
	"fmt"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/smpp"
)

// startShort runs an election whose codes have 20 digits, which is five whole groups.
func startShort(t *testing.T, choices int, nodeTOML string) *rig {
	d := pickSeveral(choices)
	d.Codes, d.Links = election.Short, true // The fake cores know short codes only by their links' seeds.
	return startElection(t, d, nodeTOML)
}

func TestAShortCodeFromAnOldPartAloneIsNotCast(t *testing.T) {
	r := startShort(t, 2, carrierTable)
	codes, receipts := r.lines(1, 2)
	body := codes[0] + " " + codes[1]
	answer := func(older string) answer {
		return r.server.carriers[0].answer(t.Context(), &smpp.Text{Body: body, Older: older})
	}
	if a := answer(codes[0]); a.result != farApart || r.Voted() != 0 {
		t.Errorf("a whole old code got %+v", a)
	}
	if a := answer(codes[0][:14]); !strings.Contains(a.reply, receipts[1]) {
		t.Errorf("a code that runs on into the new part got %+v", a)
	}
}

func TestPhoneNumbersAndReceiptsBesideAShortCode(t *testing.T) {
	r := startShort(t, 1, carrierTable)
	for i, form := range []string{"%s\nAda, +30 691 234 5678", "0030 6912 345678 Vote: %s", "%s (receipt 1234 5678)"} {
		code, receipt := r.vote(i + 1)
		if a := r.says(fmt.Sprintf(form, code)); !strings.Contains(a.reply, receipt) {
			t.Errorf("%q got %q", form, a.reply)
		}
	}
	code, receipt := r.vote(9)
	for text, want := range map[string]string{slip(code): answered, code[1:]: answered, receipt: helped,
		"Call me on +30 691 234 5678": helped} {
		if a := r.says(text); a.result != want || r.Voted() != 3 {
			t.Errorf("%q got %+v", text, a)
		}
	}
}

func TestAServicesNumberIsNotTakenForAShortCodesFirstGroup(t *testing.T) {
	r := startShort(t, 1, ussdTable)
	for serial := 1; serial <= r.Manifest.Ballots; serial++ {
		code, receipt := r.vote(serial)
		if _, err := r.Manifest.ReadCode("1234" + bare(code)[:16]); err != nil {
			continue
		}
		if got := r.step("*384*1234*" + strings.ReplaceAll(code, " ", "*") + "#"); !strings.Contains(got, receipt) {
			t.Errorf("got %q", got)
		}
		return
	}
	t.Error("no code's start passes for the end of another")
}
