package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"ddemos/bulletin/majority"
	"ddemos/internal/record"
	"ddemos/internal/record/relay"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

func relayCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "relay election.json",
		Short: "Pass the trustees' postings on to the boards that lack them",
		Long: `A board that was away when a trustee answered lacks her posting, and may be unable
to publish the result. This copies each posting to the boards that lack it. Postings
are signed, so it needs no key, and anyone may run it any number of times. It passes on
the steps of a mixing too.

It exits with status 3 before the vote set is published, and while no majority of the
boards holds what it needs of the postings so far.`,
		Example: "  ddemos relay out/election.json",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			err := relayPostings(cmd, args[0])
			if cmd.Context().Err() != nil {
				return errors.New("interrupted; run the same command to go on")
			}
			return err
		},
	}
}

func relayPostings(cmd *cobra.Command, manifestPath string) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	m, err := loadManifest(manifestPath)
	if err != nil {
		return err
	}
	boards, err := majority.New(m)
	if err != nil {
		return err
	}
	index, err := record.VoteIndexFile(m).Read(ctx, boards)
	if errors.Is(err, record.ErrAbsent) {
		return exit.NotYetf("the vote set is not published yet, so no trustee has posted; try again after voting closes")
	} else if err != nil {
		return err
	}
	holdings, err := relay.Survey(ctx, m, index.Digest(&m.Layout))
	if err != nil {
		return err
	}
	report := holdings.Fill(ctx, boards, holdings.Patience(), progress.To(cmd.ErrOrStderr()))
	for _, passed := range report.Passed {
		fmt.Fprintln(out, passed)
	}
	level := m.Boards
	for _, trouble := range report.Troubles {
		if trouble != nil {
			warn(cmd, []string{trouble.Error()})
			level--
		}
	}
	posted := len(holdings.Posted())
	switch {
	case holdings.Blocked(), level < m.BoardMajority() && posted < m.Threshold:
		return exit.NotYetf("too few boards hold the postings that they need to publish the result; " +
			`run this again later, and see "ddemos status" if it stays so`)
	case holdings.Level():
		fmt.Fprintln(out, "No board lacks a posting that it needs and another holds.")
	default:
		fmt.Fprintln(out, "Run this again later for the boards named above.")
	}
	if posted < m.Threshold {
		fmt.Fprintf(out, "The boards hold postings of %d of the trustees, and a result takes %d.\n", posted, m.Threshold)
	}
	if steps := holdings.Steps(); len(steps) > 0 {
		fmt.Fprintf(out, "So far %s.\n", steps.Progress(m).Describe(m))
	}
	return nil
}
