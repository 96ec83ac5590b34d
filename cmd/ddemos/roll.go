package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"ddemos/authority/roll"
	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
)

const (
	// rollPreview is how many voters are shown from each end of a long roll.
	rollPreview = 10
	// groupPreview is how many groups are listed.
	groupPreview = 100
)

func rollCommand() *cobra.Command {
	var opts roll.Options
	var asJSON, all bool
	cmd := &cobra.Command{
		Use:   "roll FILE",
		Short: "Show how a list of voters is read",
		Long: `Reads a list of voters as set-up would, and shows what it understood. The file may
be CSV, TSV, a plain list, an .xlsx or .ods workbook, an HTML table, vCards, or
addresses pasted from a mail program. One column of names, ids or e-mail addresses
is enough. Groups and weights are read only from the columns that you name. The
other flags are needed only when a message asks for one.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			r, err := readRoll(args[0], opts, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(map[string][]roll.Voter{"voters": r.Voters})
			}
			return showRoll(cmd.OutOrStdout(), r, all)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print every voter as JSON")
	cmd.Flags().BoolVar(&all, "all", false, "list every voter, not only the first and last")
	rollFlags(cmd, &opts)
	return cmd
}

func rollFlags(cmd *cobra.Command, opts *roll.Options) {
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&opts.Encoding, "encoding", "", "the roll's encoding, such as windows-1250")
	f.StringVar(&opts.Separator, "separator", "", "the roll's separator: a character, tab or none")
	f.StringVar(&opts.Sheet, "sheet", "", "the sheet of a workbook that holds the roll")
	f.IntVar(&opts.HeaderRow, "header-row", 0, "the row of the roll's headings")
	f.IntVar(&opts.FirstRow, "first-row", 0, "the row of the first voter; given alone, there are no headings")
	f.IntVar(&opts.LastRow, "last-row", 0, "the row of the last voter")
	f.BoolVar(&opts.SkipHidden, "skip-hidden", false, "leave out the rows that a workbook hides or filters away")
	f.StringVar(&opts.IDColumn, "id-column", "", "the column of ids: a heading, a number from 1, or none")
	f.StringVar(&opts.NameColumn, "name-column", "", "the column of names, or several to join, as in 2,1")
	f.StringVar(&opts.EmailColumn, "email-column", "", "the column of e-mail addresses")
	f.StringVar(&opts.PhoneColumn, "phone-column", "", "the column of phone numbers")
	f.StringVar(&opts.AddressColumn, "address-column", "", "the columns of the postal address, one for each line")
	f.StringVar(&opts.GroupColumn, "group-column", "", "the column of groups, with ; between several; never guessed")
	f.StringVar(&opts.WeightColumn, "weight-column", "", "the column of weights; never guessed")
	f.StringVar(&opts.DecimalMark, "decimal-mark", "", "what stands before a weight's decimals: point or comma")
}

func readRoll(path string, opts roll.Options, notes io.Writer) (*roll.Roll, error) {
	r, err := roll.Read(path, opts)
	if err != nil {
		return nil, exit.Usagef("%w", err)
	}
	for _, note := range r.Notes {
		fmt.Fprintln(notes, "note:", note)
	}
	return r, nil
}

func describeRoll(r *roll.Roll) string {
	var text strings.Builder
	fmt.Fprintf(&text, "Voters: %d, from %s\n  %s\n", len(r.Voters), r.Format, strings.Join(r.Columns, "\n  "))
	if len(r.Groups) > 0 {
		fmt.Fprintf(&text, "Groups: %d\n", len(r.Groups))
	}
	for _, group := range r.Groups[:min(len(r.Groups), groupPreview)] {
		fmt.Fprintf(&text, "  %s: %d\n", messages.ForTerminal(group.Name), group.Voters)
	}
	if len(r.Groups) > groupPreview {
		fmt.Fprintf(&text, "  and %d more\n", len(r.Groups)-groupPreview)
	}
	if r.TotalWeight != "" {
		fmt.Fprintf(&text, "Total weight: %s\n", r.TotalWeight)
	}
	return text.String()
}

func showRoll(out io.Writer, r *roll.Roll, all bool) error {
	buffered := bufio.NewWriter(out)
	fmt.Fprintln(buffered, describeRoll(r))
	table := tabwriter.NewWriter(buffered, 0, 0, 2, ' ', 0)
	line := func(groups, weight string, cells ...string) {
		if r.TotalWeight != "" {
			cells = slices.Insert(cells, 3, weight)
		}
		if len(r.Groups) > 0 {
			cells = slices.Insert(cells, 3, groups)
		}
		for i := range cells {
			cells[i] = messages.ForTerminal(cells[i])
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	line("groups", "weight", "row", "id", "name", "email", "phone", "address")
	hidden := 0
	for i, v := range r.Voters {
		if all || i < rollPreview || i >= len(r.Voters)-rollPreview {
			line(v.Groups, string(v.Weight),
				fmt.Sprint(v.Row), v.ID, v.Name, v.Email, v.Phone, strings.ReplaceAll(v.Address, "\n", ", "))
		} else {
			hidden++
		}
	}
	if hidden > 0 {
		fmt.Fprintf(table, "and %d more in between; --all lists them\n", hidden)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	return buffered.Flush()
}
