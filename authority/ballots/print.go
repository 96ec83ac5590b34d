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
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
	"ddemos/internal/sys/typeset"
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
	// LinkOnly leaves the codes out, so that voters can only tap.
	LinkOnly bool
	// Fonts are files for the letters that the built-in font lacks. The machine's fonts come after them.
	Fonts []string
	// Batch is the number of ballots in a file.
	Batch    int
	Progress io.Writer
}

// Printed is what Print wrote.
type Printed struct {
	Files   []string
	Ballots int
	// Pages is the length of the longest ballot, and FewestPages that of the shortest. They differ only where ballots
	// have different questions, and are 0 for HTML, where the browser decides.
	Pages, FewestPages int
	// LeftOut holds the numbers of the ballots whose covers could not be printed.
	LeftOut []int
}

// A press turns batches of ballots into files of one format.
type press struct {
	extension string
	// pages is the length of a ballot that has these questions, and check tells whether a cover can be printed.
	pages func(election.QuestionSet) (int, error)
	check func(ballotfile.Recipient) error
	write func(io.Writer, []imprint) error
}

func newPress(w *wording, opts PrintOptions) (*press, error) {
	paper, err := typeset.PaperNamed(opts.Paper)
	if err != nil {
		return nil, exit.Usagef("%w", err)
	}
	switch strings.ToLower(cmp.Or(opts.Format, "pdf")) {
	case "pdf":
		d, err := newDesign(w, paper, opts.Fonts)
		if err != nil {
			return nil, adviseOnFonts(err)
		}
		check := func(r ballotfile.Recipient) error { _, err := d.address(r); return err }
		return &press{"pdf", d.pages, check, d.write}, nil
	case "html":
		name := strings.ToLower(cmp.Or(opts.Paper, "a4"))
		return &press{"html", func(election.QuestionSet) (int, error) { return 0, nil },
			func(ballotfile.Recipient) error { return nil },
			func(out io.Writer, batch []imprint) error { return w.writeHTML(out, name, batch) }}, nil
	}
	return nil, exit.Usagef("--format %q is unknown; write pdf or html", opts.Format)
}

// adviseOnFonts adds the next step to an error of typesetting.
func adviseOnFonts(err error) error {
	if _, missing := errors.AsType[typeset.MissingError](err); missing {
		return exit.Usagef("%w; install a font that has it, give one with --font, or use --format html", err)
	}
	return exit.Usagef("%w", err)
}

// Print writes the ballots into dir, which must be empty or not exist, in the
// roll's order. Spares get files of their own. A voter whose cover cannot be printed holds up nobody: Print then
// returns what it wrote together with an error that names her. After any other error it leaves no file.
func (s *Set) Print(ctx context.Context, dir string, opts PrintOptions) (*Printed, error) {
	if opts.Batch < 0 || opts.Batch > maxBatch {
		return nil, exit.Usagef("--batch %d is not from 1 to %d", opts.Batch, maxBatch)
	}
	w, err := newWording(s.manifest, opts.Language, s.manifest.Closes, opts.LinkOnly)
	if err != nil {
		return nil, err
	}
	p, err := newPress(w, opts)
	if err != nil {
		return nil, err
	}
	if entries, err := os.ReadDir(dir); len(entries) > 0 || dir == "" || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, exit.Usagef("%q is not an empty folder; "+
			"give --out a new or empty one, so that no ballot is printed twice", dir)
	}
	printed := new(Printed)
	var problems []string
	err = s.survey(opts.Selection, func(r ballotfile.Recipient) error {
		pages, err := p.pages(s.manifest.ClassOf(r.Serial).Questions)
		if err != nil {
			return adviseOnFonts(err)
		}
		if err := p.check(r); err != nil {
			printed.LeftOut = append(printed.LeftOut, r.Number)
			problems = append(problems, fmt.Sprintf("\n  voter %s: %v", describe(r), err))
		} else {
			printed.Ballots++
			printed.Pages, printed.FewestPages = max(printed.Pages, pages), min(cmp.Or(printed.FewestPages, pages), pages)
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	var leftOut error
	if len(problems) > 0 {
		leftOut = fmt.Errorf("ballots left out: %d%s\nPrint each into another folder, "+
			"with --number N and either --font FILE or --format html", len(problems), strings.Join(problems, ""))
	}
	if printed.Ballots == 0 {
		return nil, exit.Usagef("%w", leftOut)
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
	return printed, leftOut
}

func (s *Set) printBatches(ctx context.Context, dir string, p *press, opts PrintOptions, printed *Printed) error {
	size := cmp.Or(opts.Batch, max(batchPages/max(printed.Pages, 4), 1))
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
			if own[0].to.Spare || opts.single() {
				var to []ballotfile.Recipient
				for _, at := range own {
					to = append(to, at.to)
				}
				if err := s.noteExceptions(fmt.Sprintf("to be printed in %q", path), to...); err != nil {
					return err
				}
			}
			return ballotfile.WriteCopy(s.out, path, func(w io.Writer) error { return p.write(w, own) })
		})
	}
	for r, err := range s.recipients(opts.Selection) {
		if _, out := slices.BinarySearch(printed.LeftOut, r.Number); out && err == nil {
			continue
		}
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
