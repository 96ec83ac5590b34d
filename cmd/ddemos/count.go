package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"ddemos/count"
	"ddemos/count/blt"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/messages/resulttext"
	"ddemos/internal/sys/exit"
)

type countFlags struct {
	method string
	seats  int
	lots   []string
	json   bool
}

func countCommand() *cobra.Command {
	var f countFlags
	cmd := &cobra.Command{
		Use:   "count FILE.blt",
		Short: "Count the rankings in a BLT file, by STV or Schulze",
		Long: `Counts a BLT file (- for standard input) by the same code as the audit and the boards.
The file may come from "ddemos result --blt", a council or another program. Nothing is verified.

Where the rules of STV draw lots, the count stops and names the tie. Draw the lot, and run
it again with --lot.

Exit status: 0 counted, as far as any tie; 2 unusable input.`,
		Example: `  ddemos count ward.blt
  ddemos count ward.blt --lot 4 --lot 2 --json
  ddemos count chair.blt --method schulze --seats 1`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.method, "method", string(election.STV), "stv or schulze")
	flags.IntVar(&f.seats, "seats", 0, "fill this many seats (default: the file's)")
	flags.StringArrayVar(&f.lots, "lot", nil,
		"the `number` of the candidate on whom a lot fell, where STV asks for one; repeat it, in order")
	flags.BoolVar(&f.json, "json", false, "print the count as JSON, with the names that the audit uses")
	return cmd
}

func (f *countFlags) run(cmd *cobra.Command, path string) error {
	file, err := readBLT(path, cmd.InOrStdin())
	if err != nil {
		return exit.Usagef("%w", err)
	}
	warn(cmd, file.Warnings)
	if cmd.Flags().Changed("seats") {
		file.Seats = f.seats
	}
	q := election.Question{Text: file.Title, Options: file.Names, Ranks: file.Options,
		Count: election.Method(strings.ToLower(f.method)), Rules: election.Rules{Seats: file.Seats}}
	lots, err := parseLots([]election.Question{q}, f.lots)
	if err != nil {
		return err
	}
	o, err := file.Count(q.Count, lots[1])
	if err != nil {
		return exit.Usagef("%w", err)
	}
	if !f.json {
		return printCount(cmd.OutOrStdout(), q, o)
	}
	totals, blank := file.FirstChoices()
	return printJSON(cmd, struct {
		Title   string   `json:"title"`
		Options []string `json:"options"`
		Seats   int      `json:"seats"`
		Totals  []int    `json:"totals"`
		Blank   int      `json:"blank"`
		count.Outcome
	}{file.Title, file.Names, file.Seats, totals, blank, o})
}

func readBLT(path string, in io.Reader) (*blt.File, error) {
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, fmt.Errorf("%w; give a BLT file", err)
		}
		defer file.Close()
		in = file
	}
	file, err := blt.Read(in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}

// printCount words a file's count as that of an election with this one question.
func printCount(out io.Writer, q election.Question, o count.Outcome) error {
	words := resulttext.Words{Language: messages.English()}
	l := &election.Layout{Definition: election.Definition{Questions: []election.Question{q}}}
	lines := []string{q.Text}
	for _, headline := range words.Headlines(q, o) {
		lines = append(lines, "  "+headline.String())
	}
	for _, option := range o.Withdrawn {
		lines = append(lines, "  Withdrawn: "+q.Options[option-1])
	}
	for _, rule := range words.Rules(l, 0, &o) {
		lines = append(lines, "  "+rule)
	}
	lines = append(lines, words.Working(l, 0, o).Lines()...)
	if advice := resulttext.LotAdvice(o, ""); advice != "" {
		lines = append(lines, "", advice)
	}
	for _, line := range lines {
		if _, err := fmt.Fprintln(out, messages.ForTerminal(line)); err != nil {
			return err
		}
	}
	return nil
}

// parseLots sorts the values of --lot by the question's number, which may be left out if only one is counted by STV.
func parseLots(questions []election.Question, values []string) (map[int][]int, error) {
	bySTV := func(q election.Question) bool { return q.Count == election.STV }
	lots := map[int][]int{}
	for _, value := range values {
		first, second, both := strings.Cut(value, ":")
		if !both {
			first, second = "0", value
		}
		question, err1 := strconv.Atoi(strings.TrimSpace(first))
		option, err2 := strconv.Atoi(strings.TrimSpace(second))
		if cmp.Or(err1, err2) != nil || both && question < 1 {
			return nil, exit.Usagef("--lot %q: give the number of the option that the lot fell on, such as 3, "+
				"or 2:3 for question 2", value)
		}
		question, err := pickQuestion(questions, question, bySTV, "counted by STV", "a question and a colon before it")
		if err != nil {
			return nil, exit.Usagef("--lot %s: %w", value, err)
		}
		lots[question] = append(lots[question], option)
	}
	return lots, nil
}

// pickQuestion checks that the question with a number, from 1, is of some kind. For 0 it finds the only one that is.
// Errors name the kind, and how the user gives a number.
func pickQuestion(all []election.Question, number int, is func(election.Question) bool, kind, how string) (int, error) {
	var found []int
	for i, q := range all {
		if is(q) && number == i+1 {
			return number, nil
		} else if is(q) {
			found = append(found, i+1)
		}
	}
	switch {
	case len(found) == 0:
		return 0, fmt.Errorf("no question is %s; leave it out", kind)
	case number != 0:
		return 0, fmt.Errorf("question %d is not %s; choose among %v", number, kind, found)
	case len(found) > 1:
		return 0, fmt.Errorf("the questions %v are all %s; choose with %s", found, kind, how)
	}
	return found[0], nil
}
