package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"ddemos/bulletin/majority"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/mirror"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

func fetchCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "fetch election.json --out RECORD",
		Short: "Save the record that a majority of the boards serve",
		Long: `Saves all that the boards have published so far as a folder, with the cores'
signatures under RECORD/evidence. Run it again to resume, to add what was published
since, or to repair the folder. It checks each file's hash; "ddemos audit" checks
what the files say.`,
		Example: "  ddemos fetch out/election.json --out record\n  ddemos audit out/election.json --record record",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return fetch(cmd, args[0], out) },
	}
	cmd.Flags().StringVar(&out, "out", "", "the `folder` to save the record in")
	_ = cmd.MarkFlagRequired("out") // fails only for a flag that does not exist
	return cmd
}

func fetch(cmd *cobra.Command, manifestPath, out string) error {
	if out == "" {
		return exit.Usagef("--out is empty; name a folder")
	}
	m, err := loadManifest(manifestPath)
	if err != nil {
		return err
	}
	boards, err := majority.New(m)
	if err != nil {
		return err
	}
	contents, err := mirror.Fetch(cmd.Context(), m, boards, out, progress.To(cmd.ErrOrStderr()))
	// Under sudo, a board's record must stay usable by the board's own user, however far the fetch came.
	if board, notOne := nodedir.Open(filepath.Join(out, "..")); notOne == nil && os.Geteuid() == 0 {
		err = errors.Join(err, durable.HandBack(board.Dir))
	}
	if cmd.Context().Err() != nil {
		return errors.New("interrupted; run the same command to go on")
	}
	warn(cmd, boards.Remarks())
	if err != nil {
		return err
	}
	for _, trustee := range contents.LeftOut {
		warn(cmd, []string{fmt.Sprintf("no board gives all of trustee %d's posting; run this again later", trustee+1)})
	}
	const again = " Run this again later to add the rest."
	state := "It holds the result."
	switch {
	case contents.VoteSet == nil:
		state = "The vote set is not published yet, so it holds only the locked ballots." + again
	case contents.WrongKey:
		state = `Its key to the codes is not the election's, so there will be no result. Run "ddemos audit".`
	case !contents.Key:
		state = "It holds the vote set; the key to the codes is not published yet." + again
	case !contents.Result:
		state = "It holds all that trustees need; the result is not published yet." + again
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Saved the record in %s.\n%s\n", out, state)
	if contents.Unproved {
		return exit.NotYetf("no board gave a true chain of mixes for that result, so its audit would fail; " +
			"run this again later")
	}
	return nil
}
