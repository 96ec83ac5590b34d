package web

import (
	_ "embed"
	"flag"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"ddemos/election"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
)

var screenshots = flag.String("screenshots", "", "save pictures of the pages in this `folder`")

//go:embed testdata/accessibility.js
var accessibility string

func council(more ...election.Question) election.Definition {
	chair := electiontest.PickOne()
	chair.Text = "Who should chair the council?"
	d := electiontest.Definition(append([]election.Question{chair}, more...)...)
	d.Title, d.Timezone = "Works council election", "Europe/Athens"
	d.Opens, d.Closes = d.Opens.Truncate(time.Hour), d.Closes.Truncate(time.Hour)
	return d
}

// inspect checks what a program can of WCAG 2.2 AA, in both colour schemes.
func inspect(t *testing.T, tab *browsertest.Tab, name string) {
	t.Helper()
	for _, scheme := range []string{"dark", "light"} {
		if _, err := chromedp.Call(tab.Context, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}); err != nil {
			t.Fatal(err)
		}
		for _, problem := range browsertest.Eval[[]string](tab, accessibility) {
			t.Errorf("%s, %s: %s", name, scheme, problem)
		}
	}
	if *screenshots != "" {
		tab.Screenshot(filepath.Join(*screenshots, name+".png"))
	}
}

func press(t *testing.T, tab *browsertest.Tab, keys string) {
	t.Helper()
	if _, err := chromedp.RunResponse(tab.Context, chromedp.KeyEvent(keys)); err != nil {
		t.Fatal(err)
	}
}

// goBack presses the Back button, and returns what the page shows once it has a form. It polls, because a page that
// the browser kept in memory comes back with no load event.
func goBack(t *testing.T, tab *browsertest.Tab) string {
	browsertest.Eval[bool](tab, `window.left = true, setTimeout(() => history.back(), 50), true`)
	for tab.Context.Err() == nil {
		if shown, err := chromedp.Run(tab.Context, chromedp.Evaluate[string](
			`window.left ? "" : document.querySelector("textarea").value + document.body.innerText`)); err == nil &&
			shown != "" {
			return shown
		}
	}
	t.Fatal("the form never came back")
	return ""
}

func TestInChromium(t *testing.T) {
	one := start(t, settings.Web{}, council())
	full := council(upToThree)
	full.Codes = election.Full
	several := start(t, settings.Web{}, full)
	browser := browsertest.Start(t)
	value := func(tab *browsertest.Tab) string {
		return browsertest.Eval[string](tab, `document.querySelector("textarea").value`)
	}

	t.Run("digits are grouped and a typo is flagged at once", func(t *testing.T) {
		tab := browser.Tab(t, browsertest.Options{Screen: browsertest.Phone, Language: "en"})
		code, receipt := one.Line(1742, 0, election.A, 0)
		tab.Open(one.url)
		tab.Type("textarea", strings.ReplaceAll(typo(code), " ", "")+kb.Enter)
		if got := tab.Text(".check.bad"); value(tab) != typo(code) || !strings.Contains(got, "typo") {
			t.Fatalf("the box holds %q and says %q", value(tab), got)
		}
		inspect(t, tab, "typo")
		browsertest.Eval[bool](tab, `document.querySelector("textarea").setSelectionRange(1, 1), true`)
		tab.Do(chromedp.KeyEvent(kb.Backspace + string('٠'+rune(code[0]-'0'))))
		if tab.Text(".check.good"); value(tab) != code {
			t.Fatalf("after a correction in Arabic digits the box holds %q", value(tab))
		}
		inspect(t, tab, "form")
		press(t, tab, kb.Enter)
		if got := tab.Text(".receipt"); got != receipt {
			t.Errorf("receipt %q, want %q", got, receipt)
		}
		inspect(t, tab, "receipt")
		tab.Open(one.url + "/elsewhere")
		for range 2 {
			if got := goBack(t, tab); strings.Contains(got, receipt) || strings.Contains(got, code) {
				t.Errorf("the Back button brings back %q", got)
			}
		}
	})

	t.Run("by keyboard alone, without JavaScript, in Arabic, at 320 pixels", func(t *testing.T) {
		tab := browser.Tab(t, browsertest.Options{Screen: browsertest.Screen{Width: 320, Height: 600}, NoJavaScript: true,
			Language: "ar"})
		code, receipt := one.Line(2, 0, election.B, 1)
		tab.Open(one.url)
		inspect(t, tab, "arabic-form")
		press(t, tab, kb.Tab+kb.Tab+code[:len(code)-1]+kb.Tab+kb.Enter)
		tab.Text("[role=alert]:focus")
		inspect(t, tab, "arabic-typo")
		press(t, tab, kb.Tab+kb.Tab+kb.PageDown+kb.End+code[len(code)-1:]+kb.Tab+kb.Enter)
		direction := browsertest.Eval[string](tab,
			`[document.body, document.querySelector(".receipt")].map(e => getComputedStyle(e).direction).join()`)
		if got := tab.Text(".receipt"); got != receipt || direction != "rtl,ltr" {
			t.Errorf("receipt %q, want %q; directions %s", got, receipt, direction)
		}
		inspect(t, tab, "arabic-receipt")
	})

	t.Run("twenty groups and a replacement ballot, at 320 pixels", func(t *testing.T) {
		e := electiontest.Branches(t, 20)
		tab := browser.Tab(t, browsertest.Options{Screen: browsertest.Screen{Width: 320, Height: 600}, Language: "en"})
		tab.Open(startWith(t, settings.Web{}, e, e).url)
		tab.Click(".folded summary")
		inspect(t, tab, "groups-form")
		code, receipt := e.Line(70, 7, election.A, 0)
		tab.Type("#code-group", code)
		if press(t, tab, kb.Enter); tab.Text(".receipt") != receipt || tab.Text("legend") != "Question 1: Which colour?" {
			t.Errorf("the page says %s", tab.Text("main"))
		}
		inspect(t, tab, "groups-replacement")
	})

	t.Run("several questions, one after the other", func(t *testing.T) {
		tab := browser.Tab(t, browsertest.Options{Language: "de"})
		tab.Open(several.url)
		tab.Click("summary")
		inspect(t, tab, "languages")
		tab.Follow("a[lang=en]")
		var want, codes []string
		for line := range 3 {
			code, receipt := several.Line(9, 1, election.A, 2*line)
			codes, want = append(codes, code), append(want, receipt)
		}
		tab.Type("#code-2", strings.Join(codes, ""))
		if got := browsertest.Eval[string](tab, `document.querySelector("#code-2-3").value`); got != codes[2] {
			t.Errorf("typing on left %q in the third box", got)
		}
		inspect(t, tab, "several-form")
		tab.Follow("button")
		if got := tab.Text(".receipts ol"); got != strings.Join(want, "\n") {
			t.Errorf("receipts %q, want %q", got, want)
		}
		inspect(t, tab, "several-partly")
		code, _ := several.Line(9, 0, election.A, 0)
		tab.Type("#code-1", code)
		if tab.Follow("button"); !strings.Contains(tab.Text("main"), "You are done.") || several.Voted() != 2 {
			t.Errorf("with %d votes the page says %s", several.Voted(), tab.Text("main"))
		}
	})
}
