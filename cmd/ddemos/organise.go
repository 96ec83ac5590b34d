package main

import (
	"os"

	"github.com/spf13/cobra"

	"ddemos/cmd/ddemos/internal/organise"
)

func organiseCommand() *cobra.Command {
	var flags pageFlags
	cmd := &cobra.Command{
		Use:     "organise [DIR]",
		Aliases: []string{"organize"},
		Short:   "Hold an election from a page in your browser",
		Long: `Serves a page on this machine only, which takes you from the questions to the
declaration. It keeps everything in DIR, in the files that the other commands take,
so you can stop it, come back, or change to them at any step. Without DIR it uses
this folder if that has an election.toml, and else a folder named "election".

The address is new each time, and is the page's password.`,
		Example: "  ddemos organise council-2027",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := "election"
			if _, err := os.Stat("election.toml"); err == nil {
				dir = "."
			}
			server, err := organise.Listen(append(args, dir)[0],
				organise.Options{Port: flags.port, KeyFile: personalKeyFile(), RunNodes: runQuietly})
			if err != nil {
				return err
			}
			return flags.serve(cmd, server)
		},
	}
	flags.add(cmd)
	return cmd
}
