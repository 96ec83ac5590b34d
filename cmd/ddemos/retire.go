package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"ddemos/cmd/ddemos/internal/host"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
)

func retireCommand() *cobra.Command {
	var yes, abandoned bool
	cmd := &cobra.Command{
		Use:   "retire [NAME]",
		Short: "Stop an installed node for good, and erase its folder",
		Long: `Stops the node, and overwrites and removes its folder. It refuses, with status 3,
until a majority of the boards show the result. A board's public record is kept.

NAME is like core-2, or core-2-3fa9c1d2 if two elections have such a node here.
With one node installed it can be left out. It needs root.`,
		Example:           "  sudo ddemos retire core-2",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			ctx := cmd.Context()
			h, err := host.Open(ctx)
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, h.Close()) }()
			in, err := h.Find(append(args, "")[0])
			if err != nil {
				return err
			}
			if err := host.MayRetire(ctx, in, abandoned); err != nil {
				return err
			}
			if err := confirm(ctx, yes, retireQuestion(in)); err != nil {
				return err
			}
			kept, err := h.Retire(ctx, in)
			if kept != "" {
				fmt.Fprintf(cmd.OutOrStdout(), "The public record is kept in %s. Delete it once it is archived.\n", kept)
			}
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "%s is stopped, and its folder is overwritten and removed.\n"+
					"Its parcel and any backups are yours to erase. SSDs and snapshots may keep old copies.\n", in.Name)
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&yes, "yes", false, "do not ask")
	cmd.Flags().BoolVar(&abandoned, "abandoned", false, "the election was called off, or its boards are gone")
	return cmd
}

func retireQuestion(in host.Instance) string {
	if in.Node == nil {
		return "Erase " + in.Name + " for good?"
	}
	question := fmt.Sprintf("Erase %s, of %s, for good?", in.Name, messages.ForTerminal(in.Node.Manifest.Title))
	if slices.ContainsFunc(host.Nodes(in.Node), func(n *nodedir.Node) bool { return n.Role == nodedir.Board }) {
		return "Voters need most of the boards to check their ballots, and other operators to retire their nodes.\n" +
			question
	}
	return question
}
