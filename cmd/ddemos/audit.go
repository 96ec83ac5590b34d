package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"ddemos/audit"
	"ddemos/election"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

type auditFlags struct {
	record, fingerprint, out string
	claims                   []string
	ballot, shard, shards    int
	json, merge              bool
}

func auditCommand() *cobra.Command {
	var f auditFlags
	cmd := &cobra.Command{
		Use:   "audit election.json",
		Short: "Verify the result, from the boards or from a fetched record",
		Long: `Verifies every commitment, proof and total of an election. It needs no secret.

Claims are a CSV file with the header option,code,text,fingerprint. A row with no
option and no text says "I cast this code". A row with an option's number, its text or
both says "my unused part shows this code beside this option". Never list the options
of the part that you voted with. A ballot that is handed in twice fails the audit,
unless a column named voter shows that one voter did that.

Exit status: 0 valid, 1 a check failed, 2 unusable input, 3 no result yet.`,
		Example: `  ddemos audit election.json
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
	flags.StringVar(&f.record, "record", "", "audit this fetched `folder` offline, not the boards")
	flags.StringArrayVar(&f.claims, "claims", nil,
		"also check the voters' claims in this `file` (- for standard input); may be repeated")
	flags.StringVar(&f.fingerprint, "fingerprint", "",
		"fail unless the election has this `fingerprint`, as a ballot prints it")
	flags.BoolVar(&f.json, "json", false, "print the report as JSON")
	flags.IntVar(&f.ballot, "ballot", 0, "check and show only the ballot with this `serial`")
	flags.IntVar(&f.shard, "shard", 0, "check only this range of ballots, counting from 0")
	flags.IntVar(&f.shards, "shards", 0, "the number of ranges")
	flags.BoolVar(&f.merge, "merge", false, "give the whole report from the shards' findings")
	flags.StringVar(&f.out, "out", "", "the `folder` for the shards' findings")
	cmd.MarkFlagsRequiredTogether("shard", "shards")
	cmd.MarkFlagsMutuallyExclusive("ballot", "shard", "merge")
	return cmd
}

func (f *auditFlags) run(cmd *cobra.Command, manifestPath string) (*audit.Report, error) {
	given := cmd.Flags().Changed
	if (given("shard") || f.merge) != (f.out != "") {
		return nil, exit.Usagef("--shard and --merge need --out, the folder for the shards' findings, " +
			"and nothing else uses it")
	}
	m, err := loadManifest(manifestPath)
	if errors.Is(err, election.ErrFingerprint) {
		return audit.Forged(err), nil
	} else if err != nil {
		return nil, err
	}
	if given("fingerprint") {
		want, err := audit.ParseFingerprint(f.fingerprint)
		if err != nil {
			return nil, exit.Usagef("--fingerprint: %w; copy all of it from a ballot, in quotation marks", err)
		}
		if want != m.Fingerprint {
			err := fmt.Errorf("%s has the fingerprint %s, not the one given", manifestPath, m.Fingerprint.Grouped())
			return audit.Forged(err), nil
		}
	}
	var a *audit.Audit
	if given("record") {
		a, err = audit.FromFolder(m, f.record)
	} else {
		a, err = audit.FromBoards(m)
	}
	if err == nil && given("claims") {
		a.Claims, err = readClaims(m, f.claims, cmd.InOrStdin())
	}
	if err != nil {
		return nil, err
	}
	if given("ballot") {
		return a.Ballot(cmd.Context(), f.ballot)
	}
	if f.merge {
		return f.mergeShards(cmd.Context(), a)
	}
	// The bar starts with the first chunk, since only then is their number known.
	var once sync.Once
	add, finish := func(int) {}, func() {}
	defer func() { finish() }()
	a.Progress = func(total int) {
		once.Do(func() { add, finish = progress.To(cmd.ErrOrStderr()).Start("Auditing chunks", total) })
		add(1)
	}
	if given("shard") {
		return f.runShard(cmd.Context(), a)
	}
	return a.Run(cmd.Context())
}

// readClaims refuses one file given twice. Two files with the same content pass, since they may be two voters' clash.
func readClaims(m *election.Manifest, paths []string, stdin io.Reader) (*audit.Claims, error) {
	claims, seen := new(audit.Claims), make([]os.FileInfo, len(paths))
	for i, path := range paths {
		seen[i], _ = os.Stat(path) // opening the file gives the error
		if j := slices.IndexFunc(seen[:i], func(other os.FileInfo) bool { return os.SameFile(other, seen[i]) }); j >= 0 {
			return nil, exit.Usagef("--claims: %s and %s are the same file; give it once", paths[j], path)
		}
		if err := addClaims(claims, m, path, stdin); err != nil {
			return nil, err
		}
	}
	return claims, nil
}

func addClaims(claims *audit.Claims, m *election.Manifest, path string, in io.Reader) error {
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return exit.Usagef("--claims: %w", err)
		}
		defer file.Close()
		in = file
	}
	if err := claims.Add(m, path, in); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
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
