// Package browsertest drives headless Chromium in tests of pages.
package browsertest

import (
	"context"
	"testing"
	"time"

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
