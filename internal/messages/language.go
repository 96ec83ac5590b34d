package messages

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/language"
)

// placeholder matches a {name} in a text.
var placeholder = regexp.MustCompile(`\{[a-z][a-z0-9_]*\}`)

// rightToLeft lists the living scripts that run from right to left.
var rightToLeft = []string{"Adlm", "Arab", "Hebr", "Nkoo", "Rohg", "Syrc", "Thaa"}

// Language is every text in one language. It is safe for concurrent use.
type Language struct {
	tag     language.Tag
	code    string
	texts   map[string]string
	missing []string
}

func newLanguage(tag language.Tag, own, fallback map[string]string) *Language {
	l := &Language{tag: tag, code: tag.String(), texts: maps.Clone(fallback)}
	maps.Copy(l.texts, own)
	l.texts["language.name"] = cmp.Or(own["language.name"], l.code) // another language's name would mislead
	for key := range fallback {
		if _, ok := own[key]; !ok && !fixed(key) {
			l.missing = append(l.missing, key)
		}
	}
	slices.Sort(l.missing)
	return l
}

// Code returns the language's BCP 47 code, such as "el" or "pt-BR".
func (l *Language) Code() string { return l.code }

// Name returns the language's name for itself, such as "Ελληνικά".
func (l *Language) Name() string { return l.texts["language.name"] }

// Direction returns "rtl" or "ltr", as HTML's dir attribute spells them.
func (l *Language) Direction() string {
	if script, _ := l.tag.Script(); slices.Contains(rightToLeft, script.String()) {
		return "rtl"
	}
	return "ltr"
}

// Missing returns the keys whose texts are borrowed from another language, and that a language file could supply.
func (l *Language) Missing() []string { return slices.Clone(l.missing) }

// Text returns the text for a key, with its placeholders filled from pairs of name and value:
//
//	l.Text("time.hours", "opens", a, "closes", b, "zone", z)
//
// Values are never searched for placeholders. A key that does not exist comes back as it is.
func (l *Language) Text(key string, namesAndValues ...string) string {
	text, ok := l.texts[key]
	if !ok {
		return key
	}
	if len(namesAndValues) == 0 {
		return text
	}
	return placeholder.ReplaceAllStringFunc(text, func(found string) string {
		for i := 0; i+1 < len(namesAndValues); i += 2 {
			if namesAndValues[i] == strings.Trim(found, "{}") {
				return namesAndValues[i+1]
			}
		}
		return found
	})
}

// placeholders returns the distinct placeholders of a text, in alphabetical order.
func placeholders(text string) []string {
	found := placeholder.FindAllString(text, -1)
	slices.Sort(found)
	return slices.Compact(found)
}
