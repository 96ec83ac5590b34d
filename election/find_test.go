package election

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func drawCode(l *Layout, random *rand.ChaCha8, serial int) Code {
	secret, _ := l.Codes.NewSecret(random)
	return Code{l.Slot(serial, 0), secret}
}

// slip changes one digit of a printed code's secret.
func slip(printed string) string {
	return printed[:11] + string('0'+(printed[11]-'0'+1)%10) + printed[12:]
}

func TestFindCodes(t *testing.T) {
	l, random := testLayout(Keypad, 500, 3), rand.NewChaCha8([32]byte{})
	a, b, c, w := drawCode(l, random, 7), drawCode(l, random, 7), drawCode(l, random, 7), drawCode(l, random, 300)
	A, B, C, W := l.ShowCode(a), l.ShowCode(b), l.ShowCode(c), l.ShowCode(w)
	joined := strings.NewReplacer(" ", "").Replace
	var crowd string
	for serial := range MaxTextBallots + 1 {
		crowd += l.ShowCode(drawCode(l, random, serial+1)) + "\n"
	}
	for text, want := range map[string][]Code{
		"VOTE27 " + A:                                      {a},
		A + "\nMaria 202-555-0143":                         {a},
		A + "\n202-555-0143\n202-555-0144":                 {a},
		A + "\n202-555-0143\n202-555-0144\n202-555-0145":   {a},
		A + " Tel 12025550143, 12025550144":                {a},
		A + "\nAway 2027-03-01 - 2027-03-15, 202-555-0143": {a},
		"(1/2) " + A:                            {a},
		"1) " + A + " 2) " + B:                  {a, b},
		"1. " + joined(A) + "\n2. " + joined(B): {a, b},
		"Q1 " + joined(A+B) + " sent at 10:30":  {a, b},
		A + " " + A:                             {a},
		A + "\n" + W:                            {a, w},
		"7 " + strings.ReplaceAll(A, " ", "\n"): {a},
		"٢٧ " + strings.ReplaceAll(A, "0", "٠"): {a},
	} {
		if got, err := l.FindCodes(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: found %d codes, %v", text, len(got), err)
		}
	}
	for text, want := range map[string]error{
		"":                                                         ErrNoCode,
		"Driving now, back in 20 minutes.":                         ErrNoCode,
		"Call 00 44 20 7946 0958":                                  ErrNoCode,
		"Away 01.03.2027-15.03.2027":                               ErrNoCode,
		"Call 202-555-0143 / 202-555-0144":                         ErrNoCode,
		"Tel. 01 99 00 12 34, 06 39 98 12 34":                      ErrNoCode,
		joined(slip(A))[:14] + "\n" + joined(A)[14:]:               ErrMistyped,
		strings.Replace(slip(A), " ", "-", 2):                      ErrMistyped,
		A + " or " + B[:6] + "-" + B[6:12] + ", " + joined(B[13:]): TypoError{2, 2},
		slip(A):                                 ErrMistyped,
		"VOTE27 " + slip(A):                     ErrMistyped,
		A[:22]:                                  ErrMistyped,
		A + "7":                                 ErrMistyped,
		"VOTE27" + A:                            ErrMistyped,
		A + "\u200e7":                           ErrMistyped,
		A + "\n" + slip(B) + "\n" + C:           TypoError{2, 3},
		"1) " + A + " 2) " + B + " 3) " + C[5:]: TypoError{3, 3},
		A[:11] + "O" + A[12:] + " " + B:         TypoError{1, 2},
		B[:20] + " no, sorry " + A:              TypoError{1, 2},
		crowd:                                   ErrTooMany,
	} {
		if got, err := l.FindCodes(text); got != nil || !errors.Is(err, want) || err.Error() != want.Error() {
			t.Errorf("%q: found %d codes and %v, want %v", text, len(got), err, want)
		}
	}
}

func TestFindCodesTakesNeitherOfTwoReadings(t *testing.T) {
	l := testLayout(Keypad, 9999, 1)
	printed := l.ShowCode(drawCode(l, rand.NewChaCha8([32]byte{}), 7))
	shortened := printed[:strings.LastIndex(printed, " ")]
	for stray := 10; stray < 100; stray++ {
		if _, err := l.ReadCode(fmt.Sprint(stray, " ", shortened)); err != nil {
			continue
		}
		if got, err := l.FindCodes(fmt.Sprint(stray, " ", printed)); got != nil || !errors.Is(err, ErrAmbiguous) {
			t.Errorf("found %d codes, %v", len(got), err)
		}
		if got, err := l.FindCodes(fmt.Sprint(stray, ") ", printed)); len(got) != 1 {
			t.Errorf("a bracket leaves one reading, but: %v", err)
		}
		return
	}
	t.Fatal("no number before the code gives a second reading")
}

// Stretches that straddle two codes pass the check digits by chance, so this needs many draws.
func TestChanceReadingsNeitherHideACodeNorATypo(t *testing.T) {
	random := rand.NewChaCha8([32]byte{1})
	for i := range 6000 {
		l := testLayout([]CodeSize{Keypad, Full}[i%2], []int{9, 99, 999, 9999}[i/2%4], 3)
		want := []Code{drawCode(l, random, 3), drawCode(l, random, 3), drawCode(l, random, 3)}
		a, b, c := l.ShowCode(want[0]), l.ShowCode(want[1]), l.ShowCode(want[2])
		if got, err := l.FindCodes("(1/2) " + a + " " + b + " " + c); !slices.Equal(got, want) {
			t.Fatalf("draw %d: found %d codes, %v", i, len(got), err)
		}
		if got, err := l.FindCodes("(1/2) " + slip(a) + " " + b); got != nil {
			t.Fatalf("draw %d: a typo left %d codes to cast, %v", i, len(got), err)
		}
	}
}

func FuzzFindCodes(f *testing.F) {
	l := testLayout(Keypad, 500, 3)
	f.Add("1) " + l.ShowCode(Code{}) + " x 22")
	f.Fuzz(func(t *testing.T, text string) {
		codes, _ := l.FindCodes(text)
		for _, c := range codes {
			if !strings.Contains(string(Digits(text)), string(Digits(l.ShowCode(c)))) {
				t.Fatal("found a code that is not in the text")
			}
		}
	})
}
