package election

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// This file finds codes in what people really send: with a keyword, a signature or a numbered list around them.

// MaxTextBallots is the most ballots that one text may hold codes of. A family may share a phone.
const MaxTextBallots = 10

// Why [Layout.FindCodes] gives no codes. Each of these is also an [ErrMistyped].
var (
	ErrNoCode    = fmt.Errorf("%w: the text holds no attempt at a code", ErrMistyped)
	ErrAmbiguous = fmt.Errorf("%w: the numbers beside it allow two readings", ErrMistyped)
	ErrTooMany   = fmt.Errorf("%w: the text holds codes of more than %d ballots", ErrMistyped, MaxTextBallots)
)

// TypoError is an [ErrMistyped] that says which of several codes is at fault.
type TypoError struct {
	// Place counts from 1, among the Of attempts at a code.
	Place, Of int
}

func (e TypoError) Error() string {
	return fmt.Sprintf("code %d of %d has the wrong length or check digits", e.Place, e.Of)
}

func (TypoError) Unwrap() error { return ErrMistyped }

// Typo is the error for a mistyped code at this place, which counts from 1, among so many.
func Typo(place, of int) error {
	if of == 1 {
		return ErrMistyped
	}
	return TypoError{place, of}
}

// FindCodes gives the codes in a voter's text, each once and in the order typed. Unlike [Layout.ReadCodes] it passes
// over numbers that stand apart from the codes. It never guesses, and gives no code at all if the text can be read in
// two ways, or if a number in it looks like a code and is not one: that may be the choice which the voter meant.
func (l *Layout) FindCodes(text string) ([]Code, error) {
	codes, err := l.ReadCodes(text)
	if errors.Is(err, ErrMistyped) && len(text) <= MaxTextSize {
		codes, err = l.search(scan(text))
	}
	if err != nil {
		return nil, err
	}
	var distinct []Code
	seen, serials := map[Code]bool{}, map[int]bool{}
	for _, c := range codes {
		if !seen[c] {
			seen[c], serials[l.Serial(c.Slot)], distinct = true, true, append(distinct, c)
		}
	}
	if len(serials) > MaxTextBallots {
		return nil, ErrTooMany
	}
	return distinct, nil
}

// BySlot groups codes into votes. Groups, and the codes in each, keep the order that they were typed in.
func BySlot(codes []Code) [][]Code { return groupBy(codes, func(s Slot) int { return int(s) }) }

// gap is what stands between two digits of a text.
type gap uint8

const (
	noGap    gap = iota
	smallGap     // spaces, punctuation or one letter, which may be a slip for a digit; a code can go on after it
	wideGap      // a word, a bracket or a colon; no code goes on after it
)

// numbers is the digits of a text, with the gap before each. One more gap stands for the end.
type numbers struct {
	digits []byte
	gaps   []gap
	marks  []string // what each gap is made of
}

func scan(text string) numbers {
	n := numbers{digits: Digits(text)}
	next, letters, gapStart := wideGap, 0, 0
	for i, r := range text {
		if unicode.IsLetter(r) {
			letters++
		}
		switch {
		case unicode.IsDigit(r):
			n.gaps, n.marks = append(n.gaps, next), append(n.marks, text[gapStart:i])
			next, letters, gapStart = noGap, 0, i+utf8.RuneLen(r)
		case letters > 1 || strings.ContainsRune("()[]:", r):
			next = wideGap
		case !unicode.Is(unicode.Cf, r): // A mark of direction or the like cannot be seen, so it parts nothing.
			next = max(next, smallGap)
		}
	}
	n.gaps = append(n.gaps, wideGap)
	return n
}

// after is the place of the first gap beyond i that is at least this wide.
func (n numbers) after(i int, least gap) int {
	return i + 1 + slices.IndexFunc(n.gaps[i+1:], func(g gap) bool { return g >= least })
}

// reading is the best way to read the digits from some place on: the one that finds the most codes.
type reading struct {
	codes      int  // -1 if there is no way, since a code may only end at a gap or at another code
	startsHere bool // whether its first code starts at that very place
	tied       bool // whether another way finds as many
}

// readings works backwards through the digits. Check digits pass by chance once in 97 times, so a stretch that
// straddles two real codes may well look like one. It loses, since it costs both of them.
func (l *Layout) readings(n numbers) []reading {
	size, best := l.CodeDigits(), make([]reading, len(n.gaps))
	for i := len(n.digits) - 1; i >= 0; i-- {
		r := reading{codes: -1}
		if n.gaps[i] != noGap {
			r = best[n.after(i, smallGap)]
			r.startsHere = false
		}
		if end := i + size; end <= len(n.digits) && best[end].codes >= 0 && !slices.Contains(n.gaps[i+1:end], wideGap) {
			if _, err := l.readDigits(n.digits[i:end]); err == nil && best[end].codes+1 >= r.codes {
				r = reading{best[end].codes + 1, true, best[end].tied || best[end].codes+1 == r.codes}
			}
		}
		best[i] = r
	}
	return best
}

// search reads a text that is not made of whole codes alone.
func (l *Layout) search(n numbers) ([]Code, error) {
	size, best := l.CodeDigits(), l.readings(n)
	var codes []Code
	var pieces []*stray // in order: nil for each code, and each number between them
	for i := 0; i < len(n.digits); {
		if best[i].startsHere {
			code, _ := l.readDigits(n.digits[i : i+size])
			codes, pieces, i = append(codes, code), append(pieces, nil), i+size
			continue
		}
		start := i
		for i = n.after(i, smallGap); n.gaps[i] != wideGap && !best[i].startsHere; {
			i = n.after(i, smallGap)
		}
		pieces = append(pieces, n.stray(start, i))
	}
	attempts, firstTypo := 0, 0
	for _, piece := range pieces {
		switch {
		case piece == nil:
			attempts++
		case l.isAttempt(piece, codes):
			if firstTypo == 0 {
				firstTypo = attempts + 1
			}
			attempts += max(1, (len(piece.digits)+size/2)/size)
		}
	}
	switch {
	case firstTypo != 0:
		return nil, l.placeTypo(n, firstTypo, attempts)
	case best[0].tied:
		return nil, ErrAmbiguous
	case len(codes) == 0:
		return nil, ErrNoCode
	}
	return codes, nil
}

// placeTypo names the mistyped code. If all the digits divide into codes, it takes the first of those that fails,
// which no chance reading can shift.
func (l *Layout) placeTypo(n numbers, place, of int) error {
	if size := l.CodeDigits(); len(n.digits) == of*size {
		place = 1 + slices.IndexFunc(slices.Collect(slices.Chunk(n.digits, size)), func(one []byte) bool {
			_, err := l.readDigits(one)
			return err != nil
		})
	}
	return Typo(place, of)
}
