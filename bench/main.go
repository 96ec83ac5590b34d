// Command bench measures ddemos and its peers. It saves the figures in bench/results.json, and from them rewrites
// bench/results.csv and the tables and charts of docs/performance.md. Run it from the top of the repository. To see
// what is measured, start at experiments.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"ddemos/bench/internal/page"
	"ddemos/bench/internal/results"
)

const (
	resultsFile = "bench/results.json"
	pageFile    = "docs/performance.md"
	// quickDir takes all that a quick run writes, so that the manual never shows its figures.
	quickDir = "bin/bench-quick"
)

func main() {
	var d driver
	var renderOnly bool
	cmd := &cobra.Command{
		Use:   "bench [EXPERIMENT...]",
		Short: "Measure ddemos and its peers, and rewrite " + pageFile,
		Long: "Runs the named experiments, or all but turnout and ten-million, and keeps the\n" +
			"others' results in " + resultsFile + ". Then it rewrites the tables and charts\n" +
			"of " + pageFile + ".\n\nExperiments: " + names(),
		Args:              cobra.ArbitraryArgs,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		RunE: func(cmd *cobra.Command, args []string) error {
			chosen, err := choose(args)
			if err != nil {
				return err
			}
			if renderOnly {
				chosen = nil
			}
			return d.update(cmd.Context(), chosen)
		},
	}
	f := cmd.Flags()
	f.StringVar(&d.ddemos, "ddemos", "bin/ddemos", "the `program` to measure")
	f.StringVar(&d.work, "work", "bin", "`folder` for the elections, on the disk to measure")
	f.BoolVar(&d.quick, "quick", false, "try the experiments at a hundredth of their size, and write to "+quickDir)
	f.BoolVar(&renderOnly, "render", false, "measure nothing: only rewrite the tables and charts")
	cmd.AddCommand(children()...)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if cmd.ExecuteContext(ctx) != nil {
		os.Exit(1)
	}
}

func names() string {
	var all []string
	for _, e := range experiments() {
		all = append(all, string(e.name))
	}
	return strings.Join(all, " ")
}

func choose(wanted []string) ([]experiment, error) {
	all := experiments()
	if len(wanted) == 0 {
		return slices.DeleteFunc(all, func(e experiment) bool { return e.optional }), nil
	}
	var chosen []experiment
	for _, name := range wanted {
		i := slices.IndexFunc(all, func(e experiment) bool { return string(e.name) == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no experiment %q; choose from: %s", name, names())
		}
		chosen = append(chosen, all[i])
	}
	return chosen, nil
}

// update saves each experiment as it ends. One that fails keeps its earlier results, and does not stop the others.
func (d *driver) update(ctx context.Context, chosen []experiment) error {
	if _, err := os.Stat(pageFile); err != nil {
		return fmt.Errorf("%w; run this from the top of the repository", err)
	}
	resultsPath, pagePath := resultsFile, pageFile
	if d.quick {
		resultsPath, pagePath = filepath.Join(quickDir, "results.json"), filepath.Join(quickDir, "performance.md")
	}
	if err := errors.Join(os.MkdirAll(filepath.Dir(resultsPath), 0o755), os.MkdirAll(d.work, 0o755)); err != nil {
		return err
	}
	file, err := results.Read(resultsPath)
	if err != nil {
		return err
	}
	var failures error
	for _, e := range chosen {
		fmt.Fprintln(os.Stderr, "==", e.name)
		measured, err := d.measure(ctx, e)
		if ctx.Err() != nil {
			return errors.Join(failures, fmt.Errorf("interrupted in %s; the experiments before it are saved", e.name))
		} else if err != nil {
			fmt.Fprintln(os.Stderr, "  failed:", err)
			failures = errors.Join(failures, fmt.Errorf("%s: %w", e.name, err))
			continue
		}
		file[e.name] = measured
		if err := file.Write(resultsPath); err != nil {
			return err
		}
	}
	tablesPath := filepath.Join(filepath.Dir(resultsPath), "results.csv")
	err = errors.Join(page.Write(file, pageFile, pagePath), os.WriteFile(tablesPath, page.Raw(file), 0o644))
	if err != nil {
		return errors.Join(failures, err)
	}
	fmt.Printf("%s\nWrote %s and %s.\n", page.Targets(file), pagePath, tablesPath)
	return failures
}
