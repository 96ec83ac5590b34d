package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"ddemos/audit"
	"ddemos/count/blt"
	"ddemos/election"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// bltExport is the flags with which the command result exports rankings.
type bltExport struct {
	path     string
	question int
}

func (e *bltExport) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVar(&e.path, "blt", "", "export the verified rankings to this `file`")
	cmd.Flags().IntVar(&e.question, "question", 0, "the `number` of the question for --blt, if several are ranked")
}

// check settles the question before the audit, which can take long. The declaration goes to the path pdf.
func (e *bltExport) check(cmd *cobra.Command, m *election.Manifest, pdf string) (err error) {
	switch given := cmd.Flags().Changed; {
	case !given("blt") && given("question"):
		return exit.Usagef("--question only says what --blt exports; add --blt FILE, or leave it out")
	case !given("blt"):
		return nil
	case e.path == "-" || !mayReplace(e.path, isBLT) || filepath.Clean(e.path) == filepath.Clean(pdf):
		return exit.Usagef("--blt %q names no file, or one that is not a BLT file and would be lost; give another name",
			e.path)
	}
	e.question, err = pickQuestion(m.Questions, e.question, election.Question.Ranked, "ranked", "--question")
	if err != nil {
		return exit.Usagef("--blt: %w", err)
	}
	return nil
}

func isBLT(path string) bool {
	_, err := readBLT(path, nil)
	return err == nil
}

func (e *bltExport) write(cmd *cobra.Command, m *election.Manifest, report *audit.Report) error {
	contest, wanted := report.Rankings(e.question)
	if !wanted {
		return nil
	}
	q := m.Questions[e.question-1]
	file := blt.File{Contest: contest, Names: q.Options, Title: m.Title + ": " + q.Text}
	if err := durable.WriteFile(e.path, file.Encode(), 0o644); err != nil {
		return exit.Usagef("--blt: %w", err)
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "Wrote", e.path)
	if q.Count != election.STV {
		fmt.Fprintf(cmd.ErrOrStderr(), "A BLT file does not name its method, so count it with --method %s.\n", q.Count)
	}
	return nil
}
