package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"ddemos/authority/ballots"
	"ddemos/internal/sys/exit"
)

func ballotsCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "ballots", Short: "Get the ballots to the voters"}
	cmd.AddCommand(ballotsPrintCommand(), ballotsMailCommand(), ballotsMergeCommand())
	return cmd
}

// withBallots opens the ballots in the command's argument OUT, and gives them to do.
func withBallots(do func(*cobra.Command, *ballots.Set) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		// An unset shell variable must not turn one ballot into all of them.
		for _, name := range []string{"voter", "number"} {
			if f := cmd.Flags().Lookup(name); f != nil && f.Changed && f.Value.String() == f.DefValue {
				return exit.Usagef("--%s %q names nobody", name, f.DefValue)
			}
		}
		set, err := ballots.Open(args[0])
		if err != nil {
			return err
		}
		defer set.Close()
		return do(cmd, set)
	}
}

func ballotFlags(cmd *cobra.Command, sel *ballots.Selection, language *string) {
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(language, "language", "", "the language of the instructions (default: the election's)")
	f.StringVar(&sel.Voter, "voter", "", "only the ballot of the voter with this id, e-mail address or name")
	f.IntVar(&sel.Number, "number", 0, "only the ballot with this number in OUT/ballots/voters.csv, such as a spare")
}

func ballotsPrintCommand() *cobra.Command {
	var dir string
	var opts ballots.PrintOptions
	cmd := &cobra.Command{
		Use:   "print OUT --out DIR",
		Short: "Write the ballots as PDFs for a print shop",
		Long: `Writes the ballots in the roll's order, each behind a cover that shows its address
and no code. PDFs take Latin, Greek and Cyrillic; for other scripts use --format html.
Whoever sees the files can vote with them.`,
		Args: cobra.ExactArgs(1),
		RunE: withBallots(func(cmd *cobra.Command, set *ballots.Set) error {
			opts.Progress = cmd.ErrOrStderr()
			printed, err := set.Print(cmd.Context(), dir, opts)
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), strings.Join(printed.Files, "\n"))
			how := fmt.Sprintf("Each has %d pages; print at actual size, on one side or both.", printed.Pages)
			if printed.Pages == 0 {
				how = "Check in the browser's preview that every letter shows, and print on one side only."
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Ballots: %d. %s\n", printed.Ballots, how)
			return nil
		}),
	}
	f := cmd.Flags()
	f.StringVar(&dir, "out", "", "the folder to write: new or empty")
	f.StringVar(&opts.Paper, "paper", "a4", "a4 or letter")
	f.StringVar(&opts.Format, "format", "pdf", "pdf or html")
	f.IntVar(&opts.Batch, "batch", 0, "ballots in each file (default: about 2,000 pages)")
	f.BoolVar(&opts.WithoutEmail, "without-email", false, "only the spares, and the voters who have no e-mail address")
	ballotFlags(cmd, &opts.Selection, &opts.Language)
	_ = cmd.MarkFlagRequired("out")
	return cmd
}

func ballotsMailCommand() *cobra.Command {
	var opts ballots.MailOptions
	var passwordFile, caFile string
	cmd := &cobra.Command{
		Use:   "mail OUT --smtp HOST:PORT --from ADDRESS",
		Short: "Send the ballots by e-mail",
		Long: `Sends each voter their ballot, over TLS. Run it again after a failure or a crash:
it sends only what is left. With --voter or --number it sends that one ballot again.

Whoever runs a mail server on the way, or can read a voter's mailbox, can use that
ballot and learn the vote cast with it. Paper is the more secret.`,
		Args: cobra.ExactArgs(1),
		RunE: withBallots(func(cmd *cobra.Command, set *ballots.Set) (err error) {
			if caFile != "" {
				if opts.Server.Roots, err = readSmallFile("--ca", caFile); err != nil {
					return err
				}
			}
			if opts.Server.User != "" && !opts.DryRun {
				if opts.Server.Password, err = readPassword("--password-file", passwordFile, "the SMTP password"); err != nil {
					return err
				}
			}
			verb := "Sent"
			opts.Report, opts.Progress = cmd.ErrOrStderr(), cmd.ErrOrStderr()
			if opts.DryRun {
				verb, opts.Report = "Dry run. Would send", cmd.OutOrStdout()
			}
			n, err := set.Mail(cmd.Context(), opts)
			if n != (ballots.Mailed{}) {
				fmt.Fprintf(cmd.OutOrStdout(), "%s: %d. Failed: %d. Sent before: %d. No address: %d.\n",
					verb, n.Sent, n.Failed, n.Earlier, n.NoAddress)
			}
			if n.NoAddress > 0 {
				fmt.Fprintln(cmd.ErrOrStderr(), "For the voters with no address, run: ddemos ballots print --without-email")
			}
			return err
		}),
	}
	f := cmd.Flags()
	f.StringVar(&opts.Server.Address, "smtp", "", "the mail server, such as mail.example.org:587")
	f.StringVar(&opts.From, "from", "", `the sender, such as "Election committee <vote@example.org>"`)
	f.StringVar(&opts.Server.User, "user", "", "the user name to log in with")
	f.StringVar(&passwordFile, "password-file", "", "a file that holds the password; on a terminal you are asked")
	f.BoolVar(&opts.Server.ImplicitTLS, "implicit-tls", false, "start with TLS instead of STARTTLS (port 465 always does)")
	f.StringVar(&caFile, "ca", "", "a PEM file of certificates to trust instead of the system's")
	f.IntVar(&opts.PerMinute, "rate", 60, "the most messages a minute")
	f.BoolVar(&opts.DryRun, "dry-run", false, "send nothing; show the message and who would get it")
	ballotFlags(cmd, &opts.Selection, &opts.Language)
	f.StringVar(&opts.To, "to", "", "send that one ballot to this address instead")
	return cmd
}

func ballotsMergeCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "merge OUT --out FILE",
		Short: "Write a mail-merge table, for ballots of your own design",
		Long: `Writes a row for each ballot, with its voter, serial, codes and receipts. In .xlsx
every cell is text. In .csv an apostrophe stands before any value that a
spreadsheet would run as a formula or change.`,
		Args: cobra.ExactArgs(1),
		RunE: withBallots(func(cmd *cobra.Command, set *ballots.Set) error {
			if err := set.Merge(cmd.Context(), path); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), path)
			return nil
		}),
	}
	cmd.Flags().StringVar(&path, "out", "", "the file to write, ending in .xlsx or .csv")
	_ = cmd.MarkFlagRequired("out")
	return cmd
}
