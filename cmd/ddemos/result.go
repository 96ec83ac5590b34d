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
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/typeset"
)

type resultFlags struct {
	auditInputs
	pdf, paper, language string
	fonts                []string
	json                 bool
}

func resultCommand() *cobra.Command {
	var f resultFlags
	cmd := &cobra.Command{
		Use:   "result (election.json | record.zip | FOLDER)",
		Short: "Audit the election, and say who won",
		Long: `Makes a full audit, and then prints the turnout, the totals, and the winners or ties.
With --pdf it also writes the declaration, to be signed and kept with the minutes.
If the audit fails it declares nothing.

Exit status: 0 declared, 1 a check failed, 2 unusable input, 3 no result yet.`,
		Example: `  ddemos result out/election.json
  ddemos result record.zip --claims claims.csv --pdf declaration.pdf`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.pdf, "pdf", "", "write the declaration to this `file`")
	flags.StringVar(&f.paper, "paper", "a4", "a4 or letter")
	flags.StringVar(&f.language, "language", "", "the language of the declaration (default: the election's)")
	flags.BoolVar(&f.json, "json", false, "print the audit's report as JSON, which names the winners")
	fontFlag(cmd, &f.fonts)
	f.addTo(cmd)
	return cmd
}

func (f *resultFlags) run(cmd *cobra.Command, path string) error {
	paper, err := typeset.PaperNamed(f.paper)
	if err != nil {
		return exit.Usagef("%w", err)
	}
	if cmd.Flags().Changed("pdf") && !mayHoldPDF(f.pdf) {
		return exit.Usagef("--pdf %q names no file, or one that is not a PDF and would be lost; give another name", f.pdf)
	}
	var m *election.Manifest
	var language *messages.Language
	report, err := f.with(cmd, path, func(a *audit.Audit) (_ *audit.Report, err error) {
		m = a.Manifest()
		if language, err = messages.Choose(m.Language, m.Messages, f.language); err != nil {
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

// mayHoldPDF keeps "--pdf election.json" from destroying that file.
func mayHoldPDF(path string) bool {
	info, err := os.Stat(path)
	return path != "" && (err != nil || info.Mode().IsRegular() && info.Size() == 0 || startsWith(path, "%PDF"))
}
