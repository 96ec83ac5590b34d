package load

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"ddemos/audit"
	"ddemos/core"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/boardapi"
)

// finish closes the election and, if it has commitments, tallies and audits it.
func (r *run) finish(ctx context.Context) error {
	sinceClose := r.meter.Begin()
	if err := r.phase(ctx, Agreeing, r.agree); err != nil {
		return err
	}
	if r.CoresOnly {
		return r.weigh(nodedir.Core.Name(0), codesfile.Dir)
	}
	if err := r.phase(ctx, Publishing, func(ctx context.Context) error {
		return r.awaitBoards(ctx, boardapi.Counting, r.manifest.BoardMajority())
	}); err != nil {
		return err
	}
	if r.Ranks > 0 {
		if err := r.mix(ctx); err != nil {
			return err
		}
	}
	if err := r.phase(ctx, Tally, r.tally); err != nil {
		return err
	}
	if err := r.endPhase(ctx, CloseToResult, sinceClose); err != nil {
		return err
	}
	// A board that is still counting would slow the audit.
	if err := r.awaitBoards(ctx, boardapi.Finished, boards); err != nil {
		return err
	}
	if err := r.phase(ctx, Audit, r.audit); err != nil {
		return err
	}
	return r.weigh(nodedir.Core.Name(0), codesfile.Dir, nodedir.Board.Name(0), nodedir.Trustee.Name(0))
}

// agree orders every core to close, and waits until a quorum of them have agreed on the vote set.
func (r *run) agree(ctx context.Context) error {
	var ordering errgroup.Group
	for _, n := range r.cores() {
		ordering.Go(func() error { return core.OrderClose(ctx, r.path(n.name)) })
	}
	if err := ordering.Wait(); err != nil {
		return err
	}
	// Cores agree at nearly the same time, so each poll stops at the first that has not.
	waiting := slices.Clone(r.cores())
	return r.await(ctx, "the cores to agree", func() bool {
		for len(waiting) > r.manifest.Faults() {
			n := waiting[0]
			waiting = waiting[1:]
			if agreed, err := n.metric(ctx, agreedMetric); err != nil || agreed != 1 {
				waiting = append(waiting, n)
				return false
			}
		}
		return true
	})
}

func (r *run) awaitBoards(ctx context.Context, phase boardapi.Phase, needed int) error {
	waiting, err := boardapi.Clients(r.manifest)
	if err != nil {
		return err
	}
	return r.await(ctx, fmt.Sprintf("%d boards to be %s", needed, phase), func() bool {
		waiting = slices.DeleteFunc(waiting, func(board boardapi.Client) bool {
			status, err := board.Status(ctx)
			if status.Failing {
				r.abort(fmt.Errorf("board %s cannot verify what the cores or trustees sent", board.URL))
			}
			return err == nil && status.Phase == phase
		})
		return boards-len(waiting) >= needed
	})
}

func (r *run) runTrustee(ctx context.Context, trustee int) error {
	name := nodedir.Trustee.Name(trustee)
	return r.meter.Run(ctx, name, nil, r.Binary, "trustee", "tally", r.path(name), "--yes")
}

// mix runs a threshold of trustees in turn, of whom the last also decrypts. The others decrypt in the tally.
func (r *run) mix(ctx context.Context) error {
	for i := range r.manifest.Threshold {
		turn := func(ctx context.Context) error { return r.runTrustee(ctx, i) }
		if err := r.phase(ctx, PhaseName(fmt.Sprintf("%s-%d", Mixing, i+1)), turn); err != nil {
			return err
		}
	}
	return nil
}

// tally runs a threshold of trustees at once.
func (r *run) tally(ctx context.Context) error {
	trustees, posting := errgroup.WithContext(ctx)
	for i := range r.manifest.Threshold {
		trustees.Go(func() error { return r.runTrustee(posting, i) })
	}
	if err := trustees.Wait(); err != nil {
		return err
	}
	return r.awaitBoards(ctx, boardapi.Finished, r.manifest.BoardMajority())
}

func (r *run) audit(ctx context.Context) error {
	var output bytes.Buffer
	if err := r.meter.Run(ctx, "audit", &output, r.Binary, "audit", r.path(nodedir.ManifestFile), "--json"); err != nil {
		return err
	}
	var report audit.Report
	if err := json.Unmarshal(output.Bytes(), &report); err != nil || !report.Valid || len(report.Result) != 1 {
		return fmt.Errorf("it gave no valid result:\n%s", &output)
	}
	r.report.Totals = report.Result[0].Totals
	return checkTotals(r.report.Totals, r.recorded, r.unsure)
}

// checkTotals demands every vote that got a receipt, and no vote that was not sent.
func checkTotals(totals, recorded, unsure []int) error {
	if len(totals) != len(recorded) {
		return fmt.Errorf("the result has %d options, not %d", len(totals), len(recorded))
	}
	for i, total := range totals {
		if total < recorded[i] || total > recorded[i]+unsure[i] {
			return fmt.Errorf("the result gives option %d a total of %d, but %d votes for it got receipts and %d failed",
				i+1, total, recorded[i], unsure[i])
		}
	}
	return nil
}

// weigh notes the disk space that these folders take.
func (r *run) weigh(names ...string) error {
	r.report.Disk = map[string]int64{}
	for _, name := range names {
		err := filepath.WalkDir(r.path(name), func(_ string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			if info, err := entry.Info(); err == nil { // a running node may have removed it
				r.report.Disk[name] += spaceTaken(info)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
