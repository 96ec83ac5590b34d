package messages

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// ForTerminal returns text as one line that a terminal can only display. Line breaks and tabs become
// spaces; escapes, other control characters, overrides of the writing direction and bytes that are not
// UTF-8 become U+FFFD, so that the reader sees that something was there.
func ForTerminal(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t', r == '\n', r == '\r', r == '\u2028', r == '\u2029':
			return ' '
		case isCommand(r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// isCommand reports whether r changes how other text is shown. Joiners and the marks U+200E and
// U+200F are not commands: Persian, Arabic and Indic text needs them, and they do not reach far.
func isCommand(r rune) bool {
	return unicode.IsControl(r) || '\u202a' <= r && r <= '\u202e' || '\u2066' <= r && r <= '\u2069'
}

// Sentence gives an error's text a capital and a full stop, for a page.
func Sentence(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(text[size:], ".") + "."
}
