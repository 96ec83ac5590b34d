package election

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"math/big"
	"math/bits"
	"strconv"

	"ddemos/internal/crypto/canon"
)

// Secret is the unguessable number of a line, big-endian. It does not print.
//
// With [Short] codes the number is the first 8 bytes. In the secrets that cores and boards hold, the other 8 are a tag
// that only gateways can work out. In a code as it is printed and read they are zero.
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
	shortDigits  = 14
	checkDigits  = 2
	shortLimit   = 1e14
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
		switch c {
		case Keypad:
			clear(s[:6])
		case Short:
			clear(s[:2])
		}
		if c.Holds(s) {
			return c.Printed(s), nil
		}
	}
}

// SecretFrom makes a secret of this size from a MAC, which has so many bits to spare that it is as good as uniform.
func (c CodeSize) SecretFrom(mac Digest) (s Secret) {
	number := new(big.Int).SetBytes(mac[:])
	switch c {
	case Keypad:
		limit := secretOf(keypadHigh, keypadLow)
		number.Mod(number, new(big.Int).SetBytes(limit[:])).FillBytes(s[:])
	case Short:
		number.Mod(number, big.NewInt(shortLimit)).FillBytes(s[:8])
	default:
		copy(s[:], mac[:])
	}
	return s
}

// DeriveLine gives the secret and the receipt of a line that follows from a key. Each is HMAC-SHA-256 of a label,
// kind-secret or kind-receipt, and then of the line's place.
func (l *Layout) DeriveLine(key []byte, kind string, place []byte) (Secret, Receipt) {
	derive := func(label string) Digest {
		mac := hmac.New(sha256.New, key)
		mac.Write(append(canon.Label(nil, l.ID, kind+label), place...))
		return Digest(mac.Sum(nil))
	}
	receipt := derive("-receipt")
	return l.Codes.SecretFrom(derive("-secret")), Receipt(binary.BigEndian.Uint64(receipt[:]))
}

// Printed is as much of a secret as the ballot shows. Compare that, wherever a code comes from a person.
func (c CodeSize) Printed(s Secret) Secret {
	if c == Short {
		clear(s[8:])
	}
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
	if c == Short {
		return high < shortLimit
	}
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
	switch l.Codes {
	case Keypad:
		secret = keypadDigits
	case Short:
		secret = shortDigits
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
	if l.Codes == Short {
		high, low = 0, high
	}
	digits = appendDecimal(digits, high, low, secret)
	check := 98 - mod97(digits)*100%97
	return canon.Groups(string(appendDecimal(digits, 0, uint64(check), checkDigits)))
}

// ShowReceipt is the receipt as the ballot prints it.
func (l *Layout) ShowReceipt(r Receipt) string {
	width := 20
	if l.Codes == Keypad || l.Codes == Short {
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
