// Package textfile recognises the Unicode encodings in which editors, shells and spreadsheets save text.
// It goes only by what a file shows for certain, and never guesses a legacy code page.
package textfile

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// sample is how many bytes at the start of a file decide its encoding.
const sample = 4096

// An Encoding decodes a file from its first byte, and has a name for messages.
type Encoding struct {
	encoding.Encoding
	Name string
}

// UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
var marks = []struct {
	mark string
	Encoding
}{
	{"\xff\xfe\x00\x00", Encoding{utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"}},
	{"\x00\x00\xfe\xff", Encoding{utf32.UTF32(utf32.BigEndian, utf32.UseBOM), "UTF-32"}},
	{"\xff\xfe", Encoding{unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"}},
	{"\xfe\xff", Encoding{unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16"}},
	{utf8Mark, Encoding{unicode.UTF8BOM, "UTF-8"}},
}

const utf8Mark = "\xef\xbb\xbf"

// Marked gives the encoding that a file declares with a byte-order mark.
func Marked(data []byte) (Encoding, bool) {
	for _, m := range marks {
		if bytes.HasPrefix(data, []byte(m.mark)) {
			return m.Encoding, true
		}
	}
	return Encoding{}, false
}

// Unmarked recognises UTF-16 that has no byte-order mark. It has a zero byte in every digit, space and line end,
// always on the same side of the pair. A stray zero in other text is too rare to count.
func Unmarked(data []byte) (Encoding, bool) {
	start := data[:min(len(data), sample)]
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case len(data)%2 != 0 || 64*(zeros[0]+zeros[1]) < len(start):
	case zeros[1] > 4*zeros[0]:
		return Encoding{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"}, true
	case zeros[0] > 4*zeros[1]:
		return Encoding{unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"}, true
	}
	return Encoding{}, false
}

// NewReader turns UTF-16 and UTF-32 into UTF-8, and drops a byte-order mark. All other bytes pass unchanged,
// so the caller can still refuse text that is not UTF-8, and say where.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(r, sample)
	start, _ := buffered.Peek(sample) // An error comes again on reading.
	if bytes.HasPrefix(start, []byte(utf8Mark)) {
		_, _ = buffered.Discard(len(utf8Mark))
		return buffered
	}
	e, ok := Marked(start)
	if !ok {
		e, ok = Unmarked(start)
	}
	if !ok {
		return buffered
	}
	return e.NewDecoder().Reader(buffered)
}

// Decode is [NewReader] for a file that is already in memory.
func Decode(data []byte) []byte {
	// The decoders put U+FFFD in place of damage, and have no other way to fail.
	text, _ := io.ReadAll(NewReader(bytes.NewReader(data)))
	return text
}
