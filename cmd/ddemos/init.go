package main

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"ddemos/authority"
)

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init DIR",
		Short: "Write an election.toml to start from",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := authority.Init(args[0], time.Now())
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Edit it, then run:\n  ddemos setup %[1]s --out %s\n"+
				"Add --roll FILE to address the ballots to a list of voters.\n", path, filepath.Join(args[0], "out"))
			return nil
		},
	}
}
