package main

import (
	"context"
	"fmt"
	"sync"

	"github.com/spf13/cobra"

	"ddemos/internal/sys/ownpage"
)

// pageFlags are the flags of the commands that serve a page to their own user.
type pageFlags struct {
	port      uint16
	noBrowser bool
}

func (f *pageFlags) add(cmd *cobra.Command) {
	cmd.Flags().Uint16Var(&f.port, "port", 0, "the `port` to listen on at 127.0.0.1 (default: any free one)")
	cmd.Flags().BoolVar(&f.noBrowser, "no-browser", false, "only print the address")
}

// pageServer is the trustee's page or the organiser's.
type pageServer interface {
	URL() string
	Serve(context.Context) error
}

// serve prints the page's address, shows it in the browser, and serves it until the command is interrupted.
func (f *pageFlags) serve(cmd *cobra.Command, server pageServer) error {
	fmt.Fprintln(cmd.ErrOrStderr(), "Open this address in your browser, and show it to nobody:")
	fmt.Fprintln(cmd.OutOrStdout(), server.URL())
	fmt.Fprintln(cmd.ErrOrStderr(), "Leave this running while you use the page. Press Ctrl-C when you are done.")

	var opening sync.WaitGroup
	defer opening.Wait()
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	if !f.noBrowser && atTerminal() {
		opening.Go(func() { _ = ownpage.OpenBrowser(ctx, server.URL()) }) // the printed address is the way round any failure
	}
	return server.Serve(ctx)
}
