package election

import (
	"crypto/rand"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func testLayout(size CodeSize, ballots int, maxes ...int) *Layout {
	l := &Layout{Ballots: ballots, Definition: Definition{Codes: size}}
	for _, most := range maxes {
		l.Questions = append(l.Questions, Question{Max: most})
	}
	return l
}

func TestPrintedCodesAgreeWithBigIntegers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.SampledFrom([]CodeSize{Full, Keypad}).Draw(t, "size")
		l := testLayout(size, rapid.IntRange(1, 2_000_000).Draw(t, "ballots"),
			make([]int, rapid.IntRange(1, 12).Draw(t, "questions"))...)
		secret, _ := size.NewSecret(rand.Reader)
		code := Code{Slot(rapid.IntRange(0, l.Slots()-1).Draw(t, "slot")), secret}
		serial, question, width := l.widths()
		want := fmt.Sprintf("%0*d", serial, l.Serial(code.Slot))
		if question > 0 {
			want += fmt.Sprintf("%0*d", question, l.QuestionIndex(code.Slot)+1)
		}
		want += fmt.Sprintf("%0*d", width, new(big.Int).SetBytes(secret[:]))
		printed := l.ShowCode(code)
		digits := strings.ReplaceAll(printed, " ", "")
		whole, _ := new(big.Int).SetString(digits, 10)
		if digits[:len(digits)-2] != want || len(digits) != l.CodeDigits() || whole.Mod(whole, big.NewInt(97)).Int64() != 1 {
			t.Fatalf("printed %s, want %s and check digits", printed, want)
		}
		if got, err := l.ReadCode(printed); err != nil || got != code {
			t.Fatalf("%s does not read back: %v", printed, err)
		}
	})
}

func TestKeypadSecretsEndAtTenToTheTwentyFour(t *testing.T) {
	limit := new(big.Int).Exp(big.NewInt(10), big.NewInt(24), nil)
	var at, below Secret
	limit.FillBytes(at[:])
	limit.Sub(limit, big.NewInt(1)).FillBytes(below[:])
	if Keypad.Holds(at) || !Keypad.Holds(below) {
		t.Fatal("the bound is not 10^24")
	}
}

func TestEveryWrongDigitAndSwapIsMistyped(t *testing.T) {
	l := testLayout(Keypad, 1000, 1)
	secret, _ := Keypad.NewSecret(rand.Reader)
	good := Digits(l.ShowCode(Code{41, secret}))
	for i := range good {
		typos := [][]byte{slices.Delete(slices.Clone(good), i, i+1), slices.Clone(good)}
		typos[1][i], typos[1][(i+1)%len(good)] = good[(i+1)%len(good)], good[i]
		if i == len(good)-1 {
			typos = typos[:1]
		}
		for d := range byte(10) {
			typos = append(typos, slices.Replace(slices.Clone(good), i, i+1, '0'+d))
		}
		for _, typo := range typos {
			if _, err := l.ReadCode(string(typo)); !slices.Equal(typo, good) && !errors.Is(err, ErrMistyped) {
				t.Fatalf("%s passes for %s", typo, good)
			}
		}
	}
}

func TestTypedText(t *testing.T) {
	l := testLayout(Keypad, 1000, 1)
	code := Code{41, Secret{15: 7, 9: 200}}
	v := l.ShowCode(code)
	inScript := func(zero rune) string {
		return strings.Map(func(r rune) rune {
			if r == ' ' {
				return '\u200f'
			}
			return r - '0' + zero
		}, v)
	}
	for _, text := range []string{"VOTE " + v + "\r\n-- sent from my phone", strings.ReplaceAll(v, " ", ".\n"),
		strings.ReplaceAll(v, " ", "–"),
		inScript('۰'), inScript('٠'), inScript('०'), inScript('０'), inScript('𝟘'), inScript('𝟶')} {
		if got, err := l.ReadCode(text); err != nil || got != code {
			t.Errorf("%q: %v", text, err)
		}
	}
	for _, text := range []string{"", "HELP", v + " 5", "2027 " + v, v + v, v + strings.Repeat(" ", MaxTextSize)} {
		if _, err := l.ReadCode(text); !errors.Is(err, ErrMistyped) {
			t.Errorf("%.60q: %v, want mistyped", text, err)
		}
	}
	if _, err := l.ReadCode(testLayout(Keypad, 9999, 1).ShowCode(Code{Slot: 1000})); !errors.Is(err, ErrNoSuch) {
		t.Errorf("a serial past the last: %v", err)
	}
}

func TestCodesMakeAVote(t *testing.T) {
	l := testLayout(Full, 9, 1, 2)
	code := func(serial, question int, secret byte) Code { return Code{l.Slot(serial, question), Secret{secret}} }
	for want, cases := range map[Outcome][][]Code{
		"":         {{code(1, 0, 1)}, {code(2, 1, 2), code(2, 1, 1)}},
		Incomplete: {{}, {code(1, 1, 1)}, {code(1, 1, 1), code(1, 1, 1)}, {code(1, 0, 1), code(1, 0, 2)}},
		Invalid:    {{code(1, 1, 1), code(2, 1, 2)}, {code(1, 1, 1), code(1, 0, 2)}},
	} {
		for i, codes := range cases {
			if v, got := l.NewVote(codes); got != want || got == "" && v.Secrets[0] != codes[0].Secret {
				t.Errorf("case %d of %q: got %q", i, want, got)
			}
		}
	}
	groups := l.ByQuestion([]Code{code(1, 1, 1), code(1, 0, 2), code(1, 1, 3)})
	if len(groups) != 2 || !slices.Equal(groups[0], []Code{code(1, 1, 1), code(1, 1, 3)}) {
		t.Errorf("grouped as %v", groups)
	}
}

func TestSecretsAndReceiptsDoNotPrint(t *testing.T) {
	got := fmt.Sprintf("%v %+v %x %d", Secret{1}, Vote{Secrets: []Secret{{0x77}}}, Secret{0x77}, Receipt(77))
	if strings.Contains(got, "77") || strings.Contains(got, "119") {
		t.Fatal(got)
	}
	full, keypad := testLayout(Full, 1).ShowReceipt(1234567890), testLayout(Keypad, 1).ShowReceipt(1234567890)
	if full != "0000 0000 0012 3456 7890" || keypad != "3456 7890" {
		t.Fatal(full, keypad)
	}
}

func FuzzReadCodes(f *testing.F) {
	l := testLayout(Full, 70, 1, 2)
	f.Add(l.ShowCode(Code{3, Secret{0: 255}}) + " and " + l.ShowCode(Code{4, Secret{}}))
	f.Fuzz(func(t *testing.T, text string) {
		codes, err := l.ReadCodes(text)
		var again string
		for _, c := range codes {
			again += l.ShowCode(c)
		}
		if err == nil && !slices.Equal(Digits(again), Digits(text)) {
			t.Fatalf("%q was read as %s", text, again)
		}
	})
}
