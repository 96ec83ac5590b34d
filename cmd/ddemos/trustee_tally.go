package main

import (
	"cmp"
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
	yes, wait   bool
}

func trusteeTallyCommand() *cobra.Command {
	var o trusteeTally
	cmd := &cobra.Command{
		Use:   "tally DIR",
		Short: "Give your answer for the published vote set",
		Long: `Shows the election, the turnout and the vote set's digest, and asks. Then it computes
your answer and sends it to the boards, with any other trustee's answer that a board
lacks. Your shares stay in your folder.

If a question is ranked or mixed, trustees mix the votes in turn and then decrypt them,
so most act twice. This does what is due, and says whether you are needed again. With
--wait it stays, and does each step as it falls due, until the result is published.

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
	cmd.Flags().BoolVar(&o.wait, "wait", false, "wait for the vote set, and stay until the result is published")
	return cmd
}

func (o *trusteeTally) run(cmd *cobra.Command, args []string) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	if o.wait && o.record+o.out != "" {
		return exit.Usagef("--wait needs the boards; leave it out, or leave out --record and --out")
	}
	t, err := openTrustee(cmd, args[0])
	if err != nil {
		return err
	}
	set, err := o.download(cmd, t)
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
	switch {
	case o.wait:
		return awaitResult(cmd, set)
	case o.out != "":
		return o.save(cmd, set)
	}
	delivery, err := set.Answer(ctx, trusteeProgress(cmd))
	return showDelivery(cmd, delivery, err)
}

func (o *trusteeTally) download(cmd *cobra.Command, t *trustee.Trustee) (*trustee.VoteSet, error) {
	if !o.wait {
		return t.Download(cmd.Context(), trustee.Source(o.record), trusteeProgress(cmd))
	}
	return t.AwaitVoteSet(cmd.Context(), trusteeProgress(cmd), func(why error) {
		fmt.Fprintf(cmd.ErrOrStderr(), "Waiting, and asking the boards every few seconds: %v\n", why)
	})
}

func awaitResult(cmd *cobra.Command, set *trustee.VoteSet) error {
	said := ""
	err := set.AwaitResult(cmd.Context(), trusteeProgress(cmd), func(d trustee.Delivery, err error) {
		news := cmp.Or(d.Outlook, d.String())
		if err != nil {
			news = err.Error()
		}
		next := "Leave this running: it does all that falls due until the result."
		if err == nil && !d.Needed {
			next = "You may stop this now. Left running, it ends with the result."
		}
		if news != said {
			fmt.Fprintf(cmd.OutOrStdout(), "%s\n%s\n", news, next)
		}
		said = news
	})
	if err == nil {
		fmt.Fprintln(cmd.OutOrStdout(), "Done: the result is published. You are not needed again.")
	}
	return err
}

func (o *trusteeTally) save(cmd *cobra.Command, set *trustee.VoteSet) error {
	posting, err := set.Compute(cmd.Context(), trusteeProgress(cmd))
	if err != nil {
		return err
	}
	if err := posting.Save(cmd.Context(), o.out); err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	fmt.Fprintf(out, "Wrote your answer to %s. No board has it yet.\n"+
		"Take that file, and not your folder, to a machine that is online, and run there:\n"+
		"  ddemos trustee upload election.json FILE\n", o.out)
	switch {
	case posting.Decrypts():
		fmt.Fprintln(out, "That will say whether you are needed again. Most likely you are not.")
	case posting.Mixes():
		fmt.Fprintln(out, "You are needed again, to decrypt, unless the result appears first. Once enough trustees\n"+
			"have mixed, fetch the record again, and repeat these steps.")
	}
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
			delivery, err := posting.Upload(cmd.Context(), trusteeProgress(cmd))
			return showDelivery(cmd, delivery, err)
		}),
	}
}

func showDelivery(cmd *cobra.Command, delivery trustee.Delivery, err error) error {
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
	if delivery.Outlook != "" {
		fmt.Fprintln(out, delivery.Outlook)
	}
	if delivery.Needed {
		fmt.Fprintln(out, `"ddemos status" shows when. Then run "ddemos trustee tally" again, or run it now with --wait.`)
	}
	return nil
}
