package web

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/electiontest"
)

func (s *site) submit(t testing.TB, boxes ...string) response {
	t.Helper()
	return s.do(t, http.MethodPost, "/", url.Values{"code": boxes}.Encode(), "")
}

func (r response) check(t *testing.T, status int, has []string, lacks ...string) {
	t.Helper()
	if r.status != status {
		t.Errorf("status %d, want %d", r.status, status)
	}
	for _, text := range has {
		if !strings.Contains(r.body, text) {
			t.Errorf("the page lacks %q", text)
		}
	}
	for _, text := range append(lacks, upToThree.Options...) {
		if strings.Contains(r.body, text) {
			t.Errorf("the page holds %q", text)
		}
	}
	if r.header.Get("Cache-Control") != "no-store" || r.header.Get("Set-Cookie") != "" ||
		!strings.HasPrefix(r.header.Get("Content-Security-Policy"), "default-src 'none'") {
		t.Errorf("headers %v", r.header)
	}
}

func TestThePageIsSmallAndWholeInEveryLanguage(t *testing.T) {
	d := electiontest.Definition(electiontest.PickOne(), upToThree, electiontest.PickOne())
	d.Language, d.Timezone = "el", "Asia/Kolkata"
	s := start(t, settings.Web{}, d)
	unresolved := regexp.MustCompile(`\b(web|vote|time)\.[a-z_]+|\{(digits|count)\}|https?:|src=`)
	for asked, opening := range map[string]string{"": `lang="el" dir="ltr"`, "en": `lang="en"`, "es": `lang="es"`,
		"fr-CA": `lang="fr"`, "de": `lang="de"`, "ar": `lang="ar" dir="rtl"`} {
		got := s.do(t, http.MethodGet, "/", "", asked)
		got.check(t, 200, []string{"<html " + opening, "Asia/Kolkata", s.Manifest.Fingerprint.Grouped(),
			`inputmode="numeric"`}, "Green")
		if len(got.body) >= 30_000 || unresolved.MatchString(got.body) {
			t.Errorf("%q: %d bytes, with %q", asked, len(got.body), unresolved.FindString(got.body))
		}
	}
	s.do(t, http.MethodGet, "/?lang=de", "", "fr").check(t, 200, []string{`<html lang="de"`, `action="?lang=de"`})
	s.do(t, http.MethodGet, "/elsewhere", "", "en").check(t, 404, []string{"no such page"})
}

func TestMarkupStaysText(t *testing.T) {
	const markup = `"></textarea></title><img onerror=alert(1)>`
	d := electiontest.Definition()
	d.Title, d.Questions[0].Text = markup, markup
	d.Messages = map[string]map[string]string{"en": {"web.typo": markup, "web.send": markup}}
	s := start(t, settings.Web{}, d)
	s.submit(t, markup).check(t, 400, []string{"&lt;img"}, "<img")
}

func TestSeveralQuestionsOnOnePage(t *testing.T) {
	s := start(t, settings.Web{}, electiontest.Definition(electiontest.PickOne(), upToThree))
	one, receipt := s.Line(3, 0, election.A, 1)
	rival, _ := s.Line(3, 0, election.A, 2)
	a, ra := s.Line(3, 1, election.B, 0)
	b, rb := s.Line(3, 1, election.B, 4)
	c, rc := s.Line(3, 1, election.B, 2)
	const done = "You are done."

	s.submit(t, "", " ").check(t, 400, []string{"<strong>Type your code first."}, done)
	s.submit(t, one, a+"\r\n"+typo(b)+"\r\n"+c).check(t, 400,
		[]string{"Question 2: Code 2 of 3 looks mistyped", one, typo(b)}, done)
	s.submit(t, one, a, b, typo(c)).check(t, 400,
		[]string{`<a href="#code-2-3">Question 2: Code 3 of 3 looks mistyped`, ">" + b + "</textarea>"}, done)
	s.submit(t, one, rival).check(t, 400, []string{"exactly one code"}, done)
	s.submit(t, one+strings.Repeat(" ", 20000)).check(t, 413, []string{"Nothing was sent"}, done)
	if s.Voted() != 0 {
		t.Fatal("a page that said nothing was sent cast a vote")
	}
	s.submit(t, one, a+b).check(t, 400, []string{"no receipt yet", receipt, "Question 2: This vote is incomplete", a},
		done, one)
	s.submit(t, a+b+c).check(t, 200, []string{"no receipt yet", ra, rb, rc, `id="code-1"`}, done, a, `id="code-2"`)
	s.submit(t, "VOTE27 "+one, "1) "+a, "2) "+b, c).check(t, 200, []string{done, receipt, ra, rb, rc})
	s.submit(t, one, a+b+c).check(t, 200, []string{done, receipt, ra, rb, rc}, "<form", one, a)
	s.do(t, http.MethodPost, "/", "answered=1&code="+typo(a), "").check(t, 400,
		[]string{"Question 2: Code 1 of 3", `name="answered" value="1"`}, `id="code-1"`)
	s.do(t, http.MethodPost, "/", "answered=1&answered=2", "").check(t, 400, []string{`id="code-1"`}, done)
	s.submit(t, rival).check(t, 409, []string{"already used"}, done, "is not done", rival)
	s.Force(election.Unavailable)
	s.submit(t, one).check(t, 503, []string{"is not done", "Send the same code again</button>", one}, done)
}

func TestAfterTheCloseAVoterCanStillGetHerReceipt(t *testing.T) {
	d := electiontest.Definition()
	d.Closes = d.Opens.Add(time.Minute)
	start(t, settings.Web{}, d).do(t, http.MethodGet, "/", "", "").check(t, 200, []string{"Voting is closed.", "<form"})
}

func TestAFormThatIsSentAgainLaterShowsNoReceipt(t *testing.T) {
	d := electiontest.Definition()
	d.Contact = "Ring <555-0100>"
	s := start(t, settings.Web{}, d)
	code, receipt := s.Line(1, 0, election.A, 0)
	page := s.do(t, http.MethodGet, "/", "", "")
	page.check(t, 200, []string{"Ring &lt;555-0100&gt;"})
	ticket := regexp.MustCompile(`"ticket" value="(\d+)"`).FindStringSubmatch(page.body)[1:]
	form := url.Values{"code": {code}, "ticket": ticket}
	for range 2 { // a double click
		s.do(t, http.MethodPost, "/", form.Encode(), "").check(t, 200, []string{receipt})
	}
	s.server.tickets.spent("7", time.Now().Add(-2*ticketLife))
	form.Set("ticket", "7")
	s.do(t, http.MethodPost, "/", form.Encode(), "").check(t, 200, []string{"shown only once", "<form"}, receipt, code)
}

func TestAVoterIsAskedOnlyHerGroupsQuestions(t *testing.T) {
	few := electiontest.Branches(t, 2)
	startWith(t, settings.Web{}, few, few).do(t, http.MethodGet, "/", "", "").check(t, 200,
		[]string{"Your ballot shows only yours.", `id="code-3"`, "Only for: Branch &lt;2&gt;."}, `id="code-group"`)

	e := electiontest.Branches(t, 20)
	s := startWith(t, settings.Web{}, e, e)
	s.do(t, http.MethodGet, "/", "", "").check(t, 200,
		[]string{`id="code-1"`, `id="code-group"`, "Only for: Branch &lt;20&gt;."}, `id="code-2"`)
	all, receipt := s.Line(61, 0, election.A, 0)
	own, ownReceipt := s.Line(61, 7, election.B, 1)
	const done = "You are done."
	s.submit(t, "", typo(own)).check(t, 400, []string{`<a href="#code-group">That code looks mistyped`, typo(own)})
	s.submit(t, all).check(t, 200, []string{receipt, "no receipt yet", `id="code-8"`, `name="own" value="8"`},
		done, `id="code-group"`, "branch 6", "Only for")
	s.do(t, http.MethodPost, "/", "answered=1&own=1&own=8&code="+typo(own), "").check(t, 400,
		[]string{`<a href="#code-8">`}, `id="code-group"`)
	s.do(t, http.MethodPost, "/", "answered=1&own=1&own=8&code="+own, "").check(t, 200, []string{ownReceipt, done})
	s.submit(t, all, own).check(t, 200, []string{receipt, ownReceipt, done}, "<form")
}

func TestACancelledBallotAndItsReplacement(t *testing.T) {
	e := electiontest.Branches(t, 2)
	s := startWith(t, settings.Web{}, e, e)
	s.Cancel(1, 1)
	lost, _ := s.Line(1, 1, election.A, 0)
	s.submit(t, lost).check(t, 410, []string{"This ballot was cancelled.", "Use the new ballot"}, lost)
	spare, receipt := s.Line(10, 1, election.A, 0)
	s.submit(t, spare).check(t, 200, []string{`recorded">Your vote is recorded.`, receipt,
		"none of these, you are done", `id="code-1"`}, "no receipt yet", "without a receipt", `id="code-3"`)
	s.do(t, http.MethodPost, "/", "answered=2&own=1&own=2&code=", "").check(t, 400,
		[]string{"<h1>If your ballot has more questions"}, "is not done")
}

func TestTheHoursFollowAnOrder(t *testing.T) {
	e := electiontest.Branches(t, 2)
	s := startWith(t, settings.Web{}, e, e)
	for _, closes := range []time.Time{e.Manifest.Closes, e.Manifest.LatestClose()} {
		s.do(t, http.MethodGet, "/", "", "").check(t, 200, []string{closes.Format("to 2 January 2006, 15:04")})
		status := s.do(t, http.MethodGet, "/api/v1/status", "", "")
		if conforms(t, "get", "/api/v1/status", status); !strings.Contains(status.body,
			`],"closes":"`+closes.Format(time.RFC3339)) {
			t.Errorf("the status is %s", status.body)
		}
		e.Extend(e.Manifest.LatestClose())
		e.Force(election.Unavailable)
	}
}
