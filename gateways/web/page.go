package web

import (
	"bytes"
	_ "embed"
	"errors"
	"html/template"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"ddemos/election"
	"ddemos/gateways/ballotpage"
	"ddemos/internal/messages"
	"ddemos/internal/messages/style"
	"ddemos/internal/messages/votertext"
)

var (
	//go:embed assets/page.html
	pageSource string
	//go:embed assets/page.css
	ownStyle string
	//go:embed assets/page.js
	script string

	stylesheet = style.Base + ownStyle

	pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
		"style":  func() template.CSS { return template.CSS(stylesheet) },
		"script": func() template.JS { return template.JS(script) },
	}).Parse(pageSource))

	// policy lets the page run its own style and script, post to its own server, and nothing else.
	policy = "default-src 'none'; style-src " + ballotpage.HashSource(stylesheet) + "; script-src " +
		ballotpage.HashSource(script) + "; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

// page is all that the template sees. It holds no option, so the page cannot show one.
type page struct {
	*messages.Language
	Languages          []*messages.Language
	Title, Fingerprint string
	Hours              []string
	Digits             string
	Rows               int // that a code takes on a phone
	Contact            string
	HasGroups          bool
	Ticket             ticket

	Heading string
	// Alert says why a vote was not recorded, and Warning that the clock is outside the hours.
	Alert    *votertext.Notice
	Warning  string
	Receipts []receipts
	Compare  string
	Done     bool // every question has its receipts
	// MayBeDone is also set if the questions that are left may not be on her paper.
	MayBeDone bool
	Steps     bool
	Boxes     []box
	// Answered numbers the questions that got receipts on this page or those before. The form carries
	// them along, so that a voter who sends one question at a time is told when she is done.
	Answered []int
	Button   string

	// Own is the questions of her ballot, in an election with groups, once a code has shown them. The form carries them
	// along too. Until then it is empty, and the questions in folded have no box, but a line in Folded.
	Own         election.QuestionSet
	Folded      []box
	folded      election.QuestionSet
	replacement bool
}

// asks reports whether the form has this box.
func (p *page) asks(b box) bool {
	switch {
	case slices.Contains(p.Answered, b.Number):
		return false
	case p.Own != 0:
		return p.Own.Has(b.Number - 1)
	}
	return !p.folded.Has(b.Number - 1)
}

// receipts are those of one question.
type receipts struct {
	Name, Question, Label string
	Numbers               []string
	// Numbered lists them with the numbers of their codes. A mixed question can have too many to count by eye.
	Numbered bool
}

// box is where the voter types one question's codes. The box with the Number 0 takes those of any folded question.
type box struct {
	Number                       int
	Name, Question, Groups, Rule string
	Fields                       []field
	Problem                      *votertext.Notice
	// Faulty is the ID of the field that the Problem is about, or of the first.
	Faulty string
	// ranked means that each field is labelled with a rank.
	ranked bool
}

// field holds one code.
type field struct {
	ID, Label, Typed string
}

// fill puts one code in each field. Any that are left over join the last. A code that was typed under a rank's label
// stays there, so that the empty fields show which ranks are missing.
func (b *box) fill(codes []string) {
	codes = slices.Clone(codes)
	for i := range b.Fields {
		f := &b.Fields[i]
		typed := election.Digits(f.Typed)
		own := slices.IndexFunc(codes, func(code string) bool { return bytes.Equal(election.Digits(code), typed) })
		if f.Typed = ""; b.ranked && own >= 0 {
			f.Typed = codes[own]
			codes = slices.Delete(codes, own, own+1)
		}
	}
	for _, code := range codes {
		f := &b.Fields[len(b.Fields)-1]
		if free := slices.IndexFunc(b.Fields, func(f field) bool { return f.Typed == "" }); free >= 0 {
			f = &b.Fields[free]
		}
		f.Typed = strings.TrimSpace(f.Typed + "\n" + code)
	}
}

// Failed returns the boxes that have a problem.
func (p *page) Failed() []box {
	return slices.DeleteFunc(slices.Clone(p.Boxes), func(b box) bool { return b.Problem == nil })
}

func (s *Server) newPage(c echo.Context) *page {
	m := s.client.Manifest()
	l := s.words.Match(c.QueryParam("lang"), c.Request().Header.Get("Accept-Language"))
	hours := strings.Split(hourBreak.ReplaceAllString(s.words.Hours(l, s.client.Status().Cores), "$1\n"), "\n")
	return &page{Language: l, Languages: s.words.Languages(), Title: messages.ForTerminal(m.Title),
		Hours: hours, Fingerprint: m.Fingerprint.Grouped(),
		Contact: messages.ForTerminal(m.Contact), Ticket: newTicket(),
		Digits: strconv.Itoa(m.CodeDigits()), Rows: (m.CodeDigits() + digitsPerRow - 1) / digitsPerRow,
		Button: l.Text("web.send"), HasGroups: m.HasGroups(), folded: s.words.Folded()}
}

const digitsPerRow = 20 // on a phone

// hourBreak finds where the hours may wrap without splitting a date or the zone.
var hourBreak = regexp.MustCompile(`(\d:\d\d\)?) `)

// newBox returns the empty box of the question with this number, from 1.
func (s *Server) newBox(l *messages.Language, number int) box {
	q := s.client.Manifest().Questions[number-1]
	b := box{Number: number, Name: s.words.QuestionName(l, number), Question: messages.ForTerminal(q.Text),
		Groups: votertext.Groups(l, q), Rule: votertext.Rule(l, q), Faulty: "code-" + strconv.Itoa(number),
		ranked: votertext.TakesRanking(q)}
	for place := 1; place <= q.Max; place++ {
		f := field{ID: b.Faulty, Label: l.Text("web.code")}
		if b.ranked {
			f.Label = l.Text("web.code_rank", "rank", strconv.Itoa(place))
		} else if q.Max > 1 {
			f.Label = l.Text("web.code_number", "number", strconv.Itoa(place), "count", strconv.Itoa(q.Max))
		}
		if place > 1 {
			f.ID += "-" + strconv.Itoa(place)
		}
		b.Fields = append(b.Fields, f)
	}
	return b
}

func newGroupBox(l *messages.Language) box {
	const id = "code-group"
	return box{Question: l.Text("web.group_box"), Rule: l.Text("web.group_hint"), Faulty: id,
		Fields: []field{{ID: id, Label: l.Text("web.code")}}}
}

func (p *page) send(c echo.Context, status int) error {
	var body bytes.Buffer
	if err := pageTemplate.Execute(&body, p); err != nil {
		return err
	}
	header := c.Response().Header()
	isolate(header, policy)
	header.Set("Content-Language", p.Code())
	header.Set("Vary", "Accept-Language")
	return c.HTMLBlob(status, body.Bytes())
}

// isolate gives a page its content security policy, and keeps other sites from framing it or learning its address.
func isolate(header http.Header, policy string) {
	header.Set("Content-Security-Policy", policy)
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("X-Frame-Options", "DENY")
}

// refuse answers a request that no handler could. An error in writing means that the voter has gone.
func (s *Server) refuse(err error, c echo.Context) {
	if c.Response().Committed {
		return
	}
	status := http.StatusInternalServerError
	if known, ok := errors.AsType[*echo.HTTPError](err); ok {
		status = known.Code
	} else {
		s.log.Error("a web request failed: " + err.Error())
	}
	if status != http.StatusNotFound || strings.HasPrefix(c.Request().URL.Path, "/api/") {
		const hint = ". GET /api/v1/openapi.json describes this API."
		_ = c.JSON(status, map[string]string{"message": http.StatusText(status) + hint})
		return
	}
	p := s.newPage(c)
	p.Heading = p.Text("web.not_found")
	_ = p.send(c, status)
}
