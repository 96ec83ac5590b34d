package console

import (
	"slices"

	"ddemos/election"
)

// A ledger knows whether every vote in a dialogue's input got its receipts. That is all that a script learns from the
// exit status, so a failure is put right only by the same vote, and never by another that happens to follow it.
type ledger struct {
	// failed and received hold the digits of each try that got no receipt, and of each code that got one.
	failed, received [][]byte
	// stray is set by a number too short to compare with a code. Only a whole ballot's receipts put that right.
	stray bool
	// lost is set if some of the input was never read as a line.
	lost bool
}

// likeness is the length of a run of digits that two different codes share only by rare chance, or as their serial.
const likeness = 8

func (l *ledger) fail(text string) {
	if digits := election.Digits(text); len(digits) >= likeness {
		l.failed = append(l.failed, digits)
	} else if len(digits) > 0 {
		l.stray = true
	}
}

func (l *ledger) receive(code string) { l.received = append(l.received, election.Digits(code)) }

// settled reports whether some code got its receipt, and each failed try was such a code, give or take a typo.
func (l *ledger) settled() bool {
	if len(l.received) == 0 || l.stray || l.lost {
		return false
	}
	runs := map[string]bool{}
	for _, code := range l.received {
		for i := range len(code) - likeness + 1 {
			runs[string(code[i:i+likeness])] = true
		}
	}
	return !slices.ContainsFunc(l.failed, func(try []byte) bool {
		foreign, size := countOutside(try, runs), len(l.received[0])
		// Two swapped digits can also hide the run beside them, which is half of a short code.
		swapped := len(try) == size && foreign <= likeness+1
		return !swapped && 2*foreign >= min(len(try), size)
	})
}

// countOutside counts the digits that are in none of these runs.
func countOutside(digits []byte, runs map[string]bool) (outside int) {
	coveredTo := 0
	for i := range digits {
		if i+likeness <= len(digits) && runs[string(digits[i:i+likeness])] {
			coveredTo = i + likeness
		}
		if i >= coveredTo {
			outside++
		}
	}
	return outside
}
