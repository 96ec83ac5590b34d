package main

import (
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"ddemos/authority/officer"
	"ddemos/internal/messages"
)

func officerTurnoutCommand() *cobra.Command {
	var asJSON, missing bool
	cmd := &cobra.Command{
		Use:   "turnout DIR",
		Short: "Show how many have voted, by question and group",
		Long: `Asks all cores which ballots have a vote, and believes what f+1 of them say.
It shows who has voted, and never how. A cancellation is not a vote.`,
		Args: cobra.ExactArgs(1),
		RunE: withOfficer(func(cmd *cobra.Command, o *officer.Officer) error {
			t, err := o.Turnout(cmd.Context(), missing)
			if err != nil {
				return err
			}
			warnOfLapses(cmd, "no answer from", t.Silent)
			if t.Stray > 0 {
				fmt.Fprintf(cmd.ErrOrStderr(),
					"warning: spares that the ledger gives to nobody have votes: %d; tell the scrutineers\n", t.Stray)
			}
			if asJSON {
				return printJSON(cmd, t)
			}
			return wordTurnout(cmd.OutOrStdout(), t)
		}),
	}
	cmd.Flags().BoolVar(&missing, "missing", false, "list the members who have no vote")
	jsonFlag(cmd, &asJSON)
	return cmd
}

func wordTurnout(w io.Writer, t *officer.Turnout) error {
	fmt.Fprintf(w, "Ballots with a vote: %d\n\n", t.Voted)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	row := func(label string, s officer.Share) {
		fmt.Fprintf(table, "%s\t%d of %d\t%d%%", messages.ForTerminal(label), s.Voted, s.Eligible,
			100*s.Voted/max(s.Eligible, 1))
		if s.EligibleWeight != "" {
			fmt.Fprintf(table, "\tweight %s of %s", s.VotedWeight, s.EligibleWeight)
		}
		fmt.Fprintln(table)
	}
	row("Members", t.People)
	for _, q := range t.Questions {
		row(fmt.Sprint("Question ", q.Question), q.Share)
	}
	for _, g := range t.Groups {
		row("Group "+g.Group, g.Share)
	}
	err := table.Flush()
	if t.Missing != nil {
		fmt.Fprintf(w, "\nWith no vote: %d\n", len(t.Missing))
	}
	for _, member := range t.Missing {
		fmt.Fprintln(w, " ", member)
	}
	return err
}

func officerLedgerCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "ledger DIR",
		Short: "Show every act, with its time and reason, for scrutineers",
		Long: `Lists the officer's acts, and the totals against which to check the audit.
It links names to serials, and the boards show which serials voted, so do not publish it.`,
		Args: cobra.ExactArgs(1),
		RunE: withOfficer(func(cmd *cobra.Command, o *officer.Officer) error {
			account, err := o.Ledger()
			if err != nil {
				return err
			} else if asJSON {
				return printJSON(cmd, account)
			}
			wordActs(cmd.OutOrStdout(), o, account)
			return wordTotals(cmd.OutOrStdout(), account.Totals)
		}),
	}
	jsonFlag(cmd, &asJSON)
	return cmd
}

func wordActs(w io.Writer, o *officer.Officer, account *officer.Account) {
	say := linesTo(w)
	m := o.Manifest
	say("The officer's ledger of %q", m.Title)
	say("Fingerprint: %s", m.Fingerprint.Grouped())
	say("Acts: %d. Spares left: %d of %d.", len(account.Acts), account.SparesLeft, m.Spares)
	for _, a := range account.Acts {
		say("")
		say("Act %d, %s", a.Number, o.When(a.Time))
		switch a.Kind {
		case officer.Replace:
			say("  Replace serial %d, of %s", a.Ballot, a.Who)
		case officer.Add:
			say("  Add %s", a.Who)
		case officer.Extend:
			say("  Move the close to %s", o.When(a.Closes))
		case officer.Remind:
			say("  Remind those who have not voted")
		}
		if a.Reason == "" {
			a.Reason = "(none given)"
		}
		say("  Reason: %s", a.Reason)
		for _, step := range a.Steps {
			say("  %s  %s", step.Time.In(m.Location()).Format(time.DateTime), step.What)
		}
		if !a.Finished {
			say("  UNFINISHED")
		}
	}
}

func wordTotals(w io.Writer, totals []officer.Total) error {
	if len(totals) == 0 {
		_, err := fmt.Fprintln(w, "\nThe audit should show no cancelled ballot, no spare cast and no excess.")
		return err
	}
	fmt.Fprintln(w, "\nWhat the audit should show. Any other question and class should have 0 of each.")
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Question\tClass\tWeight\tCancelled\tSpares cast\tExcess")
	for _, t := range totals {
		cancelled := fmt.Sprint(t.Cancelled)
		if t.Unsure > 0 {
			cancelled += fmt.Sprint(" to ", t.Cancelled+t.Unsure)
		}
		fmt.Fprintf(table, "%d\t%d\t%s\t%s\tat most %d\tat most %d × %s\n",
			t.Question, t.Class, t.Weight, cancelled, t.Spares, t.Added, t.Weight)
	}
	return table.Flush()
}
