package browsertest

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"ddemos/internal/testkit/electiontest"
)

// An Engine is a running Chromium or Firefox, for tests that are written once for both.
type Engine interface {
	// Page opens a blank tab, and closes it when the test ends. The script runs in each document before its own.
	Page(t testing.TB, script string) *Page
	// Downloads is the folder to which its pages save files from now on.
	Downloads(t testing.TB) string
}

// InEach runs a test in Chromium and in Firefox, side by side.
func InEach(t *testing.T, test func(*testing.T, Engine)) {
	t.Run("Chromium", func(t *testing.T) {
		t.Parallel()
		test(t, Start(t))
	})
	t.Run("Firefox", func(t *testing.T) {
		t.Parallel()
		test(t, StartFirefox(t))
	})
}

// Page is a tab of either browser, driven by JavaScript alone. Its methods fail the test on an error.
type Page struct {
	t        testing.TB
	navigate func(url string) error
	// evaluate takes an expression whose value is the promise of a string.
	evaluate func(expression string) (string, error)
}

// Page implements [Engine].
func (b *Browser) Page(t testing.TB, script string) *Page {
	t.Helper()
	tab := b.Tab(t, Options{Language: "en"})
	_, err := chromedp.Call(tab.Context, page.AddScriptToEvaluateOnNewDocument,
		page.AddScriptToEvaluateOnNewDocumentParams{Source: script})
	tab.check(err)
	return tab.Page()
}

// Downloads implements [Engine].
func (b *Browser) Downloads(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	if _, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior,
		browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir}); err != nil {
		t.Fatalf("Chromium: %v", err)
	}
	return dir
}

// Page drives this tab as it would one of either browser.
func (tab *Tab) Page() *Page {
	return &Page{tab.t,
		func(url string) error { return chromedp.Do(tab.Context, chromedp.Navigate(url)) },
		func(expression string) (string, error) {
			return chromedp.Run(tab.Context, chromedp.Evaluate[string](expression, chromedp.EvalAwaitPromise))
		}}
}

// Open loads a new document, also where the address differs from the last only in its fragment.
func (p *Page) Open(url string) {
	p.t.Helper()
	for _, address := range []string{"about:blank", url} {
		if err := p.navigate(address); err != nil {
			p.t.Fatalf("opening a page: %v", err)
		}
	}
}

// Eval gives the value of an expression as a string, and waits for it if it is a promise.
func (p *Page) Eval(expression string) string {
	p.t.Helper()
	value, err := p.try(expression)
	if err != nil {
		p.t.Fatalf("%s: %v", expression, err)
	}
	return value
}

func (p *Page) try(expression string) (string, error) {
	return p.evaluate("(async () => String(await (" + expression + ")))()")
}

// Until waits until an expression has a value other than "", and gives that. An error counts as "", since a document
// may be on its way out.
func (p *Page) Until(expression string) (value string) {
	p.t.Helper()
	electiontest.WaitFor(p.t, expression, func() bool {
		value, _ = p.try(expression)
		return value != ""
	})
	return value
}

// Leave evaluates an expression that replaces the document, such as a reload, and waits for the next one.
func (p *Page) Leave(expression string) {
	p.t.Helper()
	p.Eval("(window.leftByTest = true, setTimeout(() => " + expression + "))")
	p.Until(`!window.leftByTest && document.readyState === "complete" || ""`)
}

// Tap clicks the element that a CSS selector names, which must be showing.
func (p *Page) Tap(selector string) {
	p.t.Helper()
	tapped := p.Eval(fmt.Sprintf(`(e => e?.checkVisibility() && (e.click(), true))(document.querySelector(%s))`,
		strconv.Quote(selector)))
	if tapped != "true" {
		p.t.Fatalf("%s is not showing in:\n%s", selector, p.Eval("document.body.innerText"))
	}
}
