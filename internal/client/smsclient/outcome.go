package smsclient

import (
	"regexp"
	"slices"
	"strings"

	"ddemos/election"
	"ddemos/internal/messages"
)

var placeholder = regexp.MustCompile(`\{\w+\}`)

// Outcome tells what a reply says about text, for a caller that has no ballot to compare receipts with. SMS carries
// only words, so it looks for a receipt for each code, and then for the election's wording of each refusal. A reply
// that it does not recognise counts as Unavailable.
func Outcome(m *election.Manifest, text, reply string) election.Outcome {
	codes, unread := m.ReadCodes(text)
	receipt := regexp.MustCompile(strings.ReplaceAll(m.ShowReceipt(0), "0", `\d`))
	if unread == nil && len(receipt.FindAllString(reply, -1)) >= len(codes) {
		return election.Recorded
	}
	if catalogue, err := messages.New(m.Language, m.Messages); err == nil {
		for _, key := range []string{"mistyped", "incomplete", "incomplete_one", "invalid", "used", "not_open", "closed"} {
			said := func(l *messages.Language) bool { return says(reply, l.Text("sms."+key)) }
			if slices.ContainsFunc(catalogue.Languages(), said) {
				return election.Outcome(strings.TrimSuffix(key, "_one"))
			}
		}
	}
	if unread != nil {
		return election.Mistyped
	}
	return election.Unavailable
}

// says reports whether reply holds all of a text but its placeholders.
func says(reply, text string) bool {
	missing := func(piece string) bool { return !strings.Contains(reply, piece) }
	return !slices.ContainsFunc(placeholder.Split(text, -1), missing)
}
