package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"ddemos/authority/ballots"
	"ddemos/authority/officer"
	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
)

func officerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "officer",
		Short: "Mend things while the vote is open",
		Long: `The officer replaces lost ballots, adds members, watches the turnout, sends reminders
and moves the close. DIR is her folder, which set-up writes as OUT/officer if
election.toml has an [officer] table. Work in one copy of it only.

Every act goes into her ledger. After a crash, run the same command again.`,
	}
	cmd.AddCommand(officerFindCommand(), officerReplaceCommand(), officerAddCommand(), officerTurnoutCommand(),
		officerRemindCommand(), officerExtendCommand(), officerLedgerCommand())
	return cmd
}

// withOfficer opens the folder in the command's argument DIR, and gives it to do.
func withOfficer(do func(*cobra.Command, *officer.Officer) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		o, err := officer.Open(args[0], cmd.ErrOrStderr())
		if err != nil {
			return err
		}
		defer o.Close()
		return do(cmd, o)
	}
}

// actFlags are the flags that each of the officer's acts has.
type actFlags struct {
	yes    bool
	reason string
}

func (a *actFlags) add(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVar(&a.reason, "reason", "", "why, for the ledger; on a terminal you are asked")
	cmd.Flags().BoolVar(&a.yes, "yes", false, "do not ask first")
}

func (a *actFlags) approval(cmd *cobra.Command) officer.Approval {
	if a.yes {
		return officer.Approval{Reason: a.reason}
	}
	return officer.Approval{Ask: func(warning string) (string, error) {
		if !atTerminal() {
			return "", exit.Usagef("%s\nStandard input is not a terminal, so add --yes to go on, and --reason to say why",
				warning)
		}
		fmt.Fprintln(os.Stderr, warning)
		reason := a.reason
		if strings.TrimSpace(reason) == "" {
			fmt.Fprint(os.Stderr, "Reason, for the ledger: ")
			if reason = readLine(cmd.Context()); reason == "" {
				return "", errors.New("no reason was given; nothing was done")
			}
		}
		return reason, confirm(cmd.Context(), false, "Go on?")
	}}
}

// linesTo gives a function that writes one line, made safe for a terminal, since it may hold text from the roll.
func linesTo(w io.Writer) func(format string, args ...any) {
	return func(format string, args ...any) { fmt.Fprintln(w, messages.ForTerminal(fmt.Sprintf(format, args...))) }
}

func jsonFlag(cmd *cobra.Command, asJSON *bool) {
	cmd.Flags().BoolVar(asJSON, "json", false, "print JSON, for scripts")
}

func officerFindCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "find DIR TEXT",
		Short:   "Look a member up by id, e-mail address or a part of her name",
		Example: "  ddemos officer find out/officer papad",
		Args:    cobra.MinimumNArgs(2),
		RunE: withOfficer(func(cmd *cobra.Command, o *officer.Officer) error {
			found, err := o.Find(strings.Join(cmd.Flags().Args()[1:], " "))
			if err != nil {
				return err
			} else if asJSON {
				return printJSON(cmd, found)
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), listFound(found))
			return err
		}),
	}
	jsonFlag(cmd, &asJSON)
	return cmd
}

func listFound(found officer.Found) string {
	var list strings.Builder
	for i, member := range found.Members {
		fmt.Fprintf(&list, "%3d. %s\n", i+1, member)
	}
	if found.More > 0 {
		fmt.Fprintf(&list, "     and %d more; give more of the name\n", found.More)
	}
	return list.String()
}

// chooseMember acts on no guess: anything but one exact match needs a person's choice.
func chooseMember(cmd *cobra.Command, o *officer.Officer, text string, yes bool) (officer.Member, error) {
	found, err := o.Find(text)
	switch {
	case err != nil:
		return officer.Member{}, err
	case found.Exact && len(found.Members) == 1:
		return found.Members[0], nil
	case yes || !atTerminal():
		return officer.Member{}, exit.Usagef("%q is not exactly one member's id, address or name. These fit:\n%s"+
			"Give her id with --voter, or her serial with --serial", text, listFound(found))
	}
	fmt.Fprintf(os.Stderr, "%sWhich one? Type its number in this list: ", listFound(found))
	choice, _ := strconv.Atoi(strings.TrimSuffix(readLine(cmd.Context()), "."))
	if choice < 1 || choice > len(found.Members) {
		return officer.Member{}, errors.New("nobody in the list was chosen; nothing was done")
	}
	return found.Members[choice-1], nil
}

func officerRemindCommand() *cobra.Command {
	var opts officer.Reminder
	var files mailFiles
	var act actFlags
	cmd := &cobra.Command{
		Use:   "remind DIR --smtp HOST:PORT --from ADDRESS",
		Short: "Mail those who have not voted",
		Long: `Mails a reminder, with the closing time and no code or link, to each member who has
no vote yet. After an interruption or a failure, run it again: it mails only those
whom it has not reached. After a round that reached all, it starts a new one.`,
		Args: cobra.ExactArgs(1),
		RunE: withOfficer(func(cmd *cobra.Command, o *officer.Officer) error {
			opts.Approval = act.approval(cmd)
			if err := files.prepare(cmd, &opts.Mail); err != nil {
				return err
			}
			n, err := o.Remind(cmd.Context(), opts)
			if n != (ballots.Mailed{}) {
				printMailed(cmd, n, opts.Mail.DryRun)
			} else if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), "Everyone has voted, so nobody was reminded.")
			}
			return err
		}),
	}
	act.add(cmd)
	cmd.Flags().BoolVar(&opts.Mail.DryRun, "dry-run", false, "send nothing; show the message and who would get it")
	cmd.Flags().BoolVar(&opts.Again, "again", false, "start a new round, even if the last did not reach everyone")
	languageFlag(cmd, &opts.Mail.Language)
	mailFlags(cmd, &opts.Mail, &files, ballots.DefaultPatience)
	return cmd
}

func officerExtendCommand() *cobra.Command {
	var to string
	var asJSON bool
	var act actFlags
	cmd := &cobra.Command{
		Use:   "extend DIR --to TIME",
		Short: "Move the close later",
		Long: `Orders the cores to close later, up to extend_until in election.toml, and succeeds once
a quorum has acknowledged that. It refuses in the last minute before the close.
A time with no offset is in the election's zone, and one with no date is on the day of the close.`,
		Example: `  ddemos officer extend out/officer --to "2027-03-04 20:00"`,
		Args:    cobra.ExactArgs(1),
		RunE: withOfficer(func(cmd *cobra.Command, o *officer.Officer) error {
			extended, err := o.Extend(cmd.Context(), to, act.approval(cmd))
			if err != nil {
				return err
			}
			warnOfLapses(cmd, "no acknowledgement from", extended.Others)
			if asJSON {
				return printJSON(cmd, extended)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(),
				"Voting now closes on %s. Tell the voters: their ballots show the old time.\n", o.When(extended.Closes))
			return err
		}),
	}
	cmd.Flags().StringVar(&to, "to", "", "the new closing time")
	_ = cmd.MarkFlagRequired("to")
	act.add(cmd)
	jsonFlag(cmd, &asJSON)
	return cmd
}

func warnOfLapses(cmd *cobra.Command, what string, lapses []officer.Lapse) {
	for _, lapse := range lapses {
		warn(cmd, []string{what + " " + lapse.String()})
	}
}
