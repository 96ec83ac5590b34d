package roll

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"ddemos/internal/sys/textfile"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	textunicode "golang.org/x/text/encoding/unicode"
)

// decode turns the file into text.
func (r *Roll) decode(data []byte, given string) (string, error) {
	name, enc, err := r.chooseEncoding(data, given)
	if err != nil {
		return "", err
	}
	decoded, err := enc.NewDecoder().Bytes(data)
	if err != nil {
		return "", fmt.Errorf("reading the file as %s: %w", name, err)
	}
	if i := bytes.IndexByte(decoded, 0); i >= 0 {
		return "", fmt.Errorf("line %d holds a zero byte, so the file is damaged or is not text; "+
			"export the voters as CSV or .xlsx", lineAt(decoded, i))
	}
	if i := bytes.IndexRune(decoded, utf8.RuneError); i >= 0 {
		return "", fmt.Errorf("line %d holds a damaged character, or the file is not %s; "+
			"export it again as CSV UTF-8, or name its encoding with --encoding",
			lineAt(decoded, i), name)
	}
	r.Format = name + " text"
	return strings.TrimRight(string(decoded), "\x1a"), nil
}

func (r *Roll) chooseEncoding(data []byte, given string) (string, encoding.Encoding, error) {
	if e, ok := textfile.Marked(data); ok {
		return e.Name, e, nil
	}
	if given != "" {
		enc, err := htmlindex.Get(given)
		if err != nil {
			enc, err = ianaindex.IANA.Encoding(given)
		}
		if err != nil || enc == nil {
			return "", nil, fmt.Errorf("--encoding %q is not known; try utf-8, utf-16le, windows-1250 to windows-1258, "+
				"or macintosh", given)
		}
		return given, enc, nil
	}
	if e, ok := textfile.Unmarked(data); ok {
		return e.Name, e, nil
	}
	// A damaged file is read as UTF-8 too, so that decode can name the line at fault.
	if utf8.Valid(data) || mostlyUTF8(data) || bytes.IndexByte(data, 0) >= 0 {
		return "UTF-8", textunicode.UTF8, nil
	}
	if err := checkWestern(data); err != nil {
		return "", nil, err
	}
	r.note("the file does not name its encoding and reads well as Windows-1252; " +
		"if accented letters look wrong, give --encoding")
	return "Windows-1252", charmap.Windows1252, nil
}

func lineAt(text []byte, i int) int { return 1 + bytes.Count(text[:i], []byte("\n")) }

// mostlyUTF8 recognises UTF-8 with a few bytes of something else pasted in.
func mostlyUTF8(data []byte) bool {
	balance := 0
	for _, c := range string(data) {
		if c == utf8.RuneError {
			balance--
		} else if c >= utf8.RuneSelf {
			balance++
		}
	}
	return balance > 0
}

// checkWestern refuses bytes that, read as Windows-1252, give words that no language of that code page would spell. It
// does not guess another code page: short files mislead every detector.
func checkWestern(data []byte) error {
	var words, odd, line, firstLine int
	var first []byte
	for text := range bytes.Lines(data) {
		line++
		for word := range bytes.FieldsFuncSeq(text, func(c rune) bool { return c < utf8.RuneSelf && !unicode.IsLetter(c) }) {
			if !slices.ContainsFunc(word, func(b byte) bool { return b >= utf8.RuneSelf }) {
				continue
			}
			words++
			if !western(decodeWith(charmap.Windows1252, word)) {
				odd++
				if first == nil {
					first, firstLine = word[:min(len(word), 40)], line
				}
			}
		}
	}
	if odd*20 < words { // A Western roll may well have a few foreign names.
		return nil
	}
	var readings strings.Builder
	for _, c := range []struct {
		name, region string
		page         *charmap.Charmap
	}{
		{"windows-1252", "Western European", charmap.Windows1252},
		{"windows-1250", "Central European", charmap.Windows1250},
		{"windows-1251", "Cyrillic", charmap.Windows1251},
		{"windows-1253", "Greek", charmap.Windows1253},
		{"windows-1254", "Turkish", charmap.Windows1254},
		{"windows-1257", "Baltic", charmap.Windows1257},
		{"macintosh", "old Mac", charmap.Macintosh},
	} {
		fmt.Fprintf(&readings, "\n  --encoding %-13s %q (%s)", c.name, decodeWith(c.page, first), c.region)
	}
	return fmt.Errorf("the file is not UTF-8 and does not name its encoding; "+
		"save it as CSV UTF-8, or give the flag that reads this word of line %d correctly:%s",
		firstLine, readings.String()+
			"\n  Others are windows-1255 (Hebrew), windows-1256 (Arabic), gbk, big5, shift_jis and euc-kr")
}

func decodeWith(page *charmap.Charmap, word []byte) string {
	text, _ := page.NewDecoder().Bytes(word) // A byte that the page lacks becomes U+FFFD, not an error.
	return string(text)
}

var (
	// The accented letters that go together in one word, language by language.
	westernAlphabets = []string{
		"àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúüñ", "áâãàçéêíóôõúü", "àèéìíòóùú", "àçèéíïòóúü",
		"æøåéóòôü", "åäöéüšž", "áðéíóúýþæö", "äöõüšž", "áéíóúýšž",
	}
	punctuation = regexp.MustCompile("[\u00a0\u00ad’‘´“”„«»–—·…€°§]|[ºª]$|^[£©®]$")
	// What Central European, Turkish and Mac letters turn into.
	misreadCase    = regexp.MustCompile(`\p{Ll}[ŽŠŸŒÀ-Þ]|\pL[ŽŠŸŒ]\p{Ll}`)
	misreadLetters = regexp.MustCompile(`ñ[^aeiouáéíóú]|iæ$|[aio]è$|^è[aeiou]|[ìù]\pL|` +
		`^[a-zçöü]*(ý[a-zçöü]|þ|[aeiou]ð[aeiou])[a-zçöüýþð]*$|^[^a-z]{3,}$`)
)

func western(text string) bool {
	for word := range strings.FieldsSeq(punctuation.ReplaceAllString(text, " ")) {
		lower := strings.ToLower(word)
		fits := func(alphabet string) bool {
			foreign := func(c rune) bool { return c >= utf8.RuneSelf && !strings.ContainsRune(alphabet, c) }
			return !strings.ContainsFunc(lower, foreign)
		}
		if !slices.ContainsFunc(westernAlphabets, fits) || misreadCase.MatchString(word) ||
			misreadLetters.MatchString(lower) {
			return false
		}
	}
	return true
}
