package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"ddemos/audit"
	"ddemos/cmd/ddemos/internal/declaration"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/messages/resulttext"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/typeset"
)

type resultFlags struct {
	auditInputs
	pdf, paper, language string
	fonts                []string
	json                 bool
	export               bltExport
}

func resultCommand() *cobra.Command {
	var f resultFlags
	cmd := &cobra.Command{
		Use:   "result (election.json | record.zip | FOLDER)",
		Short: "Audit the election, and say who won",
		Long: `Makes a full audit, and then prints the turnout, the totals, and the winners or ties.
With --pdf it also writes the declaration, to be signed and kept with the minutes.
If the audit fails it declares nothing.

Where an STV count needs a lot, it stops and names the tie. Draw the lot, and run it again
with --lot. With --blt it exports a question's rankings, for "ddemos count" or any other counter.

Exit status: 0 declared, 1 a check failed, 2 unusable input, 3 no result yet.`,
		Example: `  ddemos result out/election.json
  ddemos result record.zip --claims claims.csv --pdf declaration.pdf
  ddemos result out/election.json --lot 2:5 --blt rankings.blt --question 2`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.pdf, "pdf", "", "write the declaration to this `file`")
	flags.StringVar(&f.paper, "paper", "a4", "a4 or letter")
	flags.StringVar(&f.language, "language", "", "the language of the declaration (default: the election's)")
	flags.BoolVar(&f.json, "json", false, "print the audit's report as JSON, which names the winners")
	f.export.addTo(cmd)
	fontFlag(cmd, &f.fonts)
	f.addTo(cmd)
	return cmd
}

func (f *resultFlags) run(cmd *cobra.Command, path string) error {
	paper, err := typeset.PaperNamed(f.paper)
	if err != nil {
		return exit.Usagef("%w", err)
	}
	if cmd.Flags().Changed("pdf") && !mayReplace(f.pdf, isPDF) {
		return exit.Usagef("--pdf %q names no file, or one that is not a PDF and would be lost; give another name", f.pdf)
	}
	var m *election.Manifest
	var language *messages.Language
	report, err := f.with(cmd, path, func(a *audit.Audit) (_ *audit.Report, err error) {
		m = a.Manifest()
		if language, err = messages.Choose(m.Language, m.Messages, f.language); err != nil {
			return nil, err
		}
		if err := f.export.check(cmd, m, f.pdf); err != nil {
			return nil, err
		}
		return a.Run(cmd.Context())
	})
	if err == nil && f.json {
		err = printJSON(cmd, report)
	}
	if err != nil {
		return err
	}
	d, err := declaration.New(m, report, language)
	if err != nil {
		return fmt.Errorf("%w\nNothing is declared. For the details run ddemos audit, with the same input", err)
	}
	if !f.json {
		fmt.Fprint(cmd.OutOrStdout(), d)
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "\nThe full audit passed, with %d checks.\n", len(report.Checks))
	for _, c := range report.Result {
		if advice := resulttext.LotAdvice(c.Outcome, fmt.Sprintf("%d:", c.Question)); advice != "" {
			fmt.Fprintln(cmd.ErrOrStderr(), advice)
		}
	}
	if err := f.export.write(cmd, m, report); err != nil {
		return err
	}
	if f.pdf == "" {
		return nil
	}
	var pdf bytes.Buffer
	if err := d.WritePDF(&pdf, paper, f.fonts); err != nil {
		if _, missing := errors.AsType[typeset.MissingError](err); missing {
			return exit.Usagef("%w; install a font that has it, or give one with --font", err)
		}
		return exit.Usagef("%w", err)
	}
	if err := durable.WriteFile(f.pdf, pdf.Bytes(), 0o644); err != nil {
		return exit.Usagef("--pdf: %w", err)
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "Wrote", f.pdf)
	return nil
}

// mayReplace keeps "--pdf election.json" from destroying that file: only one of the same kind is written over.
func mayReplace(path string, sameKind func(path string) bool) bool {
	info, err := os.Stat(path)
	return path != "" && (err != nil || info.Mode().IsRegular() && info.Size() == 0 || sameKind(path))
}

func isPDF(path string) bool { return startsWith(path, "%PDF") }
