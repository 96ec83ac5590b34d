package main

import (
	"cmp"
	"encoding/json"
	"os"

	"github.com/spf13/cobra"

	"ddemos/authority"
	"ddemos/election"
	"ddemos/internal/rehearsal/load"
)

func benchCommand() *cobra.Command {
	var c load.Config
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure a whole election on this machine",
		Long: `Sets up an election on free loopback ports, runs each node as a process, and casts
votes from clients that check every receipt. Then it closes, tallies and audits,
checks the totals, and deletes the election. It never loads any other election.

Each number in --clients is a step: that many clients vote, each sending its next
vote when the last is answered. The exit status is 1 if any vote failed.

Votes wait for the disk, so put --work on the kind of disk that the cores will use.`,
		Example: `  ddemos bench
  ddemos bench --ballots 200000 --clients 1,400,2000 --votes 500,50000,50000 --cores-only
  ddemos bench --ballots 7000 --options 7 --ranks 7
  ddemos bench --mode ic --delay 25ms --clients 1 --votes 100 --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if c.Binary, err = os.Executable(); err != nil {
				return err
			}
			c.Progress = cmd.ErrOrStderr()
			report, err := load.Run(cmd.Context(), c)
			if err != nil {
				return err
			}
			if asJSON {
				return cmp.Or(json.NewEncoder(cmd.OutOrStdout()).Encode(report), report.Err())
			}
			return cmp.Or(report.Print(cmd.OutOrStdout()), report.Err())
		},
	}
	f := cmd.Flags()
	f.StringVar((*string)(&c.Mode), "mode", string(election.Async), "async or ic")
	f.IntVar(&c.Ballots, "ballots", 20000, "ballots in the election")
	f.IntVar(&c.Options, "options", 4, "options of its one question")
	f.IntVar(&c.Ranks, "ranks", 0, "have each voter rank so many options, for a mixed tally (default: pick one)")
	f.IntVar(&c.Cores, "cores", 4, "number of cores")
	f.IntSliceVar(&c.Clients, "clients", []int{400}, "concurrent voters in each step")
	f.IntSliceVar(&c.Votes, "votes", nil,
		"votes in each step, or one number for every step (default: the steps share all ballots)")
	f.DurationVar(&c.Limit, "limit", 0, "end each step after this long, such as 10s, even with votes left")
	f.StringVar((*string)(&c.Channel), "channel", string(load.HTTP), "http or smpp")
	f.DurationVar(&c.Delay, "delay", 0, "delay to add each way between cores, such as 25ms")
	f.BoolVar(&c.CoresOnly, "cores-only", false,
		"skip the commitments, which cores never see, and so the boards, tally and audit")
	f.StringVar(&c.Work, "work", "", "`folder` to hold the election (default: the system's temporary folder)")
	f.StringVar(&c.Profiles, "profiles", "", "`folder` for the nodes' CPU profiles, by phase; profiling slows them")
	f.BoolVar(&asJSON, "json", false, "print the report as JSON")
	cmd.AddCommand(setUpCoresCommand())
	return cmd
}

// setUpCoresCommand lets bench measure that set-up as a process of its own.
func setUpCoresCommand() *cobra.Command {
	return &cobra.Command{
		Use:    load.SetUpCores + " election.toml OUT",
		Short:  "Set up an election that takes votes and can never be tallied",
		Hidden: true,
		Args:   cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			plan, err := authority.LoadPlan(args[0])
			if err != nil {
				return err
			}
			_, err = authority.Setup(cmd.Context(), plan, args[1], authority.Options{CoresOnly: true})
			return err
		},
	}
}
