package sms

import (
	"bytes"
	"testing"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

// Whatever is typed around and inside a code, it is read if that adds no digit,
// and nothing is ever read that was not typed.
func FuzzTypedText(f *testing.F) {
	e := electiontest.New(f, electiontest.Definition(), 10)
	code, _ := e.Line(1, 0, election.A, 0)
	f.Add("VOTE ", "\u200f-\n", " Thanks", uint8(3))
	f.Add("۱", "\xd9", "\xa1"+code, uint8(200))
	f.Fuzz(func(t *testing.T, before, inside, after string, place uint8) {
		at := int(place) % len(code)
		typed := before + code[:at] + inside + code[at:] + after
		codes, err := e.Manifest.ReadCodes(typed)
		if err != nil {
			if len(typed) <= election.MaxTextSize && bytes.Equal(election.Digits(typed), election.Digits(code)) {
				t.Fatalf("%q: %v", typed, err)
			}
			return
		}
		var read string
		for _, c := range codes {
			read += e.Manifest.ShowCode(c)
		}
		if !bytes.Equal(election.Digits(read), election.Digits(typed)) {
			t.Fatalf("%q was read as %q", typed, read)
		}
	})
}
