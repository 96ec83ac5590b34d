package messages

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"
)

// Limits on an organiser's texts, which travel in the manifest.
const (
	maxLanguages = 64
	maxTextRunes = 2000
	maxProblems  = 20 // listed at once
)

func checkOverrides(overrides map[string]map[string]string) error {
	if len(overrides) > maxLanguages {
		return fmt.Errorf("there are %d language files, and the limit is %d", len(overrides), maxLanguages)
	}
	for _, code := range slices.Sorted(maps.Keys(overrides)) {
		tag, err := parseLanguage(code)
		if err != nil {
			return err
		}
		if tag.String() != code {
			return fmt.Errorf("write the language %q as %q", code, tag)
		}
		if err := checkTexts(overrides[code]); err != nil {
			return fmt.Errorf("language %s: %w", code, err)
		}
	}
	return nil
}

// checkTexts names every text that could not stand in for its English original.
func checkTexts(texts map[string]string) error {
	var problems []error
	for _, key := range slices.Sorted(maps.Keys(texts)) {
		if err := checkText(key, texts[key]); err != nil {
			problems = append(problems, err)
		}
	}
	if more := len(problems) - maxProblems; more > 0 {
		problems = append(problems[:maxProblems], fmt.Errorf("and %d more", more))
	}
	return errors.Join(problems...)
}

func checkText(key, text string) error {
	original, ok := builtIn()[source][key]
	switch {
	case !ok:
		return fmt.Errorf("unknown key %q: `ddemos messages` lists the keys", key)
	case strings.TrimSpace(text) == "":
		return fmt.Errorf("%s is empty: write the text, or remove the line", key)
	case utf8.RuneCountInString(text) > maxTextRunes:
		return fmt.Errorf("%s is longer than %d characters: shorten it", key, maxTextRunes)
	case strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && isCommand(r) }):
		return fmt.Errorf("%s holds an invisible control character: type it again", key)
	}
	want, got := placeholders(original), placeholders(text)
	allowed := "this text takes none"
	if len(want) > 0 {
		allowed = "this text takes " + strings.Join(want, ", ")
	}
	for _, name := range got {
		if !slices.Contains(want, name) {
			return fmt.Errorf("%s has the unknown placeholder %s: %s", key, name, allowed)
		}
	}
	if strings.ContainsAny(placeholder.ReplaceAllString(text, ""), "{}") {
		return fmt.Errorf("%s has a brace that is not part of a placeholder: %s", key, allowed)
	}
	for _, name := range want {
		if !slices.Contains(got, name) {
			return fmt.Errorf("%s lacks the placeholder %s: %s", key, name, allowed)
		}
	}
	return nil
}
