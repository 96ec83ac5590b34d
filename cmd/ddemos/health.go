package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"ddemos/internal/node/opsport"
	"ddemos/internal/sys/exit"
)

func healthCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "health [ADDRESS]",
		Short: "Ask one node's operator's port whether the node is ready",
		Long: `Exits 0 if the node runs and, unless it is a board, reaches a quorum of cores;
otherwise 3. With no address it takes ` + opsport.AddressVariable + `, as a container sets it.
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
