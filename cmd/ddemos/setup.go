package main

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"ddemos/authority"
	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/sys/exit"
)

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init DIR",
		Short: "Write an election.toml to start from",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := authority.Init(args[0], time.Now())
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Edit it, then run:\n  ddemos setup %[1]s --out %s\n"+
				"Add --roll FILE to address the ballots to a list of voters, and --holders DIR to take the\n"+
				"addresses and keys from the holders' cards. Neither can be added later.\n", path, filepath.Join(args[0], "out"))
			return nil
		},
	}
}

type setupFlags struct {
	out, roll, seal, workKey string
	rollOptions              roll.Options
	resume, prepare, merge   bool
	shard, shards            int
	holders                  string
	portOffset               uint16
	// cards are those that --holders gives this election.
	cards authority.Cards
}

func setupCommand() *cobra.Command {
	var s setupFlags
	cmd := &cobra.Command{
		Use:   "setup election.toml --out OUT",
		Short: "Make the ballots, and a folder for each node and trustee",
		Long: `Makes every key and ballot of an election. Run it once, on a machine that is
offline and that you trust: it sees every code.

To spread a large set-up over several machines that share OUT:

  ddemos setup election.toml --out OUT --prepare
  ddemos setup --out OUT --shard I --shards N     (for each I from 0 to N-1)
  ddemos setup --out OUT --merge`,
		Args: cobra.MaximumNArgs(1),
		RunE: s.run,
	}
	f := cmd.Flags()
	f.StringVar(&s.out, "out", "", "the folder to write: new or empty")
	f.StringVar(&s.roll, "roll", "", "the list of voters; see how it is read with: ddemos roll FILE")
	f.StringVar(&s.holders, "holders", "", `a folder of cards from "ddemos join", which give addresses, counts and keys`)
	f.Uint16Var(&s.portOffset, "port-offset", 0,
		"add this `number`, such as 8000, to the cards' ports, to run beside another election")
	f.StringVar(&s.seal, "seal", "", `seal each folder to its holder: a file of lines such as "core-1 age1..."`)
	f.StringVar(&s.workKey, "work-key", "",
		"a key file that locks the unfinished work; sealing needs it to split or resume")
	f.BoolVar(&s.resume, "resume", false, "go on with an interrupted set-up")
	f.BoolVar(&s.prepare, "prepare", false, "only draw the keys, for --shard to use")
	f.IntVar(&s.shard, "shard", 0, "make only this range of the ballots, counting from 0")
	f.IntVar(&s.shards, "shards", 1, "the number of ranges")
	f.BoolVar(&s.merge, "merge", false, "join the shards' work; exits 3 while some is missing")
	rollFlags(cmd, &s.rollOptions)
	_ = cmd.MarkFlagRequired("out")
	cmd.MarkFlagsRequiredTogether("shard", "shards")
	cmd.MarkFlagsMutuallyExclusive("holders", "seal")
	cmd.MarkFlagsMutuallyExclusive("prepare", "shard", "merge")
	return cmd
}

func (s *setupFlags) run(cmd *cobra.Command, args []string) error {
	out, sharded := cmd.OutOrStdout(), cmd.Flags().Changed("shard")
	job, err := s.open(cmd, args, sharded || s.merge)
	if err != nil {
		return err
	}
	if sharded {
		if err := job.Make(cmd.Context(), s.shard, s.shards); err != nil {
			return err
		}
		fmt.Fprintf(out, "Shard %d is made. Once all %d are, run: ddemos setup --out %s --merge\n", s.shard, s.shards, s.out)
		return nil
	}
	fmt.Fprintf(out, "\n%s", job.Summary())
	if len(s.cards) > 0 {
		fmt.Fprintln(out)
		if err := printHolders(out, s.cards); err != nil {
			return err
		}
	}
	warn(cmd, job.Warnings(time.Now()))
	if s.prepare {
		fmt.Fprintf(out, "\nPrepared. Next, for each I from 0 to N-1:\n  ddemos setup --out %s --shard I --shards N\n"+
			"and then:\n  ddemos setup --out %[1]s --merge\n", s.out)
		return nil
	}
	if !s.merge {
		if err := job.Make(cmd.Context(), 0, 1); err != nil {
			return err
		}
	}
	if passphrases := job.Passphrases(); len(passphrases) > 0 {
		fmt.Fprintln(out, "\nPassphrases. They are not kept; tell each holder theirs, by another way than the file travels:")
		for _, name := range slices.Sorted(maps.Keys(passphrases)) {
			fmt.Fprintf(out, "  %-12s%s\n", name, passphrases[name])
		}
	}
	m, err := job.Finish(cmd.Context())
	if err != nil {
		return err
	}
	handOver, officer := "give each core, board, gateway and trustee its folder", ""
	if len(s.cards) > 0 {
		handOver = `send each holder their parcel, for "ddemos install", "trustee check" or "unseal"`
	} else if m.Officer != nil {
		officer = ";\n     the folder \"officer\", with the roll and the spares, is for the officer alone"
	}
	fmt.Fprintf(out, `
The election is set up in %s. Its fingerprint is
  %s

Next, in this order, since a new set-up voids every ballot of this one:
  1. %[4]s, and publish election.json%[3]s
  2. ddemos check %[1]s/election.json, until it finds no fault
  3. ddemos ballots print %[1]s --out DIR, or ddemos ballots mail
  4. ddemos forget %[1]s, once all of that is delivered
`, s.out, m.Fingerprint.Grouped(), officer, handOver)
	return nil
}

// open starts or picks up the job. A later step of a split set-up never starts one.
func (s *setupFlags) open(cmd *cobra.Command, args []string, laterStep bool) (*authority.Job, error) {
	var plan *election.Plan
	var err error
	if len(args) == 1 {
		if plan, err = s.loadPlan(cmd, args[0]); err != nil {
			return nil, err
		}
	} else if !laterStep && !s.resume || cmd.Flags().Changed("holders") {
		return nil, exit.Usagef("name the election's file, as in: ddemos setup election.toml --out %s", s.out)
	}
	opts, err := s.options(cmd, plan)
	switch {
	case err != nil:
		return nil, err
	case laterStep:
		return authority.Join(plan, s.out, opts)
	case s.resume:
		return authority.Resume(plan, s.out, opts)
	}
	return authority.Prepare(plan, s.out, opts)
}

// loadPlan reads election.toml, together with the cards if there are any.
func (s *setupFlags) loadPlan(cmd *cobra.Command, path string) (*election.Plan, error) {
	if !cmd.Flags().Changed("holders") {
		return authority.LoadPlan(path)
	}
	cards, err := authority.ReadCards(s.holders, int(s.portOffset))
	if err != nil {
		return nil, err
	}
	plan, err := cards.LoadPlan(path)
	if err != nil {
		return nil, err
	}
	if s.cards = cards.For(plan); len(s.cards) < len(cards) {
		warn(cmd, []string{"the officer's card is not used, since " + path + " has no [officer] table"})
	}
	return plan, nil
}

func (s *setupFlags) options(cmd *cobra.Command, plan *election.Plan) (opts authority.Options, err error) {
	opts.Progress, opts.Holders = cmd.ErrOrStderr(), s.cards.Holders()
	switch {
	case s.out == "":
		return opts, exit.Usagef("--out is empty; give a new or empty folder")
	case s.portOffset != 0 && s.holders == "":
		return opts, exit.Usagef("--port-offset moves the ports on the cards; give --holders DIR too")
	case s.prepare && s.seal+s.holders != "" && s.workKey == "":
		return opts, exit.Usagef("a split set-up keeps its keys on disk, so to seal it needs --work-key; " +
			"make one with: ddemos keygen FILE")
	case s.rollOptions.GroupColumn+s.rollOptions.WeightColumn != "" && !cmd.Flags().Changed("roll"):
		return opts, exit.Usagef("--group-column and --weight-column name columns of the roll; give --roll FILE too")
	case cmd.Flags().Changed("roll"):
		r, err := readRoll(s.roll, s.rollOptions, cmd.ErrOrStderr())
		if err != nil {
			return opts, err
		}
		fmt.Fprint(cmd.ErrOrStderr(), describeRoll(r))
		opts.Roll = r.Voters
		if plan != nil && plan.Voters != 0 && plan.Voters != len(r.Voters) {
			fmt.Fprintf(cmd.ErrOrStderr(),
				"warning: election.toml says voters = %d, but the roll has %d, and the roll decides\n", plan.Voters, len(r.Voters))
		}
	}
	if cmd.Flags().Changed("seal") {
		data, err := readSmallFile("--seal", s.seal)
		if err != nil {
			return opts, err
		}
		if opts.Holders, err = authority.ParseHolders(data); err != nil {
			return opts, exit.Usagef("%s: %w", s.seal, err)
		}
	}
	if s.workKey != "" {
		opts.WorkKey, err = readSmallFile("--work-key", s.workKey)
	}
	return opts, err
}
