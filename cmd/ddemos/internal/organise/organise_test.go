package organise

import (
	"bytes"
	"context"
	"html"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"ddemos/authority"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/election"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/trusteetest"
)

// These tests are a browser without a script. Package e2e holds whole elections in a real one.

var must = trusteetest.Must

type visitor struct {
	*Server
	t *testing.T
}

// visit serves a new folder that holds these files.
func visit(t *testing.T, files map[string]string) visitor {
	dir := t.TempDir()
	for name, text := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	s, err := Listen(dir, Options{RunNodes: func(context.Context, string) error { return nil }})
	must(t, err)
	ctx, stop := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() { ended <- s.Serve(ctx) }()
	t.Cleanup(func() {
		stop()
		must(t, <-ended)
	})
	return visitor{s, t}
}

func (v visitor) do(r *http.Request) (int, string) {
	v.t.Helper()
	response, err := http.DefaultClient.Do(r)
	must(v.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(v.t, err)
	return response.StatusCode, string(body)
}

func (v visitor) request(method, name, kind string, body io.Reader) *http.Request {
	r, err := http.NewRequestWithContext(v.t.Context(), method, v.URL()+name, body)
	must(v.t, err)
	r.Header.Set("Content-Type", kind)
	return r
}

func (v visitor) get(name string) string {
	_, page := v.do(v.request(http.MethodGet, name, "", nil))
	return page
}

// post takes a form as a query string.
func (v visitor) post(step, form string) string {
	_, page := v.do(v.request(http.MethodPost, step, "application/x-www-form-urlencoded", strings.NewReader(form)))
	return page
}

func (v visitor) upload(step, do, name, content string) string {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	must(v.t, form.WriteField("do", do))
	file, err := form.CreateFormFile("file", name)
	must(v.t, err)
	_, err = io.WriteString(file, content)
	must(v.t, err)
	must(v.t, form.Close())
	_, page := v.do(v.request(http.MethodPost, step, form.FormDataContentType(), &body))
	return page
}

func (v visitor) want(page string, words ...string) {
	v.t.Helper()
	for _, word := range words {
		if !strings.Contains(html.UnescapeString(page), word) {
			v.t.Fatalf("want %q in:\n%s", word, page)
		}
	}
}

// kept lists what was put into the folder for earlier files.
func (v visitor) kept() (names []string) {
	paths, _ := filepath.Glob(v.folder.Path(folder.Earlier, "*", "*"))
	for _, path := range paths {
		names = append(names, filepath.Base(path))
	}
	return names
}

// setUp does what "ddemos setup election.toml --out out" does, on ports that nothing listens on.
func (v visitor) setUp() *election.Manifest {
	plan, err := authority.LoadPlan(v.folder.Dir)
	must(v.t, err)
	plan.Network, err = rehearsal.Network(4, 3, 1)
	must(v.t, err)
	m, err := authority.Setup(v.t.Context(), plan, v.out(), authority.Options{})
	must(v.t, err)
	return m
}

const smallPlan = `# Agreed at the meeting.
title = "Council"
opens = 2020-01-01T09:00:00Z
closes = 2090-01-01T09:00:00Z
voters = 3
[[question]]
text = "Who?"
options = ["Ada", "Bo"]
`

func TestOnlyThePageItselfIsAnswered(t *testing.T) {
	v, other := visit(t, nil), visit(t, nil)
	for name, change := range map[string]func(*http.Request){
		"no token":         func(r *http.Request) { r.URL.Path = "/members" },
		"another token":    func(r *http.Request) { r.URL.Path = "/" + other.port.Token + "/members" },
		"half a token":     func(r *http.Request) { r.URL.Path = "/" + v.port.Token[:13] + "/members" },
		"another site":     func(r *http.Request) { r.Header.Set("Origin", "https://example.invalid") },
		"another port":     func(r *http.Request) { r.Header.Set("Origin", other.port.Origin()) },
		"a sandboxed page": func(r *http.Request) { r.Header.Set("Origin", "null") },
		"a rebound name":   func(r *http.Request) { r.Host = "example.invalid" },
	} {
		r := v.request(http.MethodPost, "members", "application/x-www-form-urlencoded",
			strings.NewReader("do=paste&list=Ada"))
		change(r)
		if status, page := v.do(r); status != http.StatusForbidden || strings.Contains(page, v.port.Token) ||
			v.folder.RollFile() != "" {
			t.Errorf("%s: status %d, with the roll %q", name, status, v.folder.RollFile())
		}
	}
	v.want(v.post("members", "do=paste&list=Ada"), "Members: 1")

	response, err := http.DefaultClient.Do(v.request(http.MethodGet, "", "", nil))
	must(t, err)
	defer response.Body.Close()
	if h := response.Header; !strings.HasPrefix(h.Get("Content-Security-Policy"), "default-src 'none'") ||
		h.Get("Referrer-Policy") != "same-origin" || h.Get("Set-Cookie") != "" {
		t.Errorf("the headers are %v", h)
	}
	if _, err := Listen(v.folder.Dir, Options{}); err == nil {
		t.Error("a second page opened the same folder")
	}
}

func TestThePageGoesOnFromTheCommandsAndGivesOutNoSecret(t *testing.T) {
	v := visit(t, map[string]string{folder.Plan: smallPlan, folder.Declaration: "last year's"})
	must(t, os.Chtimes(v.folder.Path(folder.Declaration), time.Time{}, time.Now().AddDate(-1, 0, 0)))
	v.want(v.get(""), "<h1>Who may vote")
	v.want(v.post("members", "do=unnamed&voters=3"), "Next: Who runs it")
	m := v.setUp()
	v.want(v.get(""), "<h1>Set up", m.Fingerprint.Grouped(), "Run the servers here")
	if page := v.get("result"); strings.Contains(page, `href="result" class="done"`) {
		t.Error("an earlier election's declaration counts for this one")
	}
	v.want(v.post("members", "do=paste&list=Ada"), "this can no longer change")
	if v.folder.RollFile() != "" {
		t.Error("the roll changed after set-up")
	}

	v.want(v.get("file?name=out/election.json"), m.Fingerprint.String())
	for _, name := range []string{"out/ballots/codes.csv", "out/trustee-1/node.json",
		"out/election.json/../ballots/codes.csv",
		"rehearsal/../out/ballots/codes.csv", v.folder.Path("out", "ballots", "codes.csv"), "out/election.json\n"} {
		if status, _ := v.do(v.request(http.MethodGet, "file?name="+url.QueryEscape(name), "", nil)); status !=
			http.StatusNotFound {
			t.Errorf("%q: status %d", name, status)
		}
	}
}

// ask presses a button, and gives the form that says yes to its question.
func (v visitor) ask(step, do string, warnings ...string) string {
	v.t.Helper()
	page := v.post(step, "do="+do)
	v.want(page, append(warnings, "Are you sure?")...)
	return "do=" + do + "&confirmed=" + regexp.MustCompile(`name="confirmed" value="(\w+)"`).FindStringSubmatch(page)[1]
}

func TestNothingIsErasedWithoutHerWordForThatElection(t *testing.T) {
	v := visit(t, map[string]string{folder.Plan: smallPlan})
	untouched := func(why string) {
		t.Helper()
		if v.jobOf(sendName).Running() || authority.StageOf(v.out()) != authority.SetUp {
			t.Fatal("the ballots were erased by " + why)
		}
	}
	v.setUp()
	leftOpen := v.ask("send", "forget", "no ballot from here, by mail or in print: 3")
	v.want(v.post("setup", "do=aside&confirmed=yes"), "out of date")
	untouched("a question, or a made-up answer")

	// No list names this file, as after the folder has been moved.
	must(t, os.MkdirAll(v.folder.Path(folder.Printed, "1"), 0o700))
	must(t, os.WriteFile(v.folder.Path(folder.Printed, "1", "ballots.pdf"), []byte("codes"), 0o600))
	yes := v.ask("setup", "aside")
	v.want(v.post("setup", yes), "<h1>Describe")
	secrets, _ := filepath.Glob(v.folder.Path(folder.Earlier, "*", "out", "[cgt]*"))
	if v.folder.Has(folder.Out) || v.folder.Has(folder.Printed) || len(secrets) > 0 ||
		strings.Join(v.kept(), " ") != "out" {
		t.Fatalf("set aside %q, with the secrets %q", v.kept(), secrets)
	}

	v.setUp()
	v.want(v.post("send", leftOpen), "out of date")
	v.post("setup", yes)
	untouched("an answer about an earlier election")
}

func TestAnAnswerCountsOnce(t *testing.T) {
	v := visit(t, map[string]string{folder.Plan: smallPlan, "members.txt": "Ada"})
	yes := v.ask("members", "unnamed&voters=5")
	v.want(v.post("members", yes), "Ballots without names: 5")
	v.post("members", "do=paste&list=Bo")
	v.want(v.post("members", yes), "Members: 1")
}

func TestAnEarlierTrialIsNotTakenForThisOne(t *testing.T) {
	v := visit(t, map[string]string{folder.Plan: smallPlan})
	first := v.setUp()
	must(t, v.startTrial(first))
	must(t, os.RemoveAll(v.out()))
	second := v.setUp()
	v.want(v.get("setup"), "Run the servers here")
	if must(t, v.startTrial(second)); !v.inTrial(second) || strings.Join(v.kept(), " ") != folder.Trial {
		t.Errorf("kept: %q", v.kept())
	}
}

func TestHerOwnFilesAreKept(t *testing.T) {
	v := visit(t, map[string]string{folder.Plan: smallPlan, "members.csv": "Ada\nBo\n"})
	v.want(v.get("members"), "Members: 2")
	v.want(v.upload("members", "upload", "../../x.CSV", "Ada\nBo\nChidi\n"), "Members: 3")
	v.want(v.upload("members", "upload", "list", "Dana\n"), "Members: 1", "members.txt")

	const form = "do=save&title=Mine&opens=2020-01-01T09:00&closes=2090-01-01T09:00&timezone=UTC" +
		"&questions.0.text=Who&questions.0.options=Ada&questions.0.kind=one&version="
	v.want(v.post("describe", form+"older"), "election.toml has changed", `value="Mine"`)
	for range 2 {
		_, version, _ := v.folder.Draft()
		v.want(v.post("describe", form+version), `href="#questions-0-options"`,
			"Question 1. Candidates or answers: the voter")
	}
	if d, _, _ := v.folder.Draft(); d.Title != "Mine" || d.Voters != 3 {
		t.Errorf("a draft with a mistake was saved as %+v", d)
	}
	if kept := strings.Join(v.kept(), " "); kept != "members.csv election.toml" {
		t.Errorf("kept: %s", kept)
	}
	v.want(v.upload("describe", "import", "election.json", "{}"), "not an election.toml")
	v.want(v.upload("describe", "import", "election.toml", "mode = 'IC'\ntranslations = ['it.toml']\n"+smallPlan),
		`value="Council"`, "not in the folder: it.toml", `mode = "ic"`)
	v.want(v.post("describe", "do=save&questions.-1.text=x"), "out of date")
}

func TestColumnsCanBeChosenWhereTheReaderCannotTell(t *testing.T) {
	v := visit(t, nil)
	const list = "Name,E-mail,E-mail,Shares\nAda,a@example.org,b@example.org,\"1,250\"\nBo,c@example.org,d@example.org,2\n"
	v.want(v.upload("members", "upload", "list.csv", list), "The email could be in column 2",
		"“E-mail address, in column”")
	columns := func(more string) string {
		c, _ := v.folder.Choices()
		return "do=columns&use-0=name&use-2=email&use-3=weight&version=" + v.folder.RollVersion(c.Roll) + more
	}
	v.want(v.post("members", columns("")), "can be read in two ways", "“Decimal mark”")
	form := columns("&decimalmark=comma")
	v.want(v.post("members", form), "Total weight: 3.25",
		"ddemos roll members.csv --decimal-mark=comma --name-column=1 --email-column=3 --weight-column=4")
	v.want(v.upload("members", "upload", "list.csv", list+"Chidi,,,1\n"), "Total weight: 4.25")
	if page := v.upload("members", "upload", "other.csv", "Name,Town,Branch,Age\nAda,x,y,40\n"); strings.Contains(page,
		"Total weight") {
		t.Error("the columns of one table were used for another")
	}
	v.want(v.post("members", form), "out of date")

	v.post("members", "do=paste&list=Ada%0ABo%0AChidi")
	c, _ := v.folder.Choices()
	v.want(v.post("members", "do=columns&use-0=name&firstrow=3&version="+v.folder.RollVersion(c.Roll)), "Members: 1")
	v.want(v.post("members", "do=paste&list=Dana%0AEleni%0AFarid"), "Members: 3")
}

func TestTheRollStaysIfTheChangeCannotBeSaved(t *testing.T) {
	// The plan was written by hand, so saving must first set it aside. A file is in the way of that.
	v := visit(t, map[string]string{folder.Plan: smallPlan, folder.Earlier: "in the way"})
	must(t, v.folder.SaveRoll(t.Context(), "members.txt", []byte("Ada\n")))
	v.want(v.post("members", v.ask("members", "unnamed&voters=5")), "not a directory")
	if v.folder.RollFile() == "" {
		t.Error("the roll was erased, though the plan still needs it")
	}
}
