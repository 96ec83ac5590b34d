package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
)

// organiser is "ddemos organise" and a browser that shows its page.
type organiser struct {
	*browsertest.Page
	t       *testing.T
	tab     *browsertest.Tab
	browser *browsertest.Browser
	dir     string
	program *process
	screens int
}

func startOrganiser(t *testing.T, options browsertest.Options) *organiser {
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	o := &organiser{t: t, browser: browsertest.Start(t), dir: filepath.Join(t.TempDir(), "council")}
	o.tab = o.browser.Tab(t, options)
	o.Page = o.tab.Page()
	o.restart()
	return o
}

// restart kills the program if it runs, starts it, and opens its new address.
func (o *organiser) restart() {
	if o.program != nil {
		o.program.signal(o.t, syscall.SIGKILL)
	}
	log := filepath.Join(o.t.TempDir(), "log")
	o.program = startProcess(o.t, log, "organise", o.dir)
	var address []byte
	electiontest.WaitFor(o.t, "the page's address", func() bool {
		text, _ := os.ReadFile(log)
		address = regexp.MustCompile(`http://\S+/\n`).Find(text)
		return address != nil || !o.program.running()
	})
	o.Open(strings.TrimSpace(string(address)))
}

func (o *organiser) path(names ...string) string {
	return filepath.Join(o.dir, filepath.Join(names...))
}

func element(selector string) string {
	return "document.querySelector(" + strconv.Quote(selector) + ")"
}

// press waits for a button or link to show, presses it, and waits for the next page.
func (o *organiser) press(selectors ...string) {
	o.t.Helper()
	for _, selector := range selectors {
		o.await(selector, element(selector)+"?.checkVisibility()")
		o.Eval("window.left = true")
		o.Tap(selector)
		o.await("the page after "+selector, `!window.left && document.readyState === "complete"`)
	}
}

// await shows the page if it gives up.
func (o *organiser) await(what, condition string) {
	o.t.Helper()
	reached := false
	defer func() {
		if !reached {
			o.t.Logf("waiting for %s, the page showed:\n%s", what, o.Eval("document.body.innerText"))
		}
	}()
	o.Until("(" + condition + `) || ""`)
	reached = true
}

// sees waits until an element shows these words.
func (o *organiser) sees(selector string, words ...string) {
	o.t.Helper()
	for _, word := range words {
		o.await(word+" in "+selector, element(selector)+`.innerText.replace(/\s+/g, " ").includes(`+strconv.Quote(word)+")")
	}
}

// fill takes pairs of a field's id and its value.
func (o *organiser) fill(idsAndValues ...string) {
	o.t.Helper()
	for i := 0; i < len(idsAndValues); i += 2 {
		field := element("#" + idsAndValues[i])
		o.await(idsAndValues[i], field+"?.checkVisibility()")
		o.Eval(fmt.Sprintf(`(%s.value = %q, %[1]s.dispatchEvent(new Event("input", {bubbles: true})))`, field,
			idsAndValues[i+1]))
	}
}

func (o *organiser) choose(paths ...string) {
	o.tab.Do(chromedp.SetUploadFiles(chromedp.CSS("#file"), paths))
}

// agree answers the question about an officer's act.
func (o *organiser) agree(warning string) {
	o.t.Helper()
	o.sees("main", warning)
	o.fill("reason", "She rang")
	o.press("#yes")
}

// pageFaults lists what a machine can tell of WCAG, and any text that the catalogue lacks.
const pageFaults = `(() => {
	const all = (selector) => [...document.querySelectorAll(selector)], faults = [];
	const ids = all("[id]").map((e) => e.id);
	faults.push(...ids.filter((id, i) => ids.indexOf(id) !== i).map((id) => "two of #" + id));
	if (all("h1").length !== 1 || !document.documentElement.lang) faults.push("no single heading, or no language");
	for (const e of all("input:not([type=hidden]), select, textarea")) if (!e.labels.length) faults.push("no label: " +
		e.name);
	for (const e of all("[aria-describedby], [aria-labelledby]")) {
		const id = e.getAttribute("aria-describedby") ?? e.getAttribute("aria-labelledby");
		if (!ids.includes(id)) faults.push("no #" + id);
	}
	for (const e of all("button, .button, nav a, summary, input, select").filter((e) => e.checkVisibility())) {
		const { width, height } = e.getBoundingClientRect();
		if (Math.min(width, height) < 24) faults.push("too small: " + e.outerHTML);
	}
	if (document.documentElement.scrollWidth > innerWidth) faults.push("it is wider than " + innerWidth);
	const keys = document.body.textContent.match(/\b(organise|board|ballot)\.[a-z_]+|\{(?!name)[a-z]+\}/g);
	return [...faults, ...keys ?? []].join("\n");
})()`

var codeOrLink = regexp.MustCompile(`\d{4}(?: ?\d{4}){3}|/ballot#`)

// inspect saves a picture of the screen, and checks it, also at 320 pixels.
func (o *organiser) inspect(name string) {
	o.t.Helper()
	o.screens++
	o.tab.Screenshot(filepath.Join(o.t.ArtifactDir(), fmt.Sprintf("%02d-%s.png", o.screens, name)))
	for _, width := range []int64{320, browsertest.Desktop.Width} {
		o.tab.Do(chromedp.EmulateViewport(width, browsertest.Desktop.Height))
		if faults := o.Eval(pageFaults); faults != "" {
			o.t.Errorf("%s:\n%s", name, faults)
		}
	}
	// Fingerprints and digests, which may happen to look like a code, stand in code elements.
	html := o.Eval(`document.body.innerHTML.replace(/<code[^>]*>[0-9a-f ]+<|value="(remove )?[0-9a-f ]+"/g, "")`)
	if codeOrLink.MatchString(html) {
		o.t.Errorf("%s shows a code or a link: %s", name, codeOrLink.FindString(html))
	}
}
