package main

import (
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"ddemos/internal/record/relay"
	"ddemos/internal/sys/exit"
	"ddemos/trustee"
)

type trusteeTally struct {
	record, out string
	yes         bool
}

func trusteeTallyCommand() *cobra.Command {
	var o trusteeTally
	cmd := &cobra.Command{
		Use:   "tally DIR",
		Short: "Give your answer for the published vote set",
		Long: `Shows the election, the turnout and the vote set's digest, and asks. Then it computes
your answer and sends it to the boards, with any other trustee's answer that a board
lacks. Your shares stay in your folder.

You answer for one vote set only, ever: the folder remembers which. Running this
again is harmless, and sends the answer to any board that lacks it. It exits with
status 3 until the vote set is published.`,
		Example: `  ddemos trustee tally trustee-1

  # across an air gap: online, offline, online
  ddemos fetch election.json --out record
  ddemos trustee tally trustee-1 --record record --out answer.tar
  ddemos trustee upload election.json answer.tar`,
		Args: cobra.ExactArgs(1),
		RunE: trusteeTask(o.run),
	}
	addRecordFlag(cmd, &o.record)
	cmd.Flags().StringVar(&o.out, "out", "", "write the answer to this `file`, and send nothing")
	cmd.Flags().BoolVar(&o.yes, "yes", false, "do not ask")
	return cmd
}

func (o *trusteeTally) run(cmd *cobra.Command, args []string) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	t, err := openTrustee(cmd, args[0])
	if err != nil {
		return err
	}
	set, err := t.Download(ctx, trustee.Source(o.record), trusteeProgress(cmd))
	if err != nil {
		return err
	}
	warn(cmd, set.Remarks)
	fmt.Fprintf(out, "Turnout      %s\nVote set     %s\n\n", set.Turnout(), set.Digest.Grouped())
	warn(cmd, set.Cautions())
	if set.Answered {
		fmt.Fprintln(out, "You have answered for this vote set before; doing so again is harmless.")
	}
	fmt.Fprintln(out, `The vote set's digest above must be the one that the boards' pages, "ddemos status"`+
		"\nand the other trustees show. If it differs, stop and tell the organiser.")
	if err := confirm(ctx, o.yes, "Answer for this vote set? You can never answer for another."); err != nil {
		return err
	}
	posting, err := set.Compute(ctx, trusteeProgress(cmd))
	if err != nil {
		return err
	}
	if o.out == "" {
		return uploadPosting(cmd, posting)
	}
	if err := posting.Save(ctx, o.out); err != nil {
		return err
	}
	fmt.Fprintf(out, "Wrote your answer to %s. No board has it yet.\n"+
		"Take that file, and not your folder, to a machine that is online, and run there:\n"+
		"  ddemos trustee upload election.json FILE\n", o.out)
	return nil
}

func trusteeUploadCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "upload election.json FILE",
		Short: "Send the boards an answer that was computed offline",
		Long: `Checks the file that "ddemos trustee tally --out" wrote, and sends it to the boards.
The file is signed and meant to be public, so this needs no trustee's folder.`,
		Args: cobra.ExactArgs(2),
		RunE: trusteeTask(func(cmd *cobra.Command, args []string) error {
			m, err := loadManifest(args[0])
			if err != nil {
				return err
			}
			file, err := os.Open(args[1])
			if err != nil {
				return exit.Usagef(`%w; give the file that "ddemos trustee tally --out" wrote`, err)
			}
			defer file.Close()
			info, err := file.Stat()
			if err != nil {
				return err
			}
			posting, err := trustee.ReadPosting(cmd.Context(), m, file, info.Size())
			if err != nil {
				return exit.Usagef("%s: %w", args[1], err)
			}
			introduceTrustee(cmd.OutOrStdout(), m, posting.Trustee())
			fmt.Fprintf(cmd.OutOrStdout(), "Vote set     %s\n\n", posting.VoteSet().Grouped())
			return uploadPosting(cmd, posting)
		}),
	}
}

func uploadPosting(cmd *cobra.Command, posting *trustee.Posting) error {
	delivery, err := posting.Upload(cmd.Context(), trusteeProgress(cmd))
	out := cmd.OutOrStdout()
	for _, passed := range delivery.Passed {
		fmt.Fprintln(out, passed)
	}
	if err != nil {
		return err
	}
	warn(cmd, slices.Concat(delivery.Missing, delivery.Behind))
	fmt.Fprintln(out, delivery)
	if !delivery.Complete() {
		fmt.Fprintf(out, "The result may depend on that. Unless it appears, run this again later,\n"+
			"or ask anyone to run %s.\n", relay.Command)
	}
	return nil
}
