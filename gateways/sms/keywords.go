package sms

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A keyword is a request that carriers demand an answer to.
type keyword int

const (
	noKeyword keyword = iota
	stopWord
	helpWord
)

// The keywords, as wordsOf gives them. Those that are also everyday words count only when they stand alone.
var (
	stopWords = strings.Fields("stop stopall unsubscribe optout arret stopp abmelden στοπ")
	stopAlone = strings.Fields("cancel end quit revoke remove td arreter desabonner ende baja alto parar cancelar " +
		"διακοπη διαγραφη توقف ايقاف الغاء")
	helpAlone = strings.Fields("help info start unstop aide hilfe ayuda βοηθεια مساعدة")
)

// keywordIn finds the keyword in a text that holds no code.
func keywordIn(text string) keyword {
	// A shared number puts its own keyword first, and people add a "please".
	const shortText = 4
	words := wordsOf(text)
	whole := strings.Join(words, "")
	isStop := func(word string) bool { return slices.Contains(stopWords, word) }
	switch {
	case len(words) == 0:
		return noKeyword
	case isStop(whole), isStop(words[0]), slices.Contains(stopAlone, whole),
		len(words) <= shortText && slices.ContainsFunc(words, isStop):
		return stopWord
	case slices.Contains(helpAlone, whole), len(words) <= shortText && slices.Contains(words, "help"):
		return helpWord
	}
	return noKeyword
}

// wordsOf gives the words of a text in lower case, with no accents or punctuation.
func wordsOf(text string) []string {
	return strings.FieldsFunc(strings.ToLower(plain(text)), func(r rune) bool { return !unicode.IsLetter(r) })
}

// plain drops accents, which some links lose on the way, and the marks that cannot be seen.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Mn, unicode.Cf) {
			return -1
		}
		return r
	}, norm.NFD.String(text))
}
