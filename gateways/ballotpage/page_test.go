package ballotpage_test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"ddemos/election"
	"ddemos/gateways/ballotpage"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
)

func TestThePageIsSmallAndHasEveryText(t *testing.T) {
	page := string(ballotpage.HTML())
	if t.Logf("%d bytes", len(page)); len(page) >= 100_000 {
		t.Error("the page must stay under 100 kB")
	}
	_, texts, _ := strings.Cut(page, `"languages":`)
	texts, _, _ = strings.Cut(texts, `"verdicts":`)
	if key := regexp.MustCompile(`"[a-z]+\.[a-z_.]+"`).FindString(texts); key != "" {
		t.Errorf("the catalogue has no text %s", key)
	}
	source, err := os.ReadFile("../../internal/messages/locales/link.en.toml")
	must(t, err)
	for _, name := range regexp.MustCompile(`(?m)^(\w+) =`).FindAllStringSubmatch(string(source), -1) {
		if !regexp.MustCompile(`"link\.(verdict\.)?` + name[1] + `"`).MatchString(page) {
			t.Errorf("texts.go does not list %s", name[1])
		}
	}
}

// pageShowsOnlyHerBallot has the most questions and the greatest weight that an election can, and texts of its own.
func pageShowsOnlyHerBallot(t *testing.T, engine browsertest.Engine) {
	d := electiontest.Definition(slices.Repeat([]election.Question{electiontest.PickOne()}, election.MaxQuestions)...)
	d.Links, d.Contact, d.Officer = true, "Ring 555-0100", &election.Officer{ExtendUntil: d.Closes.AddDate(9, 0, 0)}
	d.Messages = map[string]map[string]string{"en": {"link.review": "Onwards", "link.verdict.unsent": "You are counted"},
		"he": {"language.name": "עברית", "link.review": "הלאה"}}
	const hers = 1<<63 | 1<<32 | 1
	e := electiontest.WithClasses(t, d,
		election.Class{Ballots: 2, Spares: 1, Weight: election.MaxWeight, Questions: hers},
		election.Class{Ballots: 2, Weight: 1, Questions: election.FirstQuestions(64)})
	e.Manifest.WeightDecimals = 3
	must(t, e.Manifest.Finish())
	extended := d.Closes.AddDate(5, 0, 0).Truncate(time.Hour)
	e.Extend(extended)
	w := newWorld(t, engine, e)

	const questions = `[...document.querySelectorAll("fieldset")].map((f) => f.id)`
	v := w.voter().sees("form", "Question 64", "4294967.296", "Ring 555-0100", "Onwards", "The hours were extended")
	v.is(questions, "question-1,question-33,question-64").is("app.survey.closes / 1000", fmt.Sprint(extended.Unix()))
	replacement := w.Link(2)
	replacement.Questions = 1 << 63
	v.Open(w.newDevice() + replacement.URL())
	v.sees("form", "replaces your earlier one").is(questions, "question-64").tick(64, 4).tap("#review")
	v.sees("review", "Nothing is sent yet").tap("#cast").sees("counted")
	w.holds(2, 64, 3)
	v.Eval(`(menu => (menu.value = "he", menu.dispatchEvent(new Event("change"))))(document.querySelector("select"))`)
	v.reload().sees("counted", "You are counted").is(`document.dir + say("review")`, "rtlהלאה")

	// Both parts come up, but for a chance of 2^-63.
	v.is(`Promise.all(Array.from({ length: 64 }, () => chooseCodes(app.ballot, 64, [1])))
		.then((votes) => new Set(votes.flat()).size)`, "2")
}

func TestAKeyboardVotesAmongManyOptionsOnANarrowScreen(t *testing.T) {
	q := election.Question{Text: strings.Repeat("Donaudampfschiff", 5), Min: 1, Max: 1}
	for i := range 199 {
		q.Options = append(q.Options, fmt.Sprint("Candidate ", i+1))
	}
	q.Options = append(q.Options, "Zoë Müller"+q.Text)
	d := electiontest.Definition(q)
	d.Links = true
	browser := browsertest.Start(t)
	w := newWorld(t, browser, electiontest.New(t, d, 5))
	link := w.link(w.newDevice(), 1)
	real := browser.Tab(t, browsertest.Options{Screen: browsertest.Screen{Width: 320, Height: 568}, Language: "de"})
	real.Open(link)
	press := func(keys string) { real.Do(chromedp.KeyEvent(keys)) }
	const fits = "document.documentElement.scrollWidth <= innerWidth"
	v := tab{real.Page(), w}.sees("form", "Ihr Stimmzettel")
	press(kb.Tab + "muller zoe" + kb.Tab + " ")
	v.sees("form", "Treffer: 1").is(fits, "true")
	press(kb.Tab + kb.Enter)
	v.sees("review", "Zoë Müller").is(fits, "true")
	press(kb.Tab + kb.Enter)
	v.Until(`document.querySelector("#screen-counted").id`)
	w.holds(1, 1, 199)
	v.is(fits, "true").is(`new Promise((refused) => {
		addEventListener("securitypolicyviolation", (e) => refused(e.effectiveDirective));
		new Image().src = "/outside.png";
	})`, "img-src")

	plain := browser.Tab(t, browsertest.Options{NoJavaScript: true})
	plain.Open(link)
	if text := plain.Text("main"); !strings.Contains(text, "needs JavaScript") || !strings.Contains(text, "typing") {
		t.Errorf("without JavaScript the page says %q", text)
	}
	const insecure = `Object.defineProperty(window, "isSecureContext", {value: false});`
	w.open(link, insecure).sees("unsupported", "HTTPS", "typing")
}
