// Command ddemos sets up, runs, tallies and audits an election.
//
// Start at execute, which lists the commands. Each only reads its flags, calls the package that does the work, and
// words the outcome. An error carries its exit status; see package exit.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"ddemos/election"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/version"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(execute(ctx, os.Args[1:]))
}

// execute runs one command line and returns its exit status.
func execute(ctx context.Context, args []string) int {
	root := &cobra.Command{
		Use:   "ddemos",
		Short: "Run an election that voters can check and anyone can audit",
		Long: `ddemos runs an election in which a voter who holds the right receipt is counted,
and nobody learns her choice. Start with "ddemos demo", or "ddemos organise".

Exit status: 0 done, 1 failed or refused, 2 wrong usage or unusable input,
3 not possible yet (try later).`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
		// Preparing an election.
		organiseCommand(), initCommand(), rollCommand(), messagesCommand(), setupCommand(), ballotsCommand(),
		// Handing over the folders.
		joinCommand(), holdersCommand(), keygenCommand(), unsealCommand(), packCommand(), forgetCommand(),
		// Operating the nodes.
		installCommand(), retireCommand(), deployCommand(), runCommand(), healthCommand(), statusCommand(),
		checkCommand(), moveCommand(), closeCommand(), officerCommand(),
		// Voting, tallying and checking.
		voteCommand(), trusteeCommand(), relayCommand(), viewCommand(), fetchCommand(), auditCommand(),
		resultCommand(), countCommand(),
		// Trying the program out.
		demoCommand(), benchCommand(), versionCommand(),
	)
	started := false
	watch(root, &started)
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !started {
		err = exit.Usagef("%w\nRun \"%s --help\" for usage.", err, cmd.CommandPath())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "ddemos:", err)
	}
	return exit.Status(err)
}

// watch sets started when a command's own work begins: any error before that
// is wrong usage. It also makes a group with no subcommand given such an error.
func watch(cmd *cobra.Command, started *bool) {
	if work := cmd.RunE; work != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return work(cmd, args)
		}
	} else if cmd.HasParent() && cmd.HasSubCommands() {
		cmd.Args = cobra.NoArgs
		cmd.RunE = func(*cobra.Command, []string) error { return errors.New("a subcommand is missing") }
	}
	for _, sub := range cmd.Commands() {
		watch(sub, started)
	}
}

// warn prints each warning on a line of standard error.
func warn(cmd *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
}

// printJSON prints a report for scripts, indented so that people can read it too.
func printJSON(cmd *cobra.Command, report any) error {
	out := json.NewEncoder(cmd.OutOrStdout())
	out.SetIndent("", "  ")
	return out.Encode(report)
}

// loadManifest reads the election.json that a command was given.
func loadManifest(path string) (*election.Manifest, error) {
	m, err := election.LoadManifest(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, exit.Usagef("%w; give the file election.json that set-up wrote", err)
	} else if err != nil {
		return nil, exit.Usagef("%w", err)
	}
	return m, nil
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "version",
		Short:             "Show which release this is",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "ddemos %s (%s, %s/%s)\n",
				version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}
