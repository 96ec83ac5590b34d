package smpp

import (
	"encoding/binary"
	"errors"
	"strings"
	"unicode"
	"unicode/utf16"

	"golang.org/x/text/unicode/norm"
)

// A Linking is a way of marking the parts of a long text. The zero value stands for ByHeader.
type Linking string

// The ways that carriers accept.
const (
	ByHeader Linking = "udh" // a user data header with an 8-bit reference
	BySAR    Linking = "sar" // the sar_ optional parameters
)

// What one SMS holds, alone and as a part, in septets or in UCS-2 units.
const (
	septetsAlone, septetsInPart = 160, 153
	unitsAlone, unitsInPart     = 70, 67

	maxParts = 255
)

// ErrTooLong is returned for a text that needs more than 255 parts.
var ErrTooLong = errors.New("the text does not fit 255 messages")

// A Composer turns text into the messages that one carrier accepts.
type Composer struct {
	Alphabet Alphabet
	Linking  Linking
}

// Compose returns text as one message if it fits one SMS, and otherwise as parts
// that share the reference. It uses UCS-2 only where the alphabet falls short.
func (c Composer) Compose(from, to Address, text string, reference byte) ([]Message, error) {
	coding, chunks := c.Alphabet.chunks(text)
	if len(chunks) > 1 && c.Alphabet == ASCII {
		// Accents are not worth a second SMS.
		plainCoding, plain := c.Alphabet.chunks(withoutAccents(text))
		if plainCoding == codingDefault && len(plain) < len(chunks) {
			coding, chunks = plainCoding, plain
		}
	}
	if len(chunks) > maxParts {
		return nil, ErrTooLong
	}
	messages := make([]Message, len(chunks))
	for i, chunk := range chunks {
		m := Message{From: from, To: to, Coding: coding}
		total, index := byte(len(chunks)), byte(i+1)
		switch {
		case total == 1:
		case c.Linking == BySAR:
			m.SAR = Part{Reference: uint16(reference), Total: total, Index: index}
		default:
			m.Class = classHeader
			m.Data = []byte{5, elementConcat8, 3, reference, total, index}
		}
		if coding == codingDefault && c.Alphabet == PackedGSM {
			chunk = pack(chunk, fillBits(len(m.Data)))
		}
		m.Data = append(m.Data, chunk...)
		messages[i] = m
	}
	return messages, nil
}

// Room is the bytes that text takes on its way to a handset, and whether it must go there as UCS-2.
func (a Alphabet) Room(text string) (size int, ucs2 bool) {
	characters, ok := a.characters(text)
	if !ok {
		return 2 * len(utf16.Encode([]rune(text))), true
	}
	for _, c := range characters {
		size += c.room
	}
	return (7*size + 7) / 8, false
}

// A character is the bytes that must stay in one part, and the septets or UCS-2 units that they take.
type character struct {
	data []byte
	room int
}

// chunks encodes text, unpacked, and cuts it to the size of an SMS.
func (a Alphabet) chunks(text string) (coding byte, chunks [][]byte) {
	if characters, ok := a.characters(text); ok {
		return codingDefault, cut(characters, septetsAlone, septetsInPart)
	}
	var characters []character
	for _, r := range text {
		var c character
		for _, unit := range utf16.AppendRune(nil, r) {
			c = character{binary.BigEndian.AppendUint16(c.data, unit), c.room + 1}
		}
		characters = append(characters, c)
	}
	return codingUCS2, cut(characters, unitsAlone, unitsInPart)
}

// characters encodes text in a. Whatever the link speaks, the handset gets GSM,
// so each character must be in both and is counted in septets.
func (a Alphabet) characters(text string) ([]character, bool) {
	characters := make([]character, 0, len(text))
	for _, r := range text {
		septets, ok := gsmSeptets[r]
		if !ok || a == ASCII && r > unicode.MaxASCII || a == Latin1 && r > unicode.MaxLatin1 {
			return nil, false
		}
		c := character{septets, len(septets)}
		if a == ASCII || a == Latin1 {
			c.data = []byte{byte(r)}
		}
		characters = append(characters, c)
	}
	return characters, true
}

func cut(characters []character, alone, inPart int) [][]byte {
	total := 0
	for _, c := range characters {
		total += c.room
	}
	limit := alone
	if total > alone {
		limit = inPart
	}
	chunks, used := make([][]byte, 1), 0
	for _, c := range characters {
		if used+c.room > limit {
			chunks, used = append(chunks, nil), 0
		}
		last := len(chunks) - 1
		chunks[last], used = append(chunks[last], c.data...), used+c.room
	}
	return chunks
}

func withoutAccents(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(text))
}
