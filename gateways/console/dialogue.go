package console

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/messages"
)

var errTimedOut = errors.New("no line came in time")

// dialogue is one voter's visit. It uses no colour, cursor movement or drawing, for screen readers' sake.
type dialogue struct {
	*Server
	link     *link
	screen   screen
	language *messages.Language
	manifest *election.Manifest

	// held are codes of pick-several questions that still lack some; nothing of them was sent.
	held []election.Code
	// unanswered are codes that an empty line sends again.
	unanswered []election.Code
	// latest holds each question's last outcome, by its number. Number 0 is unreadable text since the last receipt.
	latest map[int]election.Outcome
}

func (s *Server) newDialogue(l *link, screen screen, language *messages.Language) *dialogue {
	return &dialogue{Server: s, link: l, screen: screen, language: language,
		manifest: s.client.Manifest(), latest: map[int]election.Outcome{}}
}

// once answers a single line with no greeting.
func (d *dialogue) once(text string) {
	d.link.extend()
	if !d.outOfTries() {
		d.cast(text)
	}
}

// run converses until every question has its receipts, or the voter leaves, or ctx ends.
func (d *dialogue) run(ctx context.Context) {
	d.greet()
	for !d.outOfTries() {
		line, err := d.ask(ctx)
		if errors.Is(err, errLongLine) {
			d.link.failures.Add(1)
			d.latest[0] = election.Mistyped
			d.say("", d.text("console.too_long"), "")
			continue
		}
		if err != nil || !d.answer(strings.TrimSpace(line)) {
			d.farewell(err)
			return
		}
	}
}

func (d *dialogue) ask(ctx context.Context) (string, error) {
	type typed struct {
		line string
		err  error
	}
	result, prompt := make(chan typed, 1), d.prompt()
	go func() { // ends at the latest when the link closes
		t := typed{err: io.ErrUnexpectedEOF}
		defer func() { result <- t }()
		defer d.survive()
		t.line, t.err = d.screen.ask(prompt)
	}()
	select {
	case t := <-result:
		d.link.extend()
		return t.line, t.err
	case <-time.After(d.link.extend()):
	case <-ctx.Done():
	}
	return "", errTimedOut
}

// answer acts on a line, and reports whether the dialogue goes on.
func (d *dialogue) answer(line string) bool {
	switch word := strings.ToLower(line); {
	case word == "q" || word == "quit" || word == "exit":
		return false
	case word == "x":
		d.held = nil
	case word == "?" || word == "help":
		d.greet()
	case d.languageNamed(word) != nil:
		d.language = d.languageNamed(word)
		d.greet()
	case word == "" && len(d.unanswered) == 0:
	default:
		d.say("")
		d.take(line)
		if d.finished() && !d.screen.vanishes() {
			return false
		}
		d.guide()
	}
	return true
}

// take casts each question that the line completes, and holds the codes of the others.
func (d *dialogue) take(line string) {
	codes, err := d.manifest.ReadCodes(line)
	if line == "" {
		codes = d.unanswered
	} else if err != nil {
		d.cast(line) // the client names and counts the refusal, and sends nothing on
		return
	}
	before := d.held
	codes = slices.DeleteFunc(slices.Clone(codes), func(c election.Code) bool { return slices.Contains(before, c) })
	var complete []election.Code
	var started []int
	d.held = nil
	for _, group := range d.manifest.ByQuestion(slices.Concat(before, codes)) {
		if len(group) >= d.manifest.Question(group[0].Slot).Max {
			complete = append(complete, group...)
			continue
		}
		d.held = append(d.held, group...)
		if !slices.Contains(before, group[0]) {
			started = append(started, d.number(group[0]))
		}
	}
	if len(complete) > 0 {
		var text strings.Builder
		for _, code := range complete {
			text.WriteString(d.manifest.ShowCode(code))
		}
		d.cast(text.String())
		d.unanswered = slices.DeleteFunc(complete, func(c election.Code) bool {
			return d.latest[d.number(c)] != election.Unavailable
		})
	}
	for _, number := range started {
		d.report([]gateways.Reply{{Outcome: election.Incomplete, Question: number}})
	}
}

func (d *dialogue) cast(text string) {
	d.link.MarkUseful()
	var replies []gateways.Reply
	if !d.guard.Do(d.link.open, d.link.Address(), func() int {
		replies = d.client.CastText(d.link.open, text)
		return gateways.CountInvalid(replies...)
	}) {
		replies = d.overloaded(text)
	}
	for _, reply := range replies {
		if reply.Outcome == election.Recorded {
			d.link.failures.Store(0)
			delete(d.latest, 0)
		}
		// A question that got its receipts stays done, whatever is sent for it later.
		if d.latest[reply.Question] != election.Recorded {
			d.latest[reply.Question] = reply.Outcome
		}
	}
	if !slices.ContainsFunc(replies, func(r gateways.Reply) bool {
		return r.Outcome == election.Recorded || r.Outcome == election.Unavailable
	}) {
		d.link.failures.Add(1)
	}
	d.report(replies)
}

// overloaded returns the replies for text that there was no room to cast.
func (d *dialogue) overloaded(text string) []gateways.Reply {
	codes, err := d.manifest.ReadCodes(text)
	if err != nil {
		return d.client.CastText(d.link.open, text)
	}
	var replies []gateways.Reply
	for _, group := range d.manifest.ByQuestion(codes) {
		replies = append(replies, gateways.Reply{Outcome: election.Unavailable, Question: d.number(group[0])})
	}
	return replies
}

// outOfTries reports whether the voter has failed too often in a row, and tells her if so.
func (d *dialogue) outOfTries() bool {
	if d.link.failures.Load() < d.failedTries {
		return false
	}
	d.say(d.text("console.too_many"))
	return true
}

// number gives the number of the code's question, counting from 1.
func (d *dialogue) number(c election.Code) int { return d.manifest.QuestionIndex(c.Slot) + 1 }

// remaining returns the numbers of the questions that got no receipt in this dialogue.
func (d *dialogue) remaining() []int {
	var numbers []int
	for i := range d.manifest.Questions {
		if d.latest[i+1] != election.Recorded {
			numbers = append(numbers, i+1)
		}
	}
	return numbers
}

func (d *dialogue) finished() bool { return len(d.remaining()) == 0 }

// succeeded reports whether a vote was recorded, and every failure was put right.
func (d *dialogue) succeeded() bool {
	for _, outcome := range d.latest {
		if outcome != election.Recorded {
			return false
		}
	}
	return len(d.latest) > 0 && len(d.held) == 0
}

// languageNamed returns the language with exactly this code, or nil.
func (s *Server) languageNamed(code string) *messages.Language {
	for _, language := range s.words.Languages() {
		if strings.EqualFold(language.Code(), code) {
			return language
		}
	}
	return nil
}
