package main

import (
	"github.com/spf13/cobra"

	"ddemos/cmd/ddemos/internal/demo"
	"ddemos/election"
	"ddemos/internal/sys/exit"
)

const maxDemoVoters = 200_000

func demoCommand() *cobra.Command {
	var o demo.Options
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run a whole election on this machine",
		Long: `Sets up an election on free loopback ports, casts votes by web, SMS, SSH and telnet,
stops a core halfway, then closes, tallies and audits. It fails unless the result is
what was cast. It leaves nothing behind.

With --serve it leaves the election open, for you to vote in, until you press Enter.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.Mode != election.Async && o.Mode != election.IC {
				return exit.Usagef("--mode: %q is unknown; give async or ic", o.Mode)
			}
			if o.Voters < 1 || o.Voters > maxDemoVoters {
				return exit.Usagef(`--voters: give from 1 to %d; "ddemos bench" runs larger elections`, maxDemoVoters)
			}
			o.In, o.Out, o.Progress = cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr()
			o.RunNode = runQuietly
			return demo.Run(cmd.Context(), o)
		},
	}
	cmd.Flags().StringVar((*string)(&o.Mode), "mode", string(election.Async), "async or ic")
	cmd.Flags().IntVar(&o.Voters, "voters", 1000, "how many ballots to make")
	cmd.Flags().BoolVar(&o.Serve, "serve", false, "leave the election open until Enter is pressed")
	return cmd
}
