package textfile

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryUnicodeEncodingGivesTheSameText(t *testing.T) {
	for _, text := range []string{"id,name\n1,Ζωή\n", strings.Repeat("Παπαδοπούλου Αικατερίνη\r\n", 500)} {
		for i, e := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
			unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
			utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		} {
			saved, err := e.NewEncoder().Bytes([]byte(text))
			if got := string(Decode(saved)); err != nil || got != text {
				t.Errorf("encoding %d: read %.40q, %v", i, got, err)
			}
		}
	}
}

func TestOtherBytesPassUnchanged(t *testing.T) {
	for _, text := range []string{"", "M\xfcller\n", strings.Repeat("name\n", 40) + "a\x00"} {
		if got := string(Decode([]byte(text))); got != text {
			t.Errorf("%q became %q", text, got)
		}
		if got := string(Decode([]byte(utf8Mark + text))); got != text {
			t.Errorf("%q behind a byte-order mark became %q", text, got)
		}
	}
}
