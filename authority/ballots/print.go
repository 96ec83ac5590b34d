package ballots

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/signintech/gopdf"
	"golang.org/x/sync/errgroup"

	"ddemos/authority/internal/ballotfile"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

const (
	// batchPages is about the length of a file unless the organiser says otherwise.
	batchPages = 2000
	maxBatch   = 10_000
)

// PrintOptions say what to print and how. All are optional.
type PrintOptions struct {
	Selection
	Paper    string // "a4" (the default) or "letter"
	Format   string // "pdf" (the default) or "html"
	Language string
	// Batch is the number of ballots in a file.
	Batch    int
	Progress io.Writer
}

// Printed is what Print wrote.
type Printed struct {
	Files   []string
	Ballots int
	// Pages is the length of each ballot. It is 0 for HTML, where the browser decides.
	Pages int
}

// A press turns batches of ballots into files of one format.
type press struct {
	extension string
	pages     int
	check     func(ballotfile.Recipient) error
	write     func(io.Writer, []imprint) error
}

func (s *Set) newPress(opts PrintOptions) (*press, error) {
	w, err := s.wording(opts.Language, "")
	if err != nil {
		return nil, err
	}
	name := strings.ToLower(cmp.Or(opts.Paper, "a4"))
	paper, ok := map[string]gopdf.Rect{"a4": {W: 595.28, H: 841.89}, "letter": {W: 612, H: 792}}[name]
	if !ok {
		return nil, exit.Usagef("--paper %q is unknown; write a4 or letter", opts.Paper)
	}
	switch strings.ToLower(cmp.Or(opts.Format, "pdf")) {
	case "pdf":
		d, err := newDesign(w, &s.manifest.Layout, paper)
		if err != nil {
			return nil, exit.Usagef("%w", err)
		}
		return &press{"pdf", d.pages(), d.checker(), d.write}, nil
	case "html":
		return &press{"html", 0, func(ballotfile.Recipient) error { return nil },
			func(out io.Writer, batch []imprint) error { return w.writeHTML(out, name, batch) }}, nil
	}
	return nil, exit.Usagef("--format %q is unknown; write pdf or html", opts.Format)
}

// Print writes the ballots into dir, which must be empty or not exist, in the
// roll's order. Spares get files of their own. If it fails it leaves no file.
func (s *Set) Print(ctx context.Context, dir string, opts PrintOptions) (*Printed, error) {
	if opts.Batch < 0 || opts.Batch > maxBatch {
		return nil, exit.Usagef("--batch %d is not from 1 to %d", opts.Batch, maxBatch)
	}
	p, err := s.newPress(opts)
	if err != nil {
		return nil, err
	}
	if entries, err := os.ReadDir(dir); len(entries) > 0 || dir == "" || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, exit.Usagef("%q is not an empty folder; "+
			"give --out a new or empty one, so that no ballot is printed twice", dir)
	}
	printed := &Printed{Pages: p.pages}
	err = s.survey(opts.Selection, func(r ballotfile.Recipient) error {
		printed.Ballots++
		return errors.Join(p.check(r), ctx.Err())
	})
	if err != nil {
		return nil, err
	}
	if err := durable.MkdirAll(dir, 0o700); err != nil {
		return nil, exit.Usagef("%w", err)
	}
	if err := s.printBatches(ctx, dir, p, opts, printed); err != nil {
		if left := durable.Erase(context.WithoutCancel(ctx), printed.Files...); left != nil {
			return nil, fmt.Errorf("printing stopped: %w", errors.Join(err, left))
		}
		return nil, fmt.Errorf("printing stopped, and its files were removed: %w", err)
	}
	return printed, nil
}

func (s *Set) printBatches(ctx context.Context, dir string, p *press, opts PrintOptions, printed *Printed) error {
	size := cmp.Or(opts.Batch, max(batchPages/max(p.pages, 4), 1))
	bar := progress.New(cmp.Or(opts.Progress, io.Discard), "Printing ballots", printed.Ballots)
	defer bar.Finish()
	g, running := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0))
	var batch []imprint
	flush := func() {
		if len(batch) == 0 {
			return
		}
		own, kind, width := batch, "ballots", max(len(strconv.Itoa(s.manifest.Ballots)), 4)
		batch = nil
		if own[0].to.Spare {
			kind = "spares"
		}
		first, last := own[0].to.Number, own[len(own)-1].to.Number
		path := filepath.Join(dir, fmt.Sprintf("%s-%0*d-%0*d.%s", kind, width, first, width, last, p.extension))
		printed.Files = append(printed.Files, path)
		g.Go(func() error {
			defer bar.Add(len(own))
			return ballotfile.WriteCopy(s.out, path, func(w io.Writer) error { return p.write(w, own) })
		})
	}
	for r, err := range s.recipients(opts.Selection) {
		at := imprint{to: r}
		if err == nil {
			at.ballot, err = s.ballot(r.Serial)
		}
		if err != nil || running.Err() != nil {
			return cmp.Or(g.Wait(), err, ctx.Err())
		}
		if len(batch) == size || len(batch) > 0 && batch[0].to.Spare != r.Spare {
			flush()
		}
		batch = append(batch, at)
	}
	flush()
	return g.Wait()
}
