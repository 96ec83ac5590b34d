package election

import (
	"encoding/binary"
	"fmt"
	"io"
	"math/big"
	"math/bits"
	"strconv"

	"ddemos/internal/crypto/canon"
)

// Secret is the unguessable number of a line, big-endian. It does not print.
type Secret [16]byte

// Receipt is what the voter gets for a line. Only ShowReceipt prints it.
type Receipt uint64

// Code is a printed code, once read.
type Code struct {
	Slot   Slot
	Secret Secret
}

// Vote is the secrets cast in one slot: as many as the question's Max.
type Vote struct {
	Slot    Slot
	Secrets []Secret
}

// Format hides the secret from logs and errors.
func (Secret) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[secret]") }

// Format hides the receipt from logs and errors.
func (Receipt) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[receipt]") }

const (
	fullDigits   = 39
	keypadDigits = 24
	checkDigits  = 2
	// 10^24 is keypadHigh * 2^64 + keypadLow.
	keypadHigh = 0xd3c2
	keypadLow  = 0x1bcecceda1000000
)

// NewSecret draws a uniform secret of this size.
func (c CodeSize) NewSecret(random io.Reader) (Secret, error) {
	for {
		var s Secret
		if _, err := io.ReadFull(random, s[:]); err != nil {
			return s, err
		}
		if c == Keypad {
			clear(s[:6])
		}
		if c.Holds(s) {
			return s, nil
		}
	}
}

// SecretFrom makes a secret of this size from a MAC, which has so many bits to spare that it is as good as uniform.
func (c CodeSize) SecretFrom(mac Digest) (s Secret) {
	if c != Keypad {
		return Secret(mac[:len(s)])
	}
	bound := secretOf(keypadHigh, keypadLow)
	number := new(big.Int).SetBytes(mac[:])
	number.Mod(number, new(big.Int).SetBytes(bound[:])).FillBytes(s[:])
	return s
}

func secretOf(high, low uint64) (s Secret) {
	binary.BigEndian.PutUint64(s[:8], high)
	binary.BigEndian.PutUint64(s[8:], low)
	return s
}

// Holds reports whether a code of this size can show the secret.
func (c CodeSize) Holds(s Secret) bool {
	high, low := s.halves()
	return c != Keypad || high < keypadHigh || high == keypadHigh && low < keypadLow
}

func (s Secret) halves() (high, low uint64) {
	return binary.BigEndian.Uint64(s[:8]), binary.BigEndian.Uint64(s[8:])
}

// widths gives the digits of each field of a printed code.
func (l *Layout) widths() (serial, question, secret int) {
	serial, secret = len(strconv.Itoa(l.Ballots)), fullDigits
	if n := len(l.Questions); n > 1 {
		question = len(strconv.Itoa(n))
	}
	if l.Codes == Keypad {
		secret = keypadDigits
	}
	return serial, question, secret
}

// CodeDigits is the length of every printed code of this election.
func (l *Layout) CodeDigits() int {
	serial, question, secret := l.widths()
	return serial + question + secret + checkDigits
}

// ShowCode is the code as the ballot prints it.
func (l *Layout) ShowCode(c Code) string {
	serial, question, secret := l.widths()
	if !l.Codes.Holds(c.Secret) {
		secret = fullDigits // only a cheating authority makes one; it must not look like another
	}
	digits := appendDecimal(make([]byte, 0, 64), 0, uint64(l.Serial(c.Slot)), serial)
	digits = appendDecimal(digits, 0, uint64(l.QuestionIndex(c.Slot)+1), question)
	high, low := c.Secret.halves()
	digits = appendDecimal(digits, high, low, secret)
	check := 98 - mod97(digits)*100%97
	return canon.Groups(string(appendDecimal(digits, 0, uint64(check), checkDigits)))
}

// ShowReceipt is the receipt as the ballot prints it.
func (l *Layout) ShowReceipt(r Receipt) string {
	width := 20
	if l.Codes == Keypad {
		width = 8
	}
	return canon.Groups(string(appendDecimal(make([]byte, 0, 20), 0, uint64(r), width)))
}

// appendDecimal appends the last width digits of a 128-bit number.
func appendDecimal(dst []byte, high, low uint64, width int) []byte {
	dst = append(dst, make([]byte, width)...)
	for i := range width {
		var digit uint64
		low, digit = bits.Div64(high%10, low, 10)
		high /= 10
		dst[len(dst)-1-i] = '0' + byte(digit)
	}
	return dst
}

// parseDecimal reads a 128-bit number; ok is false if it overflows.
func parseDecimal(digits []byte) (high, low uint64, ok bool) {
	for _, d := range digits {
		over, h := bits.Mul64(high, 10)
		up, l := bits.Mul64(low, 10)
		l, carry := bits.Add64(l, uint64(d-'0'), 0)
		if h, carry = bits.Add64(h, up, carry); over != 0 || carry != 0 {
			return 0, 0, false
		}
		high, low = h, l
	}
	return high, low, true
}

// mod97 is 1 for digits that end in their ISO 7064 MOD 97-10 check digits.
func mod97(digits []byte) int {
	r := 0
	for _, d := range digits {
		r = (r*10 + int(d-'0')) % 97
	}
	return r
}
