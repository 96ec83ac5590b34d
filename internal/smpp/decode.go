package smpp

import (
	"bytes"
	"encoding/binary"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// An Alphabet is what a carrier means by data_coding 0, which SMPP leaves open. The zero value stands for GSM.
type Alphabet string

// The alphabets in use.
const (
	GSM       Alphabet = "gsm" // one septet a byte
	PackedGSM Alphabet = "gsm-packed"
	ASCII     Alphabet = "ascii"
	Latin1    Alphabet = "latin1"
)

const (
	codingDefault = 0x00
	codingUCS2    = 0x08
)

// A charset is the family of encodings that a data_coding value names.
type charset int

const (
	charsetDefault charset = iota
	charsetOctets          // ASCII, Latin-1 and others that agree on digits
	charsetUCS2
)

// charsetOf reads data_coding: SMPP's own table below 0x10, and above it the
// coding groups of 3GPP TS 23.038, whose other bits give the message class.
func charsetOf(coding byte) charset {
	group := coding >> 4
	switch {
	case coding == codingUCS2, group == 0xE, group >= 1 && group <= 7 && coding&0x0C == 0x08:
		return charsetUCS2
	case group == 0 && coding != codingDefault, (group <= 7 || group == 0xF) && coding&0x04 != 0:
		return charsetOctets
	}
	return charsetDefault
}

// decode returns the text of a message's segments. They are joined first, since a character may straddle two of them.
func (a Alphabet) decode(segments []segment) string {
	var text string
	for len(segments) > 0 {
		n := 1
		for n < len(segments) && segments[n].charset == segments[0].charset {
			n++
		}
		text += a.decodeAlike(segments[:n])
		segments = segments[n:]
	}
	return text
}

func (a Alphabet) decodeAlike(segments []segment) string {
	var data []byte
	for _, s := range segments {
		data = append(data, s.data...)
	}
	switch set := segments[0].charset; {
	case set == charsetUCS2 && !isPlainText(data), set != charsetUCS2 && looksLikeUCS2(data):
		return decodeUCS2(data)
	case set != charsetDefault, a == ASCII, a == Latin1:
		return decodeOctets(data)
	case a == PackedGSM:
		var septets []byte
		for _, s := range segments {
			septets = append(septets, unpack(s.data, fillBits(s.header))...)
		}
		return decodeGSM(septets)
	case utf8.Valid(data) && utf8.RuneCount(data) < len(data):
		return string(data)
	}
	return decodeGSM(data)
}

// Decode reads a text that comes with no word of its encoding: UTF-16 if it looks like it, or else UTF-8 or Latin-1.
func Decode(data []byte) string {
	return Latin1.decodeAlike([]segment{{charset: charsetOctets, data: data}})
}

// isPlainText spots UTF-8, whatever it is labelled as. UTF-16 with a digit of any script in it never passes: its
// bytes are not UTF-8, or they include control characters, or about half of them are tabs and line ends.
func isPlainText(data []byte) bool {
	data = bytes.TrimSuffix(data, []byte{0})
	breaks := 0
	for _, b := range data {
		if b == '\t' || b == '\n' || b == '\r' {
			breaks++
		} else if b < ' ' {
			return false
		}
	}
	return utf8.Valid(data) && 5*breaks < 2*len(data)
}

// looksLikeUCS2 spots UCS-2 that is labelled as something else: read in pairs of bytes it is mostly ASCII, or at
// least a tenth digits. Packed text read that way shows a few digits by chance, so a bare count would not do.
func looksLikeUCS2(data []byte) bool {
	if len(data)%2 != 0 || len(data) < 4 {
		return false
	}
	ascii, digits := countFamiliar(decodeUCS2(data))
	return ascii > len(data)/4 || digits >= max(8, len(data)/20)
}

// countFamiliar counts the printable ASCII in text, and the digits of any script.
func countFamiliar(text string) (ascii, digits int) {
	for _, r := range text {
		if r >= ' ' && r <= '~' {
			ascii++
		}
		if unicode.IsDigit(r) {
			digits++
		}
	}
	return ascii, digits
}

// decodeUCS2 reads UTF-16, which is what handsets send as UCS-2. It should be big-endian, but some carriers swap the
// bytes, with a byte-order mark or without. Then the swapped reading is the one with more ASCII and digits.
func decodeUCS2(data []byte) string {
	if rest, marked := bytes.CutPrefix(data, []byte{0xFF, 0xFE}); marked {
		return decodeUTF16(rest, binary.LittleEndian)
	}
	big, little := decodeUTF16(data, binary.BigEndian), decodeUTF16(data, binary.LittleEndian)
	bigASCII, bigDigits := countFamiliar(big)
	littleASCII, littleDigits := countFamiliar(little)
	if littleASCII+littleDigits > bigASCII+bigDigits {
		return little
	}
	return big
}

func decodeUTF16(data []byte, order binary.ByteOrder) string {
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return string(utf16.Decode(units))
}

// decodeOctets reads UTF-8 where the bytes allow it, and otherwise Latin-1.
func decodeOctets(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	text, _ := charmap.ISO8859_1.NewDecoder().Bytes(data) // every byte is a Latin-1 character
	return string(text)
}
