// Package progress shows how far a long job has come: as a bar on a terminal,
// and as an occasional line anywhere else.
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

// Bar is safe for concurrent use.
type Bar struct {
	mu          sync.Mutex
	out         io.Writer
	what        string
	done, total int
	shown       time.Time
	bar         *progressbar.ProgressBar
}

// New starts showing a job of total steps on out.
func New(out io.Writer, what string, total int) *Bar {
	b := &Bar{out: out, what: what, total: total, shown: time.Now()}
	if f, ok := out.(*os.File); ok && total > 0 && term.IsTerminal(int(f.Fd())) {
		b.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(out),
			progressbar.OptionSetDescription(what), progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(24), progressbar.OptionThrottle(80*time.Millisecond))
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
	} else if time.Since(b.shown) >= lineEvery {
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
	b.shown = time.Now()
	fmt.Fprintf(b.out, "%s: %d of %d\n", b.what, b.done, b.total)
}
