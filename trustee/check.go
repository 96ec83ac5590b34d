package trustee

import (
	"context"
	"errors"

	"ddemos/internal/record/tally"
	"ddemos/internal/sys/exit"
)

// Check verifies the whole folder against damage, and then each share of an opening against the VSS points that set-up
// published. It writes nothing. It returns a sentence on each board that was down or disagreed.
func (t *Trustee) Check(ctx context.Context, from Source, progress Progress) (remarks []string, err error) {
	if _, err := t.Answered(); err != nil {
		return nil, err
	}
	if err := t.checkFiles(ctx, progress); err != nil {
		return nil, err
	}
	src, err := from.open(ctx, t.m)
	if err != nil {
		return nil, err
	}
	step, finish := progress.start("Comparing with the public record", t.m.Chunks())
	err = tally.CheckShares(ctx, t.m, src, t.secrets(step))
	finish()
	if errors.Is(err, tally.ErrBadShare) {
		return nil, &Problem{"your files are undamaged, but they contradict what the organiser published. " +
			"Tell the organiser and the other trustees at once: the election must be set up again.", err}
	} else if err == nil {
		return src.remarks(), nil
	}
	err = src.explain(ctx, err)
	if p, ok := errors.AsType[*Problem](err); ok && exit.IsNotYet(err) {
		p.Advice = "your files are undamaged, but could not be compared with the public record, because " + p.Advice
		return nil, exit.NotYetf("%w", p)
	}
	return nil, err
}

func (t *Trustee) checkFiles(ctx context.Context, progress Progress) error {
	step, finish := progress.start("Reading your files", t.m.Chunks())
	defer finish()
	secrets := t.secrets(step)
	return tally.Each(ctx, 0, t.m.Chunks(), func(chunk int) error {
		if _, err := secrets.Witnesses(t.m, chunk); err != nil {
			return damagedFolder(err)
		}
		return nil
	})
}
