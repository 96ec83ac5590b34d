package host

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"ddemos/cmd/ddemos/internal/status"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// recordDir is where a board's folder holds the public record.
const recordDir = "record"

// recordIn is where a folder would hold the public record: a board's own, or that of a server's first board.
func recordIn(dir string) string {
	if boards := durable.Named(dir, string(nodedir.Board)+"-"); len(boards) > 0 && durable.IsDir(boards[0]) {
		dir = boards[0]
	}
	return filepath.Join(dir, recordDir)
}

// MayRetire refuses, as something to try later, while the result may still need the instance. Abandoned is the
// operator's word that there will be no result to see, which counts for nothing while voters can get receipts.
func MayRetire(ctx context.Context, in Instance, abandoned bool) error {
	if in.Node == nil {
		if abandoned {
			return nil
		}
		return fmt.Errorf("%w\nSo nothing tells whether the result needs %s; if you know that it does not, add --abandoned",
			in.Damage, in.Name)
	}
	report, err := status.Take(ctx, in.Node.Manifest)
	if err != nil {
		return err
	}
	_, noResult := os.Stat(filepath.Join(recordIn(in.Dir), record.ResultPath))
	return needed(in, report, noResult == nil, abandoned)
}

// needed is the rule of [MayRetire]. HoldsResult means that the instance is a board which has published the result.
func needed(in Instance, r *status.Report, holdsResult, abandoned bool) error {
	// As boards retire, the last ones no longer see a majority. They go by their own result, if no board lacks it.
	lagging := slices.ContainsFunc(r.Boards, func(b status.Node) bool {
		return b.Up && b.Phase != string(boardapi.Finished)
	})
	switch {
	case r.Finished(), holdsResult && !lagging:
		return nil
	case r.Receipts != status.No:
		return exit.NotYetf(`voting is open, so %s stays. To call the election off, end it first with "ddemos close"`,
			in.Name)
	case abandoned:
		return nil
	}
	return exit.NotYetf("no majority of the boards shows a result, so it may still need %s.\nThe election waits for %s.\n"+
		"If it was called off, or its boards are gone, add --abandoned", in.Name, r.WaitingFor)
}

// Retire stops the instance for good, and erases its folder. A board's record is public and may be the last copy, so
// it is kept, at the path that is returned. If Retire is interrupted, the next [Open] finishes the erasing.
func (h *Host) Retire(ctx context.Context, in Instance) (kept string, err error) {
	if _, err := systemctl(ctx, "disable", "--now", in.Unit()); err != nil {
		return "", err
	}
	_, _ = systemctl(ctx, "reset-failed", in.Unit()) // fails unless systemd remembers a failure
	dir, err := filepath.EvalSymlinks(in.Dir)
	if err != nil {
		return "", err
	}
	if published := recordIn(dir); durable.IsDir(published) {
		// The same board may have been installed and retired before.
		for kept = dir + ".record"; durable.IsDir(kept); {
			kept += "+"
		}
		if err := os.Rename(published, kept); err != nil {
			return "", err
		}
	}
	leaving := durable.NewDraft(dir)
	if err := os.Rename(dir, leaving); err != nil {
		return kept, fmt.Errorf("%w; the node is stopped, but its folder is yours to erase", err)
	}
	if err := os.Remove(h.Path(in)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return kept, err
	}
	return kept, durable.Erase(ctx, leaving)
}
