// Package progress shows how far a long job has come: as a bar on a terminal, and as an occasional line anywhere else.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const lineEvery = 5 * time.Second

// A Reporter is told of a job of so many steps before the job starts. It returns what to call as steps are done,
// which is safe from several goroutines, and what to call when the job ends, finished or not.
type Reporter func(what string, steps int) (add func(steps int), finish func())

// Start begins a job. A nil Reporter shows nothing.
func (r Reporter) Start(what string, steps int) (add func(steps int), finish func()) {
	if r == nil {
		return func(int) {}, func() {}
	}
	return r(what, steps)
}

// To shows each job on out.
func To(out io.Writer) Reporter {
	return func(what string, steps int) (func(int), func()) {
		bar := New(out, what, steps)
		return bar.Add, bar.Finish
	}
}

// A Display is a writer that shows progress in its own way, such as on a page. A [Bar] tells it of every step, and
// writes nothing to it.
type Display interface {
	io.Writer
	Show(what string, done, total int)
}

// Bar shows one job. It is safe for concurrent use.
type Bar struct {
	mu          sync.Mutex
	out         io.Writer
	what        string
	done, total int
	shown       time.Time
	bar         *progressbar.ProgressBar
	display     Display
}

// New starts showing a job of total steps on out.
func New(out io.Writer, what string, total int) *Bar {
	b := &Bar{out: out, what: what, total: total, shown: time.Now()}
	if f, ok := out.(*os.File); ok && total > 0 && term.IsTerminal(int(f.Fd())) {
		b.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(out),
			progressbar.OptionSetDescription(what), progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(24), progressbar.OptionThrottle(80*time.Millisecond))
	}
	if b.display, _ = out.(Display); b.display != nil {
		b.line()
	}
	return b
}

// Add counts n more steps.
func (b *Bar) Add(n int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.done += n
	if b.bar != nil {
		_ = b.bar.Add(n)
	} else if b.display != nil || time.Since(b.shown) >= lineEvery {
		b.line()
	}
}

// Finish ends the display where the job stands.
func (b *Bar) Finish() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.bar != nil {
		fmt.Fprintln(b.out)
	} else {
		b.line()
	}
}

func (b *Bar) line() {
	if b.display != nil {
		b.display.Show(b.what, b.done, b.total)
		return
	}
	b.shown = time.Now()
	fmt.Fprintf(b.out, "%s: %d of %d\n", b.what, b.done, b.total)
}
