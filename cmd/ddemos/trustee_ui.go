package main

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"ddemos/trustee"
	"ddemos/trustee/ui"
)

func trusteeUICommand() *cobra.Command {
	var port uint16
	var noBrowser bool
	cmd := &cobra.Command{
		Use:   "ui DIR",
		Short: "Do your tasks with buttons, in your browser",
		Long: `Serves a page on this machine only, with a button each for check, download, compute
and upload, and prints its address. The address is new each time and is the page's
password: without it, other users and web sites cannot press the buttons.`,
		Example: "  ddemos trustee ui trustee-1",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			t, err := trustee.Open(args[0])
			if err != nil {
				return err
			}
			server, err := ui.Listen(t, port)
			if err != nil {
				return fmt.Errorf("%w; give another --port, or none", err)
			}
			fmt.Fprintln(cmd.ErrOrStderr(), "Open this address in your browser, and show it to nobody:")
			fmt.Fprintln(cmd.OutOrStdout(), server.URL())
			fmt.Fprintln(cmd.ErrOrStderr(), "Leave this running while you use the page. Press Ctrl-C when you are done.")

			var opening sync.WaitGroup
			defer opening.Wait()
			ctx, cancel := context.WithCancel(cmd.Context())
			defer cancel()
			if !noBrowser && term.IsTerminal(int(os.Stdin.Fd())) {
				opening.Go(func() { _ = server.OpenBrowser(ctx) }) // the printed address is the way round any failure
			}
			return server.Serve(ctx)
		},
	}
	cmd.Flags().Uint16Var(&port, "port", 0, "the `port` to listen on at 127.0.0.1 (default: any free one)")
	cmd.Flags().BoolVar(&noBrowser, "no-browser", false, "only print the address")
	return cmd
}
