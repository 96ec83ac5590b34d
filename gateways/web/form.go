package web

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/messages/votertext"
)

func (s *Server) showForm(c echo.Context) error {
	p := s.newForm(c)
	p.Heading, p.Steps = p.Text("web.cast"), true
	p.Warning = s.words.OutsideHours(p.Language, time.Now(), s.client.Status().Cores)
	p.Boxes = slices.DeleteFunc(p.Boxes, func(b box) bool { return !p.asks(b) })
	return p.send(c, http.StatusOK)
}

// newForm has a box for each question, in their order, and perhaps one more for those that are folded away.
func (s *Server) newForm(c echo.Context) *page {
	p := s.newPage(c)
	for i := range s.client.Manifest().Questions {
		p.Boxes = append(p.Boxes, s.newBox(p.Language, i+1))
	}
	for question := range p.folded.All() {
		p.Folded = append(p.Folded, p.Boxes[question])
	}
	if p.folded != 0 {
		p.Boxes = append(p.Boxes, newGroupBox(p.Language))
	}
	return p
}

// castForm answers with a page, never a redirect, so that no code or receipt reaches a URL.
func (s *Server) castForm(c echo.Context) error {
	p := s.newForm(c)
	p.Heading = p.Text("web.not_done")
	status := s.takeForm(c, p)
	p.Answered = slices.DeleteFunc(p.Answered, func(number int) bool { return p.Boxes[number-1].Problem != nil })
	p.Boxes = slices.DeleteFunc(p.Boxes, func(b box) bool { return !p.asks(b) })
	if len(p.Receipts) > 0 {
		p.Heading, p.Done = p.Text("web.partly_done"), len(p.Boxes) == 0
		if p.MayBeDone = p.Done || p.replacement && len(p.Failed()) == 0; p.MayBeDone {
			p.Heading = p.Text("vote.recorded")
		}
	}
	return p.send(c, status)
}

// takeForm casts what the form holds, fills in the page, and returns its status.
func (s *Server) takeForm(c echo.Context, p *page) int {
	var body bytes.Buffer
	if status := readBody(c, &body, s.formBytes); status != 0 {
		p.Alert = s.notice(p, gateways.Reply{Outcome: election.Mistyped})
		return status
	}
	form, err := url.ParseQuery(body.String())
	if s.tickets.spent(form.Get("ticket"), time.Now()) {
		p.Heading, p.Steps, p.Warning = p.Text("web.cast"), true, p.Text("web.shown_once")
		return http.StatusOK
	}
	for i := range s.client.Manifest().Questions {
		if slices.Contains(form["answered"], strconv.Itoa(i+1)) {
			p.Answered = append(p.Answered, i+1)
		}
		if slices.Contains(form["own"], strconv.Itoa(i+1)) {
			p.Own = p.Own.With(i)
		}
	}
	var shown []*box
	for i, b := range p.Boxes {
		if p.asks(b) {
			shown = append(shown, &p.Boxes[i])
		}
	}
	typed := form["code"]
	if err != nil || !fillFields(shown, typed) {
		p.Alert, p.Answered, p.Own = s.notice(p, gateways.Reply{Outcome: election.Mistyped}), nil, 0
		return http.StatusBadRequest
	}
	if strings.TrimSpace(strings.Join(typed, "")) == "" {
		shown[0].Problem = &votertext.Notice{Headline: p.Text("web.empty")}
		if len(p.Answered) > 0 && s.client.Manifest().Cancels() {
			p.Heading = p.Text("web.if_more") // Hers may be a replacement that has no more.
		}
		return http.StatusBadRequest
	}
	codes, status := s.readFields(c, p, shown)
	if status != 0 {
		return status
	}
	s.noteBallots(p, codes)

	var replies []gateways.Reply
	if !s.admit(c.Request(), func(ctx context.Context) int {
		replies = s.client.CastAll(ctx, codes)
		return gateways.CountInvalid(replies...)
	}) {
		p.Alert, p.Button = s.notice(p, gateways.Reply{Outcome: election.Unavailable}), p.Text("web.resend")
		return http.StatusTooManyRequests
	}
	return s.report(p, replies)
}

// fillFields puts what was typed back where it came from, and reports whether it fits the form. A program may also
// post one value for each question.
func fillFields(shown []*box, typed []string) bool {
	var fields []*field
	for _, b := range shown {
		for i := range b.Fields {
			if i == 0 || len(typed) > len(shown) {
				fields = append(fields, &b.Fields[i])
			}
		}
	}
	if len(fields) == 0 || len(typed) > len(fields) {
		return false
	}
	for i, text := range typed {
		fields[i].Typed = strings.ToValidUTF8(text, "")
	}
	return true
}

// readFields gives the form's codes, and moves each to its own question, wherever it was typed. If some field cannot be
// read it marks that field, leaves all as typed, and returns a status other than 0: nothing may be cast.
func (s *Server) readFields(c echo.Context, p *page, shown []*box) (codes []election.Code, status int) {
	m := s.client.Manifest()
	for _, b := range shown {
		for i, f := range b.Fields {
			found, err := m.FindCodes(f.Typed)
			if err != nil && strings.TrimSpace(f.Typed) != "" && b.Problem == nil {
				// The client names and counts the refusal, and sends nothing on.
				refusal := s.client.CastText(c.Request().Context(), f.Typed)[0]
				if _, placed := errors.AsType[election.TypoError](err); !placed && refusal.Outcome == election.Mistyped &&
					!errors.Is(err, election.ErrAmbiguous) {
					err = election.Typo(i+1, len(b.Fields))
				}
				notice := s.words.Unread(p.Language, err)
				b.Problem, b.Faulty, status = &notice, f.ID, statuses[refusal.Outcome]
			}
			codes = append(codes, slices.DeleteFunc(found, func(c election.Code) bool { return slices.Contains(codes, c) })...)
		}
	}
	if status != 0 {
		return nil, status
	}
	sorted := make([][]string, len(p.Boxes))
	for _, code := range codes {
		question := m.QuestionIndex(code.Slot)
		sorted[question] = append(sorted[question], m.ShowCode(code))
	}
	for i := range sorted {
		p.Boxes[i].fill(sorted[i])
	}
	return codes, 0
}

// noteBallots narrows the form to the questions of the ballots that the codes are from.
func (s *Server) noteBallots(p *page, codes []election.Code) {
	m := s.client.Manifest()
	p.Own = 0
	for _, code := range codes {
		serial := m.Serial(code.Slot)
		p.replacement = p.replacement || s.words.MayBeReplacement(serial)
		if m.HasGroups() {
			p.Own |= m.ClassOf(serial).Questions
		}
	}
}

// report puts each reply on the page, and returns the page's status.
func (s *Server) report(p *page, replies []gateways.Reply) (status int) {
	status = http.StatusOK
	slices.SortFunc(replies, func(a, b gateways.Reply) int { return a.Question - b.Question })
	total := 0
	for _, reply := range replies {
		b := &p.Boxes[max(reply.Question, 1)-1]
		switch reply.Outcome {
		case election.Recorded:
			p.Answered, total = append(p.Answered, b.Number), total+len(reply.Receipts)
			label := votertext.ReceiptLabel(p.Language, len(reply.Receipts))
			numbered := len(reply.Receipts) > 1 && s.client.Manifest().Questions[b.Number-1].Mixed()
			p.Receipts = append(p.Receipts, receipts{b.Name, b.Question, label, reply.Receipts, numbered})
			continue
		case election.Unavailable, election.NotOpen:
			p.Button = p.Text("web.resend")
		case election.Used, election.Closed, election.Cancelled:
			// Her earlier vote may have counted, so the heading must not say "not done". This code is of no more use.
			p.Heading = p.Text("web.refused")
			b.fill(nil)
		}
		b.Problem, status = s.notice(p, reply), statuses[reply.Outcome]
	}
	p.Compare = s.words.Outcome(p.Language, election.Recorded, 0, total).Advice
	return status
}

func (s *Server) notice(p *page, reply gateways.Reply) *votertext.Notice {
	notice := s.words.Outcome(p.Language, reply.Outcome, reply.Question, 0)
	return &notice
}
