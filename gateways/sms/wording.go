package sms

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/messages"
	"ddemos/internal/messages/votertext"
)

// wording puts outcomes into one language. It never sees a code, so it cannot repeat one.
type wording struct {
	*messages.Language
	manifest *election.Manifest
}

// outcomes is the reply to a text. It names ballots and questions only where the text has several.
func (w wording) outcomes(replies []gateways.Reply) string {
	if len(replies) == 1 {
		return w.outcome(replies[0])
	}
	lines := make([]string, len(replies))
	for i, r := range replies {
		lines[i] = w.named(r, w.outcome(r))
	}
	return strings.Join(lines, "\n")
}

// named puts a reply's ballot and question before text, where there are several.
func (w wording) named(r gateways.Reply, text string) string {
	if len(w.manifest.Questions) > 1 {
		text = w.Text("sms.question", "number", strconv.Itoa(r.Question), "reply", text)
	}
	if r.Serial != 0 {
		text = w.Text("sms.ballot", "serial", strconv.Itoa(r.Serial), "reply", text)
	}
	return text
}

func (w wording) outcome(r gateways.Reply) string {
	var q election.Question
	if r.Question > 0 {
		q = w.manifest.Questions[r.Question-1]
	}
	switch r.Outcome {
	case election.Recorded:
		receipts := w.figures(strings.Join(r.Receipts, "\n"))
		if len(r.Receipts) > 1 {
			return w.Text("sms.recorded_several", "receipts", receipts)
		}
		return w.Text("sms.recorded", "receipt", receipts)
	case election.Mistyped:
		return w.mistyped(r.Unread)
	case election.Incomplete:
		if q.Max > 1 {
			return w.about(q, "incomplete", "incomplete_ranking", "count", strconv.Itoa(q.Max))
		}
		return w.Text("sms.incomplete_one")
	case election.Invalid:
		return w.about(q, "invalid", "invalid_ranking")
	case election.NotOpen:
		clock, zone := w.moment(w.manifest.Opens)
		return w.Text("sms.not_open", "opens", w.figures(clock+" "+zone))
	}
	return w.Text("sms." + string(r.Outcome))
}

// about gives the text with this key, or the one for a ranking if the question takes one.
func (w wording) about(q election.Question, key, ranking string, namesAndValues ...string) string {
	if votertext.TakesRanking(q) {
		key = ranking
	}
	return w.Text("sms."+key, namesAndValues...)
}

func (w wording) mistyped(why error) string {
	if typo, ok := errors.AsType[election.TypoError](why); ok {
		return w.newer("mistyped_place", "mistyped", "place", strconv.Itoa(typo.Place), "count", strconv.Itoa(typo.Of))
	}
	switch {
	case errors.Is(why, election.ErrAmbiguous):
		return w.newer("ambiguous", "mistyped")
	case errors.Is(why, election.ErrTooMany):
		return w.newer("too_many", "mistyped", "count", strconv.Itoa(election.MaxTextBallots))
	}
	return w.Text("sms.mistyped")
}

// newer gives a text that an organiser's language file may predate. If the file has only the older, more general
// text, that serves the voter better than one in another language.
func (w wording) newer(key, older string, namesAndValues ...string) string {
	if w.borrows(key, older) {
		return w.Text("sms." + older)
	}
	return w.Text("sms."+key, namesAndValues...)
}

// borrows reports whether the language has a text of its own for older, but not for key.
func (w wording) borrows(key, older string) bool {
	missing := w.Missing()
	return slices.Contains(missing, "sms."+key) && !slices.Contains(missing, "sms."+older)
}

func (w wording) help(closing time.Time) string {
	opens, firstZone := w.moment(w.manifest.Opens)
	closes, zone := w.moment(closing)
	if firstZone != zone {
		opens += " " + firstZone
	}
	return w.Text("sms.help", "hours", w.figures(opens+" - "+closes+" "+zone))
}

// moment writes a time in the one short form that reads alike everywhere.
func (w wording) moment(t time.Time) (clock, zone string) {
	t = t.In(w.manifest.Location())
	return t.Format("2006-01-02 15:04"), t.Format("MST")
}

// figures keeps groups of digits in order. In right-to-left text a handset
// would show them reversed, but for a left-to-right mark before each line.
func (w wording) figures(lines string) string {
	if w.Direction() != "rtl" {
		return lines
	}
	const mark = "\u200e"
	return mark + strings.ReplaceAll(lines, "\n", "\n"+mark)
}

// pickOneReplies returns every reply that a pick-one vote can get, by outcome.
func (w wording) pickOneReplies() map[string]string {
	texts := map[string]string{"help": w.help(w.manifest.LatestClose()),
		"mistyped_place": w.mistyped(election.TypoError{Place: 10, Of: 10}),
		"ambiguous":      w.mistyped(election.ErrAmbiguous), "too_many": w.mistyped(election.ErrTooMany)}
	for _, key := range []string{"no_code", "far_apart", "stopped"} {
		texts[key] = w.Text("sms." + key)
	}
	for _, o := range []election.Outcome{
		election.Recorded, election.Mistyped, election.Incomplete, election.Invalid,
		election.Used, election.Cancelled, election.NotOpen, election.Closed, election.Unavailable,
	} {
		texts[string(o)] = w.outcome(gateways.Reply{Outcome: o, Receipts: []string{w.manifest.ShowReceipt(0)}})
	}
	return texts
}
