package mirror

import (
	"context"
	"errors"
	"slices"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
)

// mixEvidence copies what an audit of a mixed result needs: one complete chain, with a threshold of decryptions. If
// there is none it copies what there is, and says so.
func (w walk) mixEvidence(ctx context.Context, set election.Digest) (unproved bool, err error) {
	if w.browse == nil || !w.m.HasMixed() {
		return false, nil
	}
	steps, _ := record.ReadSteps(ctx, w.m, w.browse, set)
	// A board's own list holds what it made its result from. Among several lists, only the proofs tell what will do.
	if _, own := w.browse.(record.Dir); own {
		return false, w.copySteps(ctx, steps)
	}
	e, err := tally.Open(ctx, w.m, w.browse)
	if err != nil {
		return false, err
	}
	x, err := e.Mixing(ctx)
	if err != nil {
		return false, err
	}
	switch evidence, err := x.Evidence(ctx, w.browse, steps, w.progress); {
	case errors.Is(err, tally.ErrUnmixed), tally.IsBadStep(err):
		return true, w.copySteps(ctx, steps)
	case err != nil:
		return false, err
	default:
		return false, w.copySteps(ctx, evidence)
	}
}

// copySteps copies the steps whose files can be had, as many as one board may hold. That leaves out no honest
// trustee's. The list goes last, so it names no file that the copy lacks.
func (w walk) copySteps(ctx context.Context, steps record.Steps) error {
	if len(steps) == 0 {
		return nil
	}
	advance, finish := w.progress.Start("steps of the mixing", len(steps))
	defer finish()
	lacks := map[election.Digest]bool{} // of each file that was asked for
	isLacking := func(hash election.Digest) bool {
		if _, asked := lacks[hash]; !asked {
			_, err := record.BatchEntry(&w.m.Layout, hash).Fetch(ctx, w.src)
			lacks[hash] = err != nil
		}
		return lacks[hash]
	}
	whole := slices.DeleteFunc(steps, func(s record.Step) bool {
		defer advance(1)
		return slices.ContainsFunc(s.Files(), isLacking)
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	return w.staged(record.StepsPath, record.Steps{}.Admitted(w.m, whole).Encode(&w.m.Layout))
}
