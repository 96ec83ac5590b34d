package main

import (
	"os"
	"slices"

	"github.com/spf13/cobra"

	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
)

func messagesCommand() *cobra.Command {
	var files []string
	cmd := &cobra.Command{
		Use:   "messages [LANGUAGE]",
		Short: "Print the texts that voters read, as a language file to edit",
		Long: `Print every text that voters read, in English or in LANGUAGE, as a language file.

To add a language or change some wording, save it as languages/CODE.toml beside
election.toml, and edit it before set-up. The files that --with names are checked
and laid over the built-in texts, as set-up would do. A LANGUAGE that is not
built in is looked for in the folder "languages".`,
		Example: "  ddemos messages > languages/it.toml\n  ddemos messages it",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			isOwn := len(args) > 0 && !slices.Contains(messages.BuiltIn(), args[0])
			if _, err := os.Stat("languages"); err == nil && isOwn && len(files) == 0 {
				files = []string{"languages"}
			}
			overrides, err := messages.LoadFiles(files...)
			if err != nil {
				return exit.Usagef("%w", err)
			}
			catalogue, err := messages.New(append(args, "")[0], overrides)
			if err != nil {
				return exit.Usagef("%w", err)
			}
			_, err = cmd.OutOrStdout().Write(catalogue.Default().File())
			return err
		},
	}
	cmd.Flags().StringArrayVar(&files, "with", nil, "a language `file`, or a folder of them")
	return cmd
}
