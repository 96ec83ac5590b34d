package console

import (
	"bufio"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The control characters that mean something in a line.
const (
	interrupt = 0x03
	endOfText = 0x04
	bell      = 0x07
	backspace = 0x08
	eraseLine = 0x15
	eraseWord = 0x17
	escape    = 0x1b
	rubout    = 0x7f
	// A terminal that uses all eight bits sends these for ESC O and ESC [.
	singleShift     = 0x8f
	controlSequence = 0x9b
)

// The one spelling that a keyboard gives to each key that has several. These are the ones that term.Terminal knows.
const (
	keyEnter     = "\r"
	keyHome      = "\x1b[H"
	keyEnd       = "\x1b[F"
	keyDelete    = "\x1b[3~"
	keyWordLeft  = "\x1b[1;3D"
	keyWordRight = "\x1b[1;3C"
)

// maxSequenceBytes is longer than any key, and than any report that a terminal sends unasked.
const maxSequenceBytes = 256

// A keyboard turns the bytes of any terminal into keys. A key is one character in UTF-8, or one of a few escape
// sequences for editing. All else is dropped whole: function keys, mouse reports and the brackets around pasted text
// hold digits, which would otherwise join the code.
//
// It waits for a next byte only while that could not be a key by itself, so no clock is needed to tell a lone Esc from
// the start of a sequence, and it does not matter how the bytes are split into packets.
type keyboard struct {
	in *bufio.Reader
	// typing is called at the first digit of each line.
	typing func()
	// unended is set while digits were typed since the last Enter.
	unended bool
	// partner is the character to drop if it comes next, as the second half of a line end: LF after CR, or CR after LF.
	partner rune
	// err is what stopped the input. The keys before it are still given.
	err error
}

func newKeyboard(r io.Reader) *keyboard {
	return &keyboard{in: bufio.NewReaderSize(r, 256), typing: func() {}}
}

// next returns the next key. CR, LF, CR LF, LF CR and CR NUL are all one keyEnter.
func (k *keyboard) next() (string, error) {
	for k.err == nil {
		key := k.decode()
		first, _ := utf8.DecodeRuneInString(key)
		if first == 0 || first == utf8.RuneError || unicode.Is(unicode.Cf, first) || first > rubout && first < 0xa0 {
			continue // padding, bytes that are not UTF-8, and what cannot be seen, such as a byte-order mark
		}
		partner := k.partner
		k.partner = 0
		switch {
		case first == partner:
			continue
		case first == '\r' || first == '\n':
			k.partner, k.unended = '\r'+'\n'-first, false
			return keyEnter, nil
		case first == '\t':
			return " ", nil
		case unicode.IsDigit(first) && !k.unended:
			k.unended = true
			k.typing()
		}
		return key, nil
	}
	return "", k.err
}

// Read gives a line editor one whole key at a time. Its buffer has room for any.
func (k *keyboard) Read(p []byte) (int, error) {
	key, err := k.next()
	return copy(p, key), err
}

// take consumes the next byte if it is within a range.
func (k *keyboard) take(low, high byte) (byte, bool) {
	if k.err != nil {
		return 0, false
	}
	var next []byte
	if next, k.err = k.in.Peek(1); k.err != nil || next[0] < low || next[0] > high {
		return 0, false
	}
	b, _ := k.in.ReadByte() // it is in the buffer
	return b, true
}

// decode consumes one character or sequence, and returns its key or "".
func (k *keyboard) decode() string {
	b, ok := k.take(0, 0xff)
	switch {
	case !ok:
		return ""
	case b == escape:
		return k.sequence()
	case b == singleShift || b == controlSequence:
		// These are also stray bytes of other encodings, so they never take a digit with them.
		final, _ := k.take('A', 'y')
		if b == singleShift {
			return keypadKey("", final)
		}
		return editingKey("", final)
	}
	character := []byte{b}
	for !utf8.FullRune(character) {
		if b, ok = k.take(0x80, 0xbf); !ok {
			return ""
		}
		character = append(character, b)
	}
	return string(character)
}

// sequence consumes what belongs to an ESC. After a lone Esc, or Alt, the next key stands for itself.
func (k *keyboard) sequence() string {
	switch kind, _ := k.take('O', '_'); kind {
	case '[':
		parameters, final := k.rest()
		switch {
		case parameters == "" && final == '[': // F1 to F5 on Linux's own console
			k.take('A', 'E')
		case parameters == "" && final == 'M': // a mouse button, and its column and row
			for range 3 {
				k.take(' ', 0xff)
			}
		default:
			return editingKey(parameters, final)
		}
	case 'O':
		if _, isSpace := k.take(' ', ' '); isSpace {
			return " "
		}
		return keypadKey(k.rest())
	case ']', 'P', '^', '_':
		k.skipReport()
	case 0:
		if _, isVT52 := k.take('?', '?'); isVT52 {
			final, _ := k.take('M', 'y')
			return keypadKey("", final)
		}
		final, _ := k.take('A', 'D')
		return editingKey("", final)
	}
	return ""
}

// rest consumes a sequence's parameters and its final byte, which is 0 if a control character cut it short.
func (k *keyboard) rest() (parameters string, final byte) {
	for len(parameters) < maxSequenceBytes {
		b, ok := k.take(' ', '~')
		if !ok || b >= '@' || b == '$' { // rxvt ends shifted keys with $
			return parameters, b
		}
		parameters += string(b)
	}
	k.err = errFlood
	return "", 0
}

// skipReport drops a text that the terminal sent about itself. It ends in BEL, or in ESC \, which is a sequence too.
func (k *keyboard) skipReport() {
	for range maxSequenceBytes {
		if _, ok := k.take(' ', 0xff); !ok {
			k.take(bell, bell)
			return
		}
	}
	k.err = errFlood
}

// keypadKey reads the ESC O form, which the keypad and the cursor keys send in application mode.
func keypadKey(parameters string, final byte) string {
	switch {
	case final >= 'j' && final <= 'y': // * + , - . / and the digits
		return string(final - 'p' + '0')
	case final == 'M':
		return keyEnter
	case final == 'X':
		return "="
	case final == 'I':
		return " "
	}
	return editingKey(parameters, final)
}

// editingKey reads the ESC [ form. Ctrl or Alt makes an arrow move by words; any other modifier is ignored.
func editingKey(parameters string, final byte) string {
	number, modifier, _ := strings.Cut(parameters, ";")
	byWords := modifier == "3" || modifier == "5"
	switch {
	case final == 'D' && byWords:
		return keyWordLeft
	case final == 'C' && byWords:
		return keyWordRight
	case final >= 'A' && final <= 'D':
		return "\x1b[" + string(final)
	case final == 'H', final == '~' && (number == "1" || number == "7"):
		return keyHome
	case final == 'F', final == '~' && (number == "4" || number == "8"):
		return keyEnd
	case final == '~' && number == "3":
		return keyDelete
	}
	return ""
}
