package sms

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"ddemos/election"
	"ddemos/internal/messages"
)

// This file spots what a phone quotes. Over SMS, a tap on a message comes as a text of its own, such as
// Liked “Receipt: 1234 5678…”, in the phone's language and perhaps cut short. Some phones also put the message above
// a reply to it. The digits in either are no new attempt at a code.

const quoteMarks = `"“”„«»「」『』`

// reactionWords is what phones put around a quotation, as wordsOf gives it. The list need not be whole, since a
// reaction in other words is still never told "not counted".
var reactionWords = regexp.MustCompile(`^(?:liked|loved|disliked|laughed at|emphasi[sz]ed|questioned|reacted|removed` +
	`|a aime|a adore|aime|adore|n aime pas|a ri|a reagi|le gusto|le gusta|le encanto|le encanta|no le gusto|se rio` +
	`|reacciono|gefallt)\b`)

// aroundQuotation gives the text before the first quotation mark and after the last. A quotation that was cut short
// may lack its closing mark. It reports false if there is no quotation.
func aroundQuotation(text string) (around string, ok bool) {
	isMark := func(r rune) bool { return strings.ContainsRune(quoteMarks, r) }
	first, last := strings.IndexFunc(text, isMark), strings.LastIndexFunc(text, isMark)
	switch {
	case first < 0:
		return "", false
	case first == last:
		return text[:first], true
	}
	return text[:first] + " " + strings.TrimLeftFunc(text[last:], isMark), true
}

// isQuotation reports whether a text is a remark on a quotation, with no digits of its own.
func isQuotation(text string) bool {
	around, ok := aroundQuotation(text)
	return ok && strings.TrimSpace(around) != "" && len(election.Digits(around)) == 0
}

// isReaction reports whether a text is surely a tap on a message. It casts nothing, even if it quotes a whole code:
// the voter may have given that code up.
func isReaction(text string) bool {
	around, _ := aroundQuotation(text)
	words := strings.Join(wordsOf(around), " ")
	// Android writes an emoji, the word "to" and the quotation.
	return isQuotation(text) && (reactionWords.MatchString(words) || words == "to" &&
		strings.ContainsFunc(around, isSymbol))
}

// isEmoji reports whether a text is pictures alone.
func isEmoji(text string) bool {
	return strings.ContainsFunc(text, isSymbol) && len(wordsOf(text)) == 0 && len(election.Digits(text)) == 0
}

func isSymbol(r rune) bool { return unicode.Is(unicode.So, r) }

// echoes knows our own replies again, in any of the election's languages.
type echoes struct {
	manifest *election.Manifest
	// receipts matches the words that come before receipts, and then the figures after them as its one group.
	receipts *regexp.Regexp
}

// moment matches a time as wording writes it.
var moment = regexp.MustCompile(`\d{4}-\d\d-\d\d \d\d:\d\d(?: [+-]\d\d(?:\d\d)?\b)?`)

func newEchoes(m *election.Manifest, catalogue *messages.Catalogue) echoes {
	var leads []string
	for _, l := range catalogue.Languages() {
		for _, key := range []string{"sms.recorded", "sms.recorded_several"} {
			lead, _, _ := strings.Cut(plain(l.Text(key)), "{")
			if words := strings.Fields(regexp.QuoteMeta(lead)); len(words) > 0 {
				leads = append(leads, strings.Join(words, `[\s\pZ>]*`))
			}
		}
	}
	slices.Sort(leads)
	return echoes{m, regexp.MustCompile(`(?:` + strings.Join(slices.Compact(leads), "|") + `)([\s\pZ>]*\d[\d\s\pZ>]*)`)}
}

// remove takes our own receipts and times out of a text, and reports whether there were any. Several receipts in a
// row would look like a mistyped code, and once in a while like a good one.
func (e echoes) remove(text string) (own string, echoed bool) {
	// What is removed leaves a colon, across which no code runs.
	flat, end := plain(text), 0
	var kept strings.Builder
	for _, match := range e.receipts.FindAllStringSubmatchIndex(flat, -1) {
		start := match[2]
		if n := e.receiptsAtStart(flat[start:match[3]]); n > 0 {
			kept.WriteString(flat[end:start] + ":")
			end = start + n
		}
	}
	if own = moment.ReplaceAllString(kept.String()+flat[end:], ":"); own == flat {
		return text, false
	}
	return own, true
}

// receiptsAtStart is the length of the receipts that figures start with. We write one to a line, but a quotation may
// join the lines or cut the last one short, and the voter may type a code below it.
func (e echoes) receiptsAtStart(figures string) (n int) {
	width, first := len(election.Digits(e.manifest.ShowReceipt(0))), true
	for line := range strings.Lines(figures) {
		digits := len(election.Digits(line))
		_, unread := e.manifest.ReadCodes(line)
		if unread == nil || !first && digits > width {
			break
		}
		if _, unread = e.manifest.ReadCodes(figures[n:]); !first && unread == nil && digits != width {
			break // a code typed over several lines
		}
		n, first = n+len(line), first && digits == 0
	}
	return n
}
