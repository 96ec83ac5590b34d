package main

import (
	"fmt"
	"net"

	"github.com/spf13/cobra"

	"ddemos/cmd/ddemos/internal/majorityview"
	"ddemos/internal/sys/exit"
)

func viewCommand() *cobra.Command {
	var port uint16
	cmd := &cobra.Command{
		Use:   "view election.json",
		Short: "Show the boards' site in a browser, as a majority of them serve it",
		Long: `Serves the boards' site on this computer, until Ctrl-C. Every page, stylesheet and
file is fetched from all the boards, and shown only if more than half of them
serve the same bytes. A bar above the page names each board that disagrees.`,
		Example: "  ddemos view election.json",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			m, err := loadManifest(args[0])
			if err != nil {
				return err
			}
			v, err := majorityview.New(m, func(board, path string) {
				fmt.Fprintf(cmd.ErrOrStderr(), "warning: board %s disagrees about %s\n", board, path)
			})
			if err != nil {
				return exit.Usagef("%w", err)
			}
			listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port))
			if err != nil {
				return fmt.Errorf("%w; choose another --port, or leave it out", err)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Open http://%s/ in your browser. Press Ctrl-C to stop.\n", listener.Addr())
			return v.Serve(cmd.Context(), listener)
		},
	}
	cmd.Flags().Uint16Var(&port, "port", 0, "the `port` on 127.0.0.1 (default: any free one)")
	return cmd
}
