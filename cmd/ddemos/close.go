package main

import (
	"errors"
	"fmt"
	"sync"

	"github.com/spf13/cobra"

	"ddemos/core"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
)

func closeCommand() *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use:   "close DIR...",
		Short: "End voting now, before the closing time",
		Long: `Orders the running core of each folder to close, and returns once it has. Given
set-up's whole output, it orders all its cores. Closing is final.

Once f+1 cores have closed, the rest follow, and so does any core that was down.
f is the number of faulty cores that the election survives, so that takes 2 of 4
cores, or 3 of 7. Cores close by themselves at the closing time, which the
officer may have moved: "ddemos status" shows it.`,
		Example: "  ddemos close out --yes",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, dirs []string) error {
			cores, err := findFolders(dirs, nodedir.Core)
			if err != nil {
				return err
			}
			for _, n := range cores {
				if n.Role != nodedir.Core {
					return exit.Usagef("%s is %s; only cores close", n.Dir, folderOf(n.Role))
				}
			}
			question := fmt.Sprintf("End voting in %q for good?", cores[0].Manifest.Title)
			if cores[0].Manifest.Extensible() {
				question = "The officer may have extended the hours, and cannot undo a close; \"ddemos status\" shows them.\n" +
					question
			}
			if err := confirm(cmd.Context(), yes, question); err != nil {
				return err
			}
			return closeCores(cmd, cores)
		},
	}
	cmd.Flags().BoolVar(&yes, "yes", false, "do not ask first")
	return cmd
}

// closeCores orders all the cores to close. It succeeds if f+1 did, even if others are down: the rest must follow.
func closeCores(cmd *cobra.Command, cores []*nodedir.Node) error {
	failures := make([]error, len(cores))
	var ordering sync.WaitGroup
	for i, n := range cores {
		ordering.Go(func() { failures[i] = core.OrderClose(cmd.Context(), n.Dir) })
	}
	ordering.Wait()
	closed := map[int]bool{}
	for i, n := range cores {
		if failures[i] == nil {
			closed[n.Number] = true
			fmt.Fprintf(cmd.OutOrStdout(), "%s has closed\n", n.Name())
		}
	}
	err, needed := errors.Join(failures...), cores[0].Manifest.Faults()+1
	switch {
	case len(closed) < needed && err == nil:
		fmt.Fprintf(cmd.ErrOrStderr(), "Voting ends everywhere once %d cores have closed.\n", needed)
	case len(closed) >= needed && err != nil:
		fmt.Fprintf(cmd.ErrOrStderr(),
			"%v\nEnough cores have closed to end voting. The others will close when they are back.\n", err)
		return nil
	}
	return err
}
