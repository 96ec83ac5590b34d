// Package browsertest drives headless Chromium and Firefox in tests of pages.
package browsertest

import (
	"context"
	"os"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"ddemos/internal/testkit/electiontest"
)

// patience bounds a browser's whole life, generously: tests share their machine.
const patience = 5 * time.Minute

// Browser is a running Chromium that can reach only the loopback interface.
type Browser struct{ ctx context.Context }

// Start starts Chromium and stops it when the test ends. Starting is slow, so open many tabs in one.
func Start(t testing.TB, extra ...chromedp.ExecAllocatorOption) *Browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(electiontest.NeedProgram(t, "chromium")),
		chromedp.NoSandbox, // containers lack the privileges, and only our own pages are loaded
		chromedp.DisableGPU,
		chromedp.StartTimeout(patience),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"))
	life := patience
	if _, isBenchmark := t.(*testing.B); isBenchmark {
		life = time.Hour
	}
	limited, cancel := context.WithTimeout(context.Background(), life)
	t.Cleanup(cancel)
	allocator, stop := chromedp.NewExecAllocator(limited, append(options, extra...)...)
	t.Cleanup(stop)
	ctx, closeBrowser := chromedp.NewContext(allocator)
	t.Cleanup(closeBrowser)
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("starting Chromium: %v", err)
	}
	return &Browser{ctx}
}

// Screen is the size of a tab, in CSS pixels.
type Screen struct {
	Width, Height int64
	Touch         bool
}

// The screens that pages are tested on.
var (
	Phone   = Screen{Width: 360, Height: 740, Touch: true}
	Desktop = Screen{Width: 1280, Height: 800}
)

// Options describe a visitor. The zero value is a desktop with JavaScript.
type Options struct {
	Screen       Screen
	NoJavaScript bool
	// Language is sent as Accept-Language.
	Language string
}

// Tab is one page. Its methods fail the test on an error.
type Tab struct {
	// Context is for calling chromedp directly.
	Context context.Context
	t       testing.TB
}

// Tab opens a blank tab and closes it when the test ends.
func (b *Browser) Tab(t testing.TB, options Options) *Tab {
	t.Helper()
	ctx, cancel := chromedp.NewContext(b.ctx)
	t.Cleanup(cancel)
	tab := &Tab{Context: ctx, t: t}
	screen := options.Screen
	if screen == (Screen{}) {
		screen = Desktop
	}
	var device []chromedp.EmulateViewportOption
	if screen.Touch {
		device = append(device, chromedp.EmulateMobile, chromedp.EmulateTouch, chromedp.EmulateScale(2))
	}
	tab.Do(chromedp.EmulateViewport(screen.Width, screen.Height, device...))
	_, err := chromedp.Call(ctx, emulation.SetScriptExecutionDisabled,
		emulation.SetScriptExecutionDisabledParams{Value: options.NoJavaScript})
	tab.check(err)
	if options.Language != "" {
		_, err = chromedp.Call(ctx, emulation.SetUserAgentOverride,
			emulation.SetUserAgentOverrideParams{UserAgent: "Chromium", AcceptLanguage: options.Language})
		tab.check(err)
	}
	return tab
}

// Do runs steps in order.
func (tab *Tab) Do(steps ...chromedp.Action[chromedp.Void]) {
	tab.t.Helper()
	tab.check(chromedp.Do(tab.Context, steps...))
}

// Open loads a page.
func (tab *Tab) Open(url string) {
	tab.t.Helper()
	tab.Do(chromedp.Navigate(url))
}

// Type presses the keys of text in the element that a CSS selector names.
func (tab *Tab) Type(selector, text string) {
	tab.t.Helper()
	tab.Do(chromedp.SendKeys(chromedp.CSS(selector), text))
}

// Click clicks an element that stays on this page.
func (tab *Tab) Click(selector string) {
	tab.t.Helper()
	tab.Do(chromedp.Click(chromedp.CSS(selector)))
}

// Follow clicks a link or a form's button, waits for the next page, and returns its HTTP status.
func (tab *Tab) Follow(selector string) int {
	tab.t.Helper()
	response, err := chromedp.RunResponse(tab.Context, chromedp.Click(chromedp.CSS(selector)))
	tab.check(err)
	return int(response.Status)
}

// Text waits for an element and returns the text that it shows.
func (tab *Tab) Text(selector string) string {
	tab.t.Helper()
	text, err := chromedp.Run(tab.Context, chromedp.Text(chromedp.CSS(selector)))
	tab.check(err)
	return text
}

// Screenshot saves the whole page as a PNG file.
func (tab *Tab) Screenshot(path string) {
	tab.t.Helper()
	png, err := chromedp.Run(tab.Context, chromedp.FullScreenshot(100))
	tab.check(err)
	tab.check(os.WriteFile(path, png, 0o644))
}

// Eval returns the value of a JavaScript expression. It works when the page's own scripts are off.
func Eval[T any](tab *Tab, expression string) T {
	tab.t.Helper()
	value, err := chromedp.Run(tab.Context, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	tab.check(err)
	return value
}

func (tab *Tab) check(err error) {
	tab.t.Helper()
	if err != nil {
		tab.t.Fatalf("Chromium: %v", err)
	}
}
