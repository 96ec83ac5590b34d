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
	"ddemos/internal/node/limits"
)

var (
	errTimedOut = errors.New("no line came in time")
	errStopping = errors.New("the server is stopping")
)

// dialogue is one voter's visit. It uses no colour, cursor movement or drawing, for screen readers' sake.
type dialogue struct {
	*Server
	link     *link
	screen   screen
	language *messages.Language
	manifest *election.Manifest

	// linger is how long to wait for more from a script that has voted one whole ballot.
	linger time.Duration

	// held are codes of ranked or pick-several questions that still lack some; nothing of them was sent.
	held []election.Code
	// unanswered are codes that an empty line sends again.
	unanswered []election.Code
	// serial is the ballot of the latest code, and several is set once there was another before it.
	serial   int
	several  bool
	recorded map[election.Slot]bool
	ledger   ledger
}

func (s *Server) newDialogue(l *link, screen screen, language *messages.Language) *dialogue {
	return &dialogue{Server: s, link: l, screen: screen, language: language,
		manifest: s.client.Manifest(), recorded: map[election.Slot]bool{}}
}

// once answers a single line with no greeting.
func (d *dialogue) once(text string) {
	d.link.extend()
	d.link.markUnderWay()
	if d.outOfTries() {
		return
	}
	if codes, err := d.manifest.FindCodes(text); err != nil {
		d.refuse(text)
	} else {
		d.cast(codes)
	}
}

// run converses until the voter leaves, or her input or ctx ends.
func (d *dialogue) run(ctx context.Context) {
	d.greet(d.words.Folded())
	for !d.outOfTries() {
		line, err := d.ask(ctx)
		if errors.Is(err, errLongLine) {
			d.link.failures.Add(1)
			d.ledger.lost = true
			d.say("", d.text("console.too_long"), "")
			continue
		}
		if err != nil || !d.answer(strings.TrimSpace(line)) {
			ended := err == nil || errors.Is(err, io.EOF) || errors.Is(err, errTimedOut) && d.mayBeFinished() && d.idleScript()
			d.ledger.lost = d.ledger.lost || !ended
			d.farewell(err)
			return
		}
		if d.finished() && len(d.held) == 0 && len(d.unanswered) == 0 {
			d.link.Enter(limits.Served)
		}
	}
	d.ledger.lost = true
}

// lingering reports whether a script has voted one whole ballot, and so has probably sent all that it has.
func (d *dialogue) lingering() bool { return d.finished() && d.idleScript() }

// idleScript reports whether the input comes from a script that has sent whole votes of one ballot.
func (d *dialogue) idleScript() bool { return !d.several && len(d.held) == 0 && !d.screen.attended() }

func (d *dialogue) ask(ctx context.Context) (string, error) {
	type typed struct {
		line string
		err  error
	}
	result, prompt, patience := make(chan typed, 1), d.prompt(), d.link.extend()
	if d.lingering() {
		patience = min(patience, d.linger)
	}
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
	case <-time.After(patience):
		return "", errTimedOut
	case <-ctx.Done():
		return "", errStopping
	}
}

// answer acts on a line, and reports whether the dialogue goes on.
func (d *dialogue) answer(line string) bool {
	switch word := strings.ToLower(line); {
	case word == "q" || word == "quit" || word == "exit":
		return false
	case word == "x":
		d.held = nil
	case word == "?" || word == "help":
		d.greet(0)
	case d.languageNamed(word) != nil:
		d.language = d.languageNamed(word)
		d.greet(d.words.Folded())
	case word == "" && len(d.unanswered) == 0:
	case word == "":
		d.say("")
		d.cast(d.unanswered)
		d.guide()
	default:
		d.say("")
		d.take(line)
		d.guide()
	}
	return true
}

// take casts each vote that the line completes, and holds the codes of the others.
func (d *dialogue) take(line string) {
	codes, err := d.manifest.FindCodes(line)
	if errors.Is(err, election.ErrNoCode) && d.mayBeFinished() {
		d.ledger.fail(line)
		return // A word of thanks gets no refusal, which would cast doubt on the vote.
	} else if err != nil {
		d.refuse(line)
		return
	}
	for _, code := range codes {
		serial := d.manifest.Serial(code.Slot)
		d.serial, d.several = serial, d.several || d.serial != 0 && d.serial != serial
		if !slices.Contains(d.held, code) {
			d.held = append(d.held, code)
		}
	}
	var complete, held []election.Code
	for _, group := range election.BySlot(d.held) {
		if len(group) >= d.manifest.Question(group[0].Slot).Max {
			complete = append(complete, group...)
		} else {
			held = append(held, group...)
		}
	}
	if d.held = held; len(complete) > 0 {
		d.cast(complete)
	}
}

// refuse says why a text gave no codes. The client names and counts the refusal, and sends nothing on.
func (d *dialogue) refuse(text string) {
	d.ledger.fail(text)
	d.link.failures.Add(1)
	d.report(d.client.CastText(d.link.open, text))
}

func (d *dialogue) cast(codes []election.Code) {
	d.link.markUnderWay()
	d.link.MarkUseful()
	votes := election.BySlot(codes)
	var replies []gateways.Reply
	if !d.guard.Do(d.link.open, d.link.Address(), func(ctx context.Context) int {
		replies = d.client.CastAll(ctx, codes)
		return gateways.CountInvalid(replies...)
	}) {
		for _, vote := range votes {
			replies = append(replies, gateways.Reply{Outcome: election.Unavailable, Question: d.number(vote[0])})
		}
	}
	d.unanswered = nil
	for i, vote := range votes {
		d.note(vote, replies[i].Outcome)
		if d.several {
			replies[i].Serial = d.manifest.Serial(vote[0].Slot)
		}
	}
	if !slices.ContainsFunc(replies, func(r gateways.Reply) bool {
		return r.Outcome == election.Recorded || r.Outcome == election.Unavailable
	}) {
		d.link.failures.Add(1)
	}
	d.report(replies)
}

// note remembers what became of one vote. A question that got its receipts stays done, whatever is sent for it later.
func (d *dialogue) note(vote []election.Code, outcome election.Outcome) {
	for _, code := range vote {
		if outcome == election.Recorded {
			d.ledger.receive(d.manifest.ShowCode(code))
		} else {
			d.ledger.fail(d.manifest.ShowCode(code))
		}
	}
	switch outcome {
	case election.Recorded:
		d.link.failures.Store(0)
		d.recorded[vote[0].Slot] = true
		d.ledger.stray = d.ledger.stray && !d.finished()
	case election.Unavailable:
		d.unanswered = append(d.unanswered, vote...)
	}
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

// own is the latest ballot's questions. Before the first code it is all of the election's.
func (d *dialogue) own() election.QuestionSet {
	if d.serial == 0 {
		return election.FirstQuestions(len(d.manifest.Questions))
	}
	return d.manifest.ClassOf(d.serial).Questions
}

// remaining is those of [dialogue.own] that got no receipt in this dialogue.
func (d *dialogue) remaining() (questions election.QuestionSet) {
	for question := range d.own().All() {
		if d.serial == 0 || !d.recorded[d.manifest.Slot(d.serial, question)] {
			questions = questions.With(question)
		}
	}
	return questions
}

func (d *dialogue) finished() bool { return d.remaining() == 0 }

// mayBeFinished is also true once a replacement ballot has a receipt, since its paper may lack the other questions.
func (d *dialogue) mayBeFinished() bool {
	return d.finished() || d.remaining() != d.own() && d.words.MayBeReplacement(d.serial)
}

// succeeded reports whether a vote was recorded, and every vote in the input has its receipts.
func (d *dialogue) succeeded() bool { return len(d.held) == 0 && d.ledger.settled() }

// languageNamed returns the language with exactly this code, or nil.
func (s *Server) languageNamed(code string) *messages.Language {
	for _, language := range s.words.Languages() {
		if strings.EqualFold(language.Code(), code) {
			return language
		}
	}
	return nil
}
