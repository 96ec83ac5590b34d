// Package messages is the one catalogue of everything that voters read, on every channel.
//
// Texts live in locales/<area>.<language>.toml, and a text's key is "<area>.<name>". A text may hold
// placeholders such as {title}. Texts are plain text: whoever shows one escapes it for the medium.
// Start at [New], whose catalogue has every text in every language, borrowed from another language if need be.
package messages

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"ddemos/internal/sys/exit"
)

const (
	// source is the language that every text is written in first, and the last fallback.
	source = "en"
	// maxPreferences bounds the work that one Accept-Language header can cause.
	maxPreferences = 256
)

// Catalogue holds one election's texts in all its languages. It is safe for concurrent use.
type Catalogue struct {
	languages []*Language // the default comes first
	matcher   language.Matcher
}

// New returns the built-in texts with an organiser's texts, by language and key, laid over them.
// An empty defaultLanguage means English. It ignores texts that would reword a verdict or a board's warning.
//
// A text that a language lacks comes from its parent (es for es-MX), else from the default
// language, else from English.
func New(defaultLanguage string, overrides map[string]map[string]string) (*Catalogue, error) {
	if err := checkOverrides(overrides); err != nil {
		return nil, err
	}
	defaultLanguage = cmp.Or(defaultLanguage, source)
	first, err := parseLanguage(defaultLanguage)
	if err != nil {
		return nil, err
	}
	codes := slices.Concat(BuiltIn(), slices.Collect(maps.Keys(overrides)))
	slices.Sort(codes)
	codes = slices.Compact(codes)
	if len(ownTexts(first, overrides)) == 0 {
		return nil, fmt.Errorf("there are no texts in the language %q: choose one of %s, "+
			"or add a language file named %s.toml", defaultLanguage, strings.Join(codes, ", "), first)
	}

	overrides = heeded(overrides)
	tags := []language.Tag{first}
	for _, code := range codes {
		if code != first.String() {
			tags = append(tags, language.Make(code))
		}
	}
	fallback := ownTexts(language.Make(source), overrides)
	maps.Copy(fallback, ownTexts(first, overrides))
	c := &Catalogue{matcher: language.NewMatcher(tags)}
	for _, tag := range tags {
		c.languages = append(c.languages, newLanguage(tag, ownTexts(tag, overrides), fallback))
	}
	return c, nil
}

// ownTexts returns the texts written in the tag's language or in its parent.
func ownTexts(tag language.Tag, overrides map[string]map[string]string) map[string]string {
	base, _ := tag.Base()
	texts := map[string]string{}
	for _, code := range []string{base.String(), tag.String()} {
		maps.Copy(texts, builtIn()[code])
		maps.Copy(texts, overrides[code])
	}
	return texts
}

// English is the built-in English, which the commands speak.
func English() *Language { return newLanguage(language.English, builtIn()[source], builtIn()[source]) }

// Default returns the election's own language.
func (c *Catalogue) Default() *Language { return c.languages[0] }

// Languages returns every language, the default first.
func (c *Catalogue) Languages() []*Language { return slices.Clone(c.languages) }

// Choose returns the language that a command's --language names among an election's, or its default.
func Choose(defaultLanguage string, overrides map[string]map[string]string, wanted string) (*Language, error) {
	c, err := New(defaultLanguage, overrides)
	if err != nil {
		return nil, err
	}
	if l, ok := c.FindOrDefault(wanted); ok {
		return l, nil
	}
	var codes []string
	for _, l := range c.Languages() {
		codes = append(codes, l.Code())
	}
	return nil, exit.Usagef("--language %q is not one of this election's: %s", wanted, strings.Join(codes, ", "))
}

// FindOrDefault is Find for a setting, which names the election's own language when it is empty.
func (c *Catalogue) FindOrDefault(code string) (*Language, bool) {
	if code == "" {
		return c.Default(), true
	}
	return c.Find(code)
}

// Find returns the language that best suits a preference, which is a language code or an
// Accept-Language header, and reports whether any does.
func (c *Catalogue) Find(preference string) (*Language, bool) {
	if preference == "" {
		return nil, false
	}
	if len(preference) > maxPreferences {
		preference = preference[:max(0, strings.LastIndexByte(preference[:maxPreferences], ','))]
	}
	wanted, _, err := language.ParseAcceptLanguage(preference)
	if err != nil {
		return nil, false
	}
	// Given all the tags at once, the matcher would prefer an exact match of a later one to a close match of the first.
	for _, tag := range wanted {
		if _, i, confidence := c.matcher.Match(tag); confidence >= language.High && sameBase(tag, c.languages[i].tag) {
			return c.languages[i], true
		}
	}
	return nil, false
}

// Match returns the language for the first preference that Find can meet, or else the default.
func (c *Catalogue) Match(preferences ...string) *Language {
	for _, preference := range preferences {
		if l, ok := c.Find(preference); ok {
			return l
		}
	}
	return c.Default()
}

func sameBase(a, b language.Tag) bool {
	x, confidence := a.Base()
	y, _ := b.Base()
	return confidence == language.Exact && x == y
}

func parseLanguage(code string) (language.Tag, error) {
	tag, err := language.Parse(code)
	if _, confidence := tag.Base(); err != nil || confidence != language.Exact {
		return language.Und, fmt.Errorf("%q is not a language code: use one such as en, it or pt-BR", code)
	}
	return tag, nil
}
