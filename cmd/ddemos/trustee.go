package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/sealed"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
	"ddemos/trustee"
	"ddemos/trustee/ui"
)

func trusteeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "trustee",
		Short: "A trustee's tasks: check your folder, and help to tally",
		Long: `A trustee has two tasks: "check" before voting opens, and "tally" after it closes.
"ui" offers both as buttons in your browser.`,
	}
	cmd.AddCommand(trusteeCheckCommand(), trusteeTallyCommand(), trusteeUploadCommand(), trusteeUICommand())
	return cmd
}

func trusteeCheckCommand() *cobra.Command {
	var record string
	var keys parcelKeys
	cmd := &cobra.Command{
		Use:   "check DIR|PARCEL",
		Short: "Check your folder, before voting opens",
		Long: `Checks every file of your folder for damage, and your shares against what the boards
publish. It changes nothing and reveals nothing, so run it on your backup copy too.

Given the file that the organiser sent, it first opens that as a folder beside it.`,
		Example: "  ddemos trustee check trustee-1.tar.age\n  ddemos trustee check trustee-1",
		Args:    cobra.ExactArgs(1),
		RunE: trusteeTask(func(cmd *cobra.Command, args []string) error {
			dir := args[0]
			if strings.HasSuffix(dir, sealed.Extension) {
				var err error
				if dir, _, err = keys.unseal(dir, ""); err != nil {
					return err
				}
				fmt.Fprintf(cmd.OutOrStdout(), "Opened %s. From now on, give that folder to every command.\n", dir)
			}
			t, err := openTrustee(cmd, dir)
			if err != nil {
				return err
			}
			remarks, err := t.Check(cmd.Context(), trustee.Source(record), trusteeProgress(cmd))
			if err != nil {
				return err
			}
			warn(cmd, remarks)
			fmt.Fprintf(cmd.OutOrStdout(), `
Your folder is whole, and your shares match the public record.
Compare the fingerprint above with the one that the organiser published.
Keep a copy of the folder in a second safe place, and show it to nobody: if fewer
than %d of the %d trustees still have theirs, the votes can never be counted.
After voting closes, run "ddemos trustee tally".
`, t.Manifest().Threshold, len(t.Manifest().Trustees))
			return nil
		}),
	}
	addRecordFlag(cmd, &record)
	keys.addTo(cmd)
	return cmd
}

func addRecordFlag(cmd *cobra.Command, record *string) {
	cmd.Flags().StringVar(record, "record", "", "read this `folder`, which \"ddemos fetch\" wrote, and not the boards")
}

// trusteeTask wraps a trustee's command, to say after an interruption that nothing is lost. It also refuses a flag
// that was left empty, as by an unset shell variable: that would turn offline work into online work.
func trusteeTask(work func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		for _, name := range []string{"record", "out"} {
			if flag := cmd.Flags().Lookup(name); flag != nil && flag.Changed && flag.Value.String() == "" {
				return exit.Usagef("--%s is empty; give a path, or leave the flag out", name)
			}
		}
		err := work(cmd, args)
		if err != nil && cmd.Context().Err() != nil {
			return errors.New("interrupted; nothing is lost, so run the same command to go on")
		}
		return err
	}
}

// openTrustee opens a folder and says whose it is.
func openTrustee(cmd *cobra.Command, dir string) (*trustee.Trustee, error) {
	t, err := trustee.Open(dir)
	if err == nil {
		introduceTrustee(cmd.OutOrStdout(), t.Manifest(), t.Number())
	}
	return t, err
}

func introduceTrustee(out io.Writer, m *election.Manifest, number int) {
	fmt.Fprintf(out, "Election     %s\nFingerprint  %s\nTrustee      %d of %d; the result needs %d\n",
		messages.ForTerminal(m.Title), m.Fingerprint.Grouped(), number, len(m.Trustees), m.Threshold)
}

func trusteeProgress(cmd *cobra.Command) trustee.Progress {
	return trustee.Progress(progress.To(cmd.ErrOrStderr()))
}

func trusteeUICommand() *cobra.Command {
	var flags pageFlags
	cmd := &cobra.Command{
		Use:   "ui DIR",
		Short: "Do your tasks with buttons, in your browser",
		Long: `Serves a page on this machine only, with a button each for check, download, compute
and upload, and prints its address. The address is new each time and is the page's
password: without it, other users and web sites cannot press the buttons.`,
		Example: "  ddemos trustee ui trustee-1",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			t, err := trustee.Open(args[0])
			if err != nil {
				return err
			}
			server, err := ui.Listen(t, flags.port)
			if err != nil {
				return fmt.Errorf("%w; give another --port, or none", err)
			}
			return flags.serve(cmd, server)
		},
	}
	flags.add(cmd)
	return cmd
}
