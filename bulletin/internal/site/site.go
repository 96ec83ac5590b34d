// Package site is a board's pages and downloads.
//
// An answer depends only on the request's path, query and language, on the manifest, on what is published, and on
// whether the voting hours have begun or ended. It never depends on the board's address, or on who wrote to it and
// when: of the cores' notes it shows only what enough of them say. So honest boards give the same bytes, and
// readers can compare them.
package site

import (
	"bytes"
	"embed"
	"html/template"
	"net/http"
	"net/url"
	"runtime"
	"strconv"
	"strings"
	"time"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/messages/resulttext"
	"ddemos/internal/messages/style"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/mirror"
	"ddemos/internal/record/tally"
)

//go:embed pages/*.html
var pageFiles embed.FS

//go:embed style.css
var ownStyle string

// workingStyle is served only for an election with a ranked question.
//
//go:embed working.css
var workingStyle []byte

var stylesheet = []byte(style.Base + ownStyle)

var pages = template.Must(template.ParseFS(pageFiles, "pages/*.html"))

const policy = "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; " +
	"base-uri 'none'; frame-ancestors 'none'"

// State is what a board has published. It is not changed once it is shared.
type State struct {
	Phase boardapi.Phase
	// VoteSet is the vote set's digest, from the phase Closed on.
	VoteSet *election.Digest
	// Election and Counts, by question, are set from the phase Counting on. The counts have totals only with Result.
	Election *tally.Election
	Counts   []record.Count
	Result   *record.Result
	// Outcomes come with Result, from [Decide].
	Outcomes []count.Outcome
	// Failing and FailingSerial are as in boardapi.Status.
	Failing       bool
	FailingSerial int
	// ClosedEarly says that f+1 cores had the vote set before the closing time.
	ClosedEarly bool
	// Closes is the closing time, as the officer may have moved it.
	Closes time.Time
	// Now is only ever compared with the voting hours.
	Now time.Time
}

// Site is an http.Handler.
type Site struct {
	m         *election.Manifest
	record    record.Source
	state     func() *State
	catalogue *messages.Catalogue
	// lookups bounds how many chunks are in memory for "Check my ballot".
	lookups chan struct{}
	// archives bounds how many copies of the record are being sent.
	archives chan struct{}
	summary  keptSummary
}

// New serves the election's pages, asking for the state at each request.
func New(m *election.Manifest, published record.Source, state func() *State) (*Site, error) {
	catalogue, err := messages.New(m.Language, m.Messages)
	if err != nil {
		return nil, err
	}
	return &Site{m, published, state, catalogue, make(chan struct{}, runtime.GOMAXPROCS(0)),
		make(chan struct{}, maxArchives), keptSummary{}}, nil
}

func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", policy)
	h.Set("Referrer-Policy", "no-referrer")
	h.Set("Cache-Control", "no-cache")
	h.Set("Vary", "Accept-Language")
	p := &page{M: s.m, State: s.state(), Languages: s.catalogue.Languages(), Name: r.URL.Path[1:],
		Language: s.catalogue.Match(r.URL.Query().Get("lang"), r.Header.Get("Accept-Language"))}
	switch p.Name {
	case "":
		p.render(w, http.StatusOK, "overview.html")
	case "ballot":
		s.serveBallot(w, r, p)
	case "files":
		p.render(w, http.StatusOK, "files.html")
	case "files.txt":
		p.serveFileList(w)
	case "result.csv", "result.json":
		s.serveResult(w, p)
	case countCSV:
		if s.m.HasRanked() {
			s.serveResult(w, p)
		} else {
			p.serveMissing(w)
		}
	case mirror.ArchiveName:
		s.serveArchive(w, r, p)
	case "style.css":
		h.Set("Content-Type", "text/css; charset=utf-8")
		_, _ = w.Write(stylesheet) // fails only if the reader has gone
		if s.m.HasRanked() {
			_, _ = w.Write(workingStyle)
		}
	default:
		p.serveMissing(w)
	}
}

func (p *page) serveMissing(w http.ResponseWriter) {
	p.Root, p.Name = strings.Repeat("../", strings.Count(p.Name, "/")), ""
	p.render(w, http.StatusNotFound, "missing.html")
}

// page is what templates see.
type page struct {
	*State
	M         *election.Manifest
	Language  *messages.Language
	Languages []*messages.Language
	// Name is the page's path, and Root leads from it to the board's own.
	// Links are relative, because boards have different addresses.
	Name, Root string

	Serial    int
	BadSerial bool
	Slots     []slot
}

func (p *page) render(w http.ResponseWriter, status int, name string) {
	var body bytes.Buffer
	if err := pages.ExecuteTemplate(&body, name, p); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // fails only if the reader has gone
}

// T is one of the board's texts.
func (p *page) T(name string, namesAndValues ...string) string {
	return p.Language.Text("board."+name, namesAndValues...)
}

// Link leads to another page in this language.
func (p *page) Link(name string) string {
	return "./" + p.Root + name + "?lang=" + url.QueryEscape(p.Language.Code())
}

// In leads to this page in another language.
func (p *page) In(l *messages.Language) string {
	link := "./" + p.Root + p.Name + "?lang=" + url.QueryEscape(l.Code())
	if p.Serial > 0 {
		link += "&serial=" + strconv.Itoa(p.Serial)
	}
	return link
}

// Hours are the voting hours.
func (p *page) Hours() string { return p.Language.Hours(p.M.Opens, p.Closes, p.M.Location()) }

// Words is the wording that the site shares with the audit and the declaration.
func (p *page) Words() resulttext.Words { return resulttext.Words{Language: p.Language} }

// Layout is the election's, as Words take it.
func (p *page) Layout() *election.Layout { return &p.M.Layout }

// questionName is a question's number in words. It is empty where all ballots have all questions, in order.
func (p *page) questionName(question int) string {
	if !p.M.HasGroups() {
		return ""
	}
	return p.Language.Text("vote.question", "number", strconv.Itoa(question+1))
}
