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
	cmd.AddCommand(ballotsPageCommand())
	return cmd
}

// withBallots opens the ballots in the command's argument OUT, and gives them to do.
func withBallots(do func(*cobra.Command, *ballots.Set) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		// An unset shell variable must not turn one ballot into all of them.
		for _, name := range []string{"voter", "number", "test"} {
			if f := cmd.Flags().Lookup(name); f != nil && f.Changed && f.Value.String() == f.DefValue {
				return exit.Usagef("--%s %q names nobody", name, f.DefValue)
			}
		}
		set, err := ballots.Open(args[0])
		if err != nil {
			return err
		}
		defer set.Close()
		if err := do(cmd, set); err != nil {
			return err
		}
		warnOfLinkOnly(cmd)
		if one := cmd.Flags().Changed("voter") || cmd.Flags().Changed("number"); set.Withheld() > 0 && !one {
			fmt.Fprintf(cmd.ErrOrStderr(), "Spares left out: %d. The officer holds them; see: ddemos officer --help\n",
				set.Withheld())
		}
		return nil
	}
}

func ballotFlags(cmd *cobra.Command, sel *ballots.Selection, language *string) {
	f := cmd.Flags()
	f.SortFlags = false
	languageFlag(cmd, language)
	f.StringVar(&sel.Voter, "voter", "", "only the ballot of the voter with this id, e-mail address or name")
	f.IntVar(&sel.Number, "number", 0, "only the ballot with this number in OUT/ballots/voters.csv, such as a spare")
}

func languageFlag(cmd *cobra.Command, language *string) {
	cmd.Flags().StringVar(language, "language", "", "the language of the instructions (default: the election's)")
}

func linkOnlyFlag(cmd *cobra.Command, linkOnly *bool) {
	cmd.Flags().BoolVar(linkOnly, "link-only", false,
		"leave the codes out; a voter must then trust her device, and whoever serves the page, with her choice and vote")
}

// warnOfLinkOnly tells whoever gave --link-only what that asks of voters.
func warnOfLinkOnly(cmd *cobra.Command) {
	if linkOnly, _ := cmd.Flags().GetBool("link-only"); linkOnly {
		warn(cmd, []string{"with --link-only a voter has no codes to type, so she must trust her device, " +
			"and whoever serves the page, with her choice and her vote; she cannot vote by SMS, SSH or telnet"})
	}
}

// paperFlags adds the flags that say how a ballot is set.
func paperFlags(cmd *cobra.Command, opts *ballots.PrintOptions) {
	cmd.Flags().StringVar(&opts.Paper, "paper", "a4", "a4 or letter")
	cmd.Flags().StringVar(&opts.Format, "format", "pdf", "pdf or html")
	fontFlag(cmd, &opts.Fonts)
}

func fontFlag(cmd *cobra.Command, files *[]string) {
	cmd.Flags().StringArrayVar(files, "font", nil,
		"a .ttf, .otf or .ttc `file` for letters that the built-in font lacks; may be repeated")
}

func ballotsPrintCommand() *cobra.Command {
	var dir string
	var opts ballots.PrintOptions
	cmd := &cobra.Command{
		Use:   "print OUT --out DIR",
		Short: "Write the ballots as PDFs for a print shop",
		Long: `Writes the ballots in the roll's order, each behind a cover that shows its address
and no code. A ballot's link is a QR code, on a sheet of its own. Latin, Greek, Cyrillic
and Hebrew are built in; other scripts come from --font or from this machine's fonts.
A voter whose name no font has is left out, and named.
Whoever sees the files can vote with them.`,
		Args: cobra.ExactArgs(1),
		RunE: withBallots(func(cmd *cobra.Command, set *ballots.Set) error {
			opts.Progress = cmd.ErrOrStderr()
			printed, err := set.Print(cmd.Context(), dir, opts)
			if printed == nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), strings.Join(printed.Files, "\n"))
			how := fmt.Sprintf("Each has %d pages, which are %d sheets if printed on both sides. Print at actual size.",
				printed.Pages, printed.Pages/2)
			if printed.Pages == 0 {
				how = "Check in the browser's preview that every letter shows, and print on one side only."
			} else if printed.FewestPages < printed.Pages {
				how = fmt.Sprintf("They have from %d to %d pages, by their questions, and each starts on a new sheet. "+
					"Print at actual size.", printed.FewestPages, printed.Pages)
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Ballots: %d. %s\n", printed.Ballots, how)
			return err
		}),
	}
	f := cmd.Flags()
	f.StringVar(&dir, "out", "", "the folder to write: new or empty")
	paperFlags(cmd, &opts)
	linkOnlyFlag(cmd, &opts.LinkOnly)
	f.IntVar(&opts.Batch, "batch", 0, "ballots in each file (default: about 2,000 pages)")
	f.BoolVar(&opts.WithoutEmail, "without-email", false, "only the spares, and the voters who have no e-mail address")
	ballotFlags(cmd, &opts.Selection, &opts.Language)
	_ = cmd.MarkFlagRequired("out")
	return cmd
}

func ballotsMergeCommand() *cobra.Command {
	var path string
	var linkOnly bool
	cmd := &cobra.Command{
		Use:   "merge OUT --out FILE",
		Short: "Write a mail-merge table, for ballots of your own design",
		Long: `Writes a row for each ballot, with its voter, serial, link, codes and receipts. In .xlsx
every cell is text. In .csv an apostrophe stands before any value that a
spreadsheet would run as a formula or change.`,
		Args: cobra.ExactArgs(1),
		RunE: withBallots(func(cmd *cobra.Command, set *ballots.Set) error {
			merge := set.Merge
			if linkOnly {
				merge = set.MergeLinkOnly
			}
			if err := merge(cmd.Context(), path); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), path)
			return nil
		}),
	}
	cmd.Flags().StringVar(&path, "out", "", "the file to write, ending in .xlsx or .csv")
	linkOnlyFlag(cmd, &linkOnly)
	_ = cmd.MarkFlagRequired("out")
	return cmd
}
