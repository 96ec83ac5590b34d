package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"ddemos/audit"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

type auditFlags struct {
	auditInputs
	out                   string
	ballot, shard, shards int
	json, merge           bool
}

func auditCommand() *cobra.Command {
	var f auditFlags
	cmd := &cobra.Command{
		Use:   "audit (election.json | record.zip | FOLDER)",
		Short: "Verify the result, from the boards or from a downloaded record",
		Long: `Verifies every commitment, proof and total of an election. It needs no secret.

With the organiser's election.json it reads the boards. With the archive from a board's
site, or a folder that "ddemos fetch" wrote, it works offline.

Claims are a CSV file with the header option,code,text,fingerprint, and rank
if a question is ranked. A row with no
option and no text says "I cast this code". A row with an option's number, its text or
both says "my unused part shows this code beside this option". Never list the options
of the part that you voted with. A ballot that is handed in twice fails the audit,
unless a column named voter shows that one voter did that.

Exit status: 0 valid, 1 a check failed, 2 unusable input, 3 no result yet.`,
		Example: `  ddemos audit election.json
  ddemos audit record.zip --fingerprint "354e 468a ..."
  ddemos audit election.json --record record --claims claims.csv --json
  ddemos audit election.json --ballot 17
  ddemos audit election.json --out shards --shard 0 --shards 8
  ddemos audit election.json --out shards --merge`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			report, err := f.run(cmd, args[0])
			if err != nil {
				return err
			}
			if f.json {
				err = printJSON(cmd, report)
			} else {
				_, err = fmt.Fprint(cmd.OutOrStdout(), report)
			}
			return errors.Join(report.Err(), err)
		},
	}
	flags := cmd.Flags()
	f.addTo(cmd)
	flags.BoolVar(&f.json, "json", false, "print the report as JSON")
	flags.IntVar(&f.ballot, "ballot", 0, "check and show only the ballot with this `serial`")
	flags.IntVar(&f.shard, "shard", 0, "check only this range of ballots, counting from 0")
	flags.IntVar(&f.shards, "shards", 0, "the number of ranges")
	flags.BoolVar(&f.merge, "merge", false, "give the whole report from the shards' findings")
	flags.StringVar(&f.out, "out", "", "the `folder` for the shards' findings")
	cmd.MarkFlagsRequiredTogether("shard", "shards")
	cmd.MarkFlagsMutuallyExclusive("ballot", "shard", "merge")
	cmd.MarkFlagsMutuallyExclusive("ballot", "shard", "lot")
	return cmd
}

func (f *auditFlags) run(cmd *cobra.Command, path string) (*audit.Report, error) {
	given := cmd.Flags().Changed
	if (given("shard") || f.merge) != (f.out != "") {
		return nil, exit.Usagef("--shard and --merge need --out, the folder for the shards' findings, " +
			"and nothing else uses it")
	}
	return f.with(cmd, path, func(a *audit.Audit) (*audit.Report, error) {
		switch {
		case given("ballot"):
			a.Progress = nil
			return a.Ballot(cmd.Context(), f.ballot)
		case f.merge:
			return f.mergeShards(cmd.Context(), a)
		case given("shard"):
			return f.runShard(cmd.Context(), a)
		}
		return a.Run(cmd.Context())
	})
}

func (f *auditFlags) runShard(ctx context.Context, a *audit.Audit) (*audit.Report, error) {
	if err := durable.MkdirAll(f.out, 0o755); err != nil {
		return nil, exit.Usagef("--out: %w", err)
	}
	report, findings, err := a.Shard(ctx, f.shard, f.shards)
	if findings != nil {
		err = durable.WriteFile(filepath.Join(f.out, fmt.Sprintf("shard-%d.json", f.shard)), findings, 0o644)
	}
	return report, err
}

func (f *auditFlags) mergeShards(ctx context.Context, a *audit.Audit) (*audit.Report, error) {
	entries, err := os.ReadDir(f.out)
	if err != nil {
		return nil, exit.Usagef("--out: %w; give the folder that the shards wrote to", err)
	}
	var shards [][]byte
	for _, entry := range entries {
		if isShard, _ := filepath.Match("shard-*.json", entry.Name()); isShard {
			file, err := os.ReadFile(filepath.Join(f.out, entry.Name()))
			if err != nil {
				return nil, err
			}
			shards = append(shards, file)
		}
	}
	return a.Merge(ctx, shards)
}
