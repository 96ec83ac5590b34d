package console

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

func (d *dialogue) text(key string, namesAndValues ...string) string {
	return d.language.Text(key, namesAndValues...)
}

// say prints each paragraph from the start of a line. An empty one is a blank line.
func (d *dialogue) say(paragraphs ...string) {
	var out strings.Builder
	for _, paragraph := range paragraphs {
		out.WriteString(wrap(paragraph, d.screen.columns()))
	}
	d.screen.print(out.String())
}

// greet gives the instructions and the questions. Until a code shows which are the voter's, it leaves out the folded.
func (d *dialogue) greet(folded election.QuestionSet) {
	fingerprint := d.manifest.Fingerprint.Grouped()
	half, cores := len(fingerprint)/2, d.client.Status().Cores
	lines := []string{"", d.manifest.Title, "",
		d.text("vote.hours") + ": " + d.words.Hours(d.language, cores),
		d.text("vote.fingerprint") + ":", fingerprint[:half], fingerprint[half:], ""}
	if warning := d.words.OutsideHours(d.language, time.Now(), cores); warning != "" {
		lines = append(lines, warning, "")
	}
	var others []string
	for _, language := range d.words.Languages() {
		if language != d.language {
			others = append(others, language.Code())
		}
	}
	lines = append(lines, d.text("console.languages", "codes", strings.Join(others, ", ")), "")
	if d.serial != 0 {
		folded = 0
	}
	lines = append(lines, d.questions(d.own()&^folded)...)
	if d.serial == 0 && d.manifest.HasGroups() {
		lines = append(lines, d.text("vote.own_questions"))
	}
	if folded != 0 {
		lines = append(lines, d.text("console.list"))
	}
	d.say(append(lines, "", d.text("vote.coin")+" "+d.text("vote.type")+" "+d.text("console.then_enter"), "")...)
}

// questions gives the text and rule of each question and, until a code shows the voter's ballot, whom it is for.
func (d *dialogue) questions(set election.QuestionSet) (lines []string) {
	for i := range set.All() {
		q := d.manifest.Questions[i]
		text := q.Text + " " + votertext.Rule(d.language, q)
		if d.serial == 0 {
			text += " " + votertext.Groups(d.language, q)
		}
		lines = append(lines, d.named(0, i+1, text))
	}
	return lines
}

// named puts the name of a ballot and a question, if they need one, before text.
func (d *dialogue) named(serial, question int, text string) string {
	if name := d.words.VoteName(d.language, serial, question); name != "" {
		return name + ": " + text
	}
	return text
}

// begun is the held codes of the vote that was begun last.
func (d *dialogue) begun() []election.Code {
	votes := election.BySlot(d.held)
	return votes[len(votes)-1]
}

func (d *dialogue) prompt() string {
	prompt := d.text("console.prompt")
	if len(d.held) > 0 {
		group := d.begun()
		prompt = d.text("console.prompt_next", "number", strconv.Itoa(len(group)+1),
			"count", strconv.Itoa(d.manifest.Question(group[0].Slot).Max))
	} else if d.finished() {
		prompt = ">"
	}
	return messages.ForTerminal(prompt) + " "
}

// report puts each receipt on a line of its own, where right-to-left text cannot reorder its groups.
func (d *dialogue) report(replies []gateways.Reply) {
	var lines []string
	receipts := 0
	for _, reply := range replies {
		notice := d.words.Outcome(d.language, reply.Outcome, reply.Question, len(reply.Receipts))
		if reply.Unread != nil {
			notice = d.words.Unread(d.language, reply.Unread)
		}
		headline := d.named(reply.Serial, reply.Question, notice.Headline)
		if reply.Outcome != election.Recorded {
			lines = append(lines, headline, notice.Advice, "")
			continue
		}
		receipts += len(reply.Receipts)
		lines = slices.Concat(lines, []string{headline,
			votertext.ReceiptLabel(d.language, len(reply.Receipts)) + ":", ""}, reply.Receipts, []string{""})
	}
	if receipts > 0 {
		lines = append(lines, d.words.Outcome(d.language, election.Recorded, 0, receipts).Advice, "",
			d.text("vote.same")+":", d.text("vote.same_advice"), "",
			d.text("vote.differs")+":", d.text("vote.differs_advice"), "")
	}
	d.say(lines...)
}

// guide says what the next prompt is for.
func (d *dialogue) guide() {
	switch {
	case len(d.unanswered) > 0:
		d.say(d.text("console.retry"))
	case len(d.held) > 0:
		key, first := "console.more", d.begun()[0]
		if votertext.TakesRanking(d.manifest.Question(first.Slot)) {
			key = "console.more_ranks"
		}
		d.say(d.named(0, d.number(first), d.text(key)))
	case d.mayBeFinished():
		if !d.finished() {
			d.list("vote.replacement", d.remaining())
		}
		if d.screen.attended() {
			d.say(d.text("console.leave"))
		}
	case d.remaining() != d.own():
		d.list("console.no_receipt", d.remaining())
	}
}

// list gives questions below the text with this key.
func (d *dialogue) list(key string, set election.QuestionSet) {
	d.say(slices.Concat([]string{d.text(key)}, d.questions(set), []string{""})...)
}

func (d *dialogue) farewell(cause error) {
	if cause != nil {
		d.say("") // ends the prompt's line
	}
	if errors.Is(cause, errUnended) {
		d.say(d.text("console.unended"))
	}
	if (errors.Is(cause, errTimedOut) || errors.Is(cause, errStopping)) && !d.finished() {
		d.say(d.text("console.timeout"))
		return
	}
	if len(d.held) > 0 {
		left := d.remaining()
		if d.words.MayBeReplacement(d.serial) {
			left = election.QuestionSet(0).With(d.number(d.begun()[0]) - 1) // The others may not be on her paper.
		}
		d.list("console.no_receipt", left)
	}
	d.say(d.text("console.goodbye"))
}
