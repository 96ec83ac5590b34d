package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"ddemos/cmd/ddemos/internal/relocate"
	"ddemos/internal/node/nodedir"
)

// whoNeeds says who else must learn of a move.
var whoNeeds = map[nodedir.Role]string{
	nodedir.Core: "Every core's and gateway's operator gives the same command, and restarts: one core at a time.",
	nodedir.Board: "Every core's and board's operator gives the same command and restarts, one core at a time;\n" +
		"trustees and auditors give it too. Take a board's address only from the organiser.",
	nodedir.Gateway: "Restart the gateway and tell the voters: their ballots still show the old address.",
}

func moveCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "move NODE ADDRESS PLACE...",
		Short: "Give a node a new address; the fingerprint stays",
		Long: `Writes a node's new address into each PLACE: an election.json, a node's,
trustee's or officer's folder, or set-up's whole output. In the node's own folder
it also changes where node.toml listens. Running nodes take the change when
restarted.

ADDRESS is HOST:PORT for a core and a URL for a board. For a gateway it is a list
of http=, ssh=, telnet=, smpp= and url=. A bare HOST keeps a core's or gateway's ports.`,
		Example: `  ddemos move core-2 core2.example.org:7102 /var/lib/ddemos/core-1
  ddemos move board-1 https://board.example.org out
  ddemos move gateway-1 http=vote.example.org:8080,url=https://vote.example.org election.json`,
		Args: cobra.MinimumNArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			r, err := relocate.Move(args[0], args[1], args[2:])
			for _, path := range r.Written {
				fmt.Fprintln(cmd.ErrOrStderr(), "wrote", path)
			}
			warn(cmd, r.Remarks)
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "%s is at %s. The fingerprint is still\n  %s\n%s\n",
					args[0], r.Address, r.Fingerprint.Grouped(), whoNeeds[r.Role])
			}
			if err == nil && r.HasOfficer {
				fmt.Fprintln(cmd.OutOrStdout(), "The officer gives the same command on her folder.")
			}
			return err
		},
	}
}
