// Package visible reduces text to what a reader sees of it, so that two texts can be compared as a person would.
// It does not know of different letters that have one shape, such as the Latin and the Greek A.
package visible

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Text is s in lower case and one normal form, with single spaces and without invisible characters.
func Text(s string) string { return reduce(s, " ") }

// Looks gives both ways in which s may look, since fonts draw some characters as a gap or as next to nothing.
func Looks(s string) [2]string { return [2]string{Text(s), reduce(s, "")} }

// faint holds the thinnest spaces, the empty Braille pattern and the Hangul fillers.
const faint = "\u2006\u2009\u200a\u202f\u2800\u115f\u1160\u3164\uffa0"

func reduce(s, forFaint string) string {
	var b strings.Builder
	for _, r := range s {
		switch {
		case strings.ContainsRune(faint, r):
			b.WriteString(forFaint)
		case unicode.IsSpace(r), unicode.In(r, unicode.No, unicode.Lm):
			b.WriteRune(r) // NFKC would make 10² into 102
		case !unicode.In(r, unicode.Cc, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point):
			b.WriteString(norm.NFKC.String(string(r)))
		}
	}
	return strings.ToLower(norm.NFC.String(strings.Join(strings.Fields(b.String()), " ")))
}
