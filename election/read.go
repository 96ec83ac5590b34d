package election

import (
	"cmp"
	"errors"
	"slices"
	"unicode"
)

// MaxTextSize is the most bytes of typed text that are read as codes.
const MaxTextSize = 64 << 10

// Why typed text is not a code.
var (
	ErrMistyped = errors.New("the code has the wrong length or check digits")
	ErrNoSuch   = errors.New("the code names no ballot or question of this election")
)

// Digits picks the decimal digits of any script out of text, as ASCII.
func Digits(text string) []byte {
	digits := make([]byte, 0, len(text))
	for _, r := range text {
		switch {
		case r >= '0' && r <= '9':
			digits = append(digits, byte(r))
		case r > unicode.MaxASCII && unicode.IsDigit(r):
			// Unicode lays out every script's digits as a run from zero to nine.
			zero := r
			for unicode.IsDigit(zero - 1) {
				zero--
			}
			digits = append(digits, '0'+byte((r-zero)%10))
		}
	}
	return digits
}

// ReadCode reads text that holds exactly one code.
func (l *Layout) ReadCode(text string) (Code, error) {
	codes, err := l.ReadCodes(text)
	if err != nil {
		return Code{}, err
	}
	if len(codes) != 1 {
		return Code{}, ErrMistyped
	}
	return codes[0], nil
}

// ReadCodes reads the codes in typed text, whatever stands around and between their digits. It never guesses: every
// digit must belong to a whole code with good check digits, or the error is ErrMistyped.
func (l *Layout) ReadCodes(text string) ([]Code, error) {
	if len(text) > MaxTextSize {
		return nil, ErrMistyped
	}
	digits, size := Digits(text), l.CodeDigits()
	if len(digits) == 0 || len(digits)%size != 0 {
		return nil, ErrMistyped
	}
	var codes []Code
	var err error
	for one := range slices.Chunk(digits, size) {
		code, unread := l.readDigits(one)
		if errors.Is(unread, ErrMistyped) {
			return nil, unread
		}
		err = cmp.Or(err, unread)
		codes = append(codes, code)
	}
	if err != nil {
		return nil, err
	}
	return codes, nil
}

// readDigits reads as many digits as a code has.
func (l *Layout) readDigits(digits []byte) (Code, error) {
	// Check digits run from 02 to 98; 00, 01 and 99 are congruent to good ones.
	if _, check, _ := parseDecimal(digits[len(digits)-checkDigits:]); mod97(digits) != 1 || check < 2 || check > 98 {
		return Code{}, ErrMistyped
	}
	s, q, _ := l.widths()
	_, serial, _ := parseDecimal(digits[:s])
	question := uint64(1)
	if q > 0 {
		_, question, _ = parseDecimal(digits[s : s+q])
	}
	high, low, ok := parseDecimal(digits[s+q : len(digits)-checkDigits])
	if !ok || serial < 1 || serial > uint64(l.Ballots) || question < 1 || question > uint64(len(l.Questions)) {
		return Code{}, ErrNoSuch
	}
	if l.Codes == Short {
		high, low = low, 0
	}
	code := Code{l.Slot(int(serial), int(question)-1), secretOf(high, low)}
	if code.Slot == NoSlot {
		return Code{}, ErrNoSuch
	}
	return code, nil
}

// ByQuestion groups codes by question. Groups, and the codes in each, keep the order that they were typed in.
func (l *Layout) ByQuestion(codes []Code) [][]Code { return groupBy(codes, l.QuestionIndex) }

func groupBy(codes []Code, key func(Slot) int) [][]Code {
	var groups [][]Code
	for _, c := range codes {
		i := slices.IndexFunc(groups, func(g []Code) bool { return key(g[0].Slot) == key(c.Slot) })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], c)
	}
	return groups
}

// NewVote makes one question's codes into a vote, in the order given. If they
// do not make one, refusal is Incomplete or Invalid; otherwise it is empty.
func (l *Layout) NewVote(codes []Code) (v Vote, refusal Outcome) {
	if len(codes) == 0 {
		return Vote{}, Incomplete
	}
	v.Slot = codes[0].Slot
	for i, c := range codes {
		if l.QuestionIndex(c.Slot) != l.QuestionIndex(v.Slot) {
			return Vote{}, Invalid
		}
		if i >= l.Question(v.Slot).Max || slices.Contains(codes[:i], c) {
			return Vote{}, Incomplete
		}
		v.Secrets = append(v.Secrets, c.Secret)
	}
	if len(codes) != l.Question(v.Slot).Max {
		return Vote{}, Incomplete
	}
	if slices.ContainsFunc(codes, func(c Code) bool { return c.Slot != v.Slot }) {
		return Vote{}, Invalid
	}
	return v, ""
}
