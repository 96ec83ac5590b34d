package main

import (
	"github.com/spf13/cobra"

	"ddemos/cmd/ddemos/internal/status"
)

func statusCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status OUT/election.json",
		Short: "Show the phase, which nodes answer, and what the election waits for",
		Long: `Asks every node how it is. It needs only the public manifest.

The phases are waiting, voting, agreeing, counting and finished, or unknown if no
node answers. The exit status is 0 whenever there is a report, even of nodes that are
down; scripts can read "quorum" and "phase" from --json.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			m, err := loadManifest(args[0])
			if err != nil {
				return err
			}
			report, err := status.Take(cmd.Context(), m)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd, report)
			}
			return report.Print(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the report as JSON")
	return cmd
}
