package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"ddemos/cmd/ddemos/internal/status"
	"ddemos/internal/node/opsport"
	"ddemos/internal/sys/exit"
)

func statusCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status OUT/election.json",
		Short: "Show the phase, which nodes answer, and what the election waits for",
		Long: `Asks every node how it is. It needs only the public manifest. The first line says
whether a voter can get a receipt now and, if not, who must do what.

The phases are waiting, voting, agreeing, counting and finished, or unknown if no
node answers. The exit status is 0 whenever there is a report, even of nodes that are
down; scripts can read "receipts", "quorum" and "phase" from --json, or use
"ddemos check". After the close it also shows the vote set's digest, and any board
that lacks a trustee's posting.`,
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

func healthCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "health [ADDRESS]",
		Short: "Ask one node's operator's port whether the node is ready",
		Long: `Exits 0 if the node can do its work. It exits 3, and says why, if the node does not
run, reaches no quorum of cores, or is held up by a full disk.
With no address it takes ` + opsport.AddressVariable + `, as a container sets it.
For the election as a whole, use "ddemos status".`,
		Example:           "  ddemos health 127.0.0.1:9100",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			address := os.Getenv(opsport.AddressVariable)
			if len(args) == 1 {
				address = args[0]
			} else if address == "" {
				return exit.Usagef(`give the address that "operator" has in node.toml, as in: ddemos health 127.0.0.1:9100`)
			}
			if err := opsport.Probe(cmd.Context(), address); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), "ready")
			return nil
		},
	}
}
