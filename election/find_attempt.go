package election

import (
	"bytes"
	"slices"
)

// This file tells a mistyped code, which must stop the whole text, from the other numbers that people send.

const shortestPhoneNumber, longestPhoneNumber = 7, 15

// A stray is a run of digits that is no code, and has no word in it.
type stray struct {
	digits []byte
	groups []int // the lengths of its unbroken groups
	mixed  bool  // whether different marks part the groups
}

func (n numbers) stray(start, end int) *stray {
	s, second := &stray{digits: n.digits[start:end]}, n.after(start, smallGap)
	for i := start; i < end; i = n.after(i, smallGap) {
		s.groups = append(s.groups, min(n.after(i, smallGap), end)-i)
		s.mixed = s.mixed || i > second && n.marks[i] != n.marks[second]
	}
	return s
}

// isAttempt reports whether a number that is no code was meant as one. Beside good codes that takes more evidence,
// since a signature may well hold two phone numbers.
func (l *Layout) isAttempt(s *stray, found []Code) bool {
	size := l.CodeDigits()
	serial, question, _ := l.widths()
	startsAlike := func(c Code) bool { return bytes.HasPrefix(s.digits, Digits(l.ShowCode(c))[:serial+question]) }
	switch {
	case 2*len(s.digits) < size:
		return false
	case l.Codes == Short && len(s.digits) <= longestPhoneNumber:
		// A short code is little longer than a phone number, which may well start like it.
		return 4*len(s.digits) >= 3*size && (len(found) == 0 || slices.ContainsFunc(found, startsAlike))
	case slices.ContainsFunc(found, startsAlike):
		return true
	case s.isList(size):
		return false
	}
	return 4*len(s.digits) >= 3*size || len(found) == 0 && len(s.digits) > longestPhoneNumber
}

// isList reports whether s reads as several phone numbers or dates. People copy a code in its printed groups of four,
// or in one piece, or at least with the same mark between all their groups.
func (s *stray) isList(codeDigits int) bool {
	if slices.Max(s.groups) > longestPhoneNumber {
		return false
	}
	if slices.Min(s.groups) >= shortestPhoneNumber { // unbroken phone numbers, or a code that runs over two lines
		const slips = 2
		return len(s.digits) < codeDigits-slips || len(s.digits) > codeDigits+slips
	}
	inFours := 0
	for _, length := range s.groups {
		if length%4 == 0 {
			inFours += length
		}
	}
	return s.mixed && 10*inFours < 7*len(s.digits)
}
