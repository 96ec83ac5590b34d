package audit

import (
	"context"
	"errors"
	"fmt"

	"ddemos/count"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
)

// checkMixing verifies one complete chain with its decryptions, from the vote set's own rows to the published ones.
func (p *pass) checkMixing(ctx context.Context) {
	if !p.m.HasMixed() {
		return
	}
	x, err := p.election.Mixing(ctx)
	if err != nil {
		p.stop(ctx, err)
		return
	}
	steps, copies := record.ReadSteps(ctx, p.m, p.src, p.election.VoteSet)
	rows, err := x.Decrypted(ctx, p.src, steps)
	if errors.Is(err, tally.ErrUnmixed) {
		err = tally.BadStep{Fault: &tally.Fault{Check: tally.Chain, Err: fmt.Errorf(
			"%s shows no complete chain with %d decryptions", record.StepsPath, p.m.Threshold)}}
	}
	switch {
	case tally.IsBadStep(err) && p.boards != nil && copies < p.m.Boards:
		// The one board that has the true chain may be among those that did not answer.
		p.report.Waiting = fmt.Sprintf("not every board has shown its steps of the mixing, and of the others: %v", err)
	case err != nil:
		p.stop(ctx, err)
	default:
		p.checkRows(ctx, rows, len(x.Batches()) > 0)
	}
}

func (p *pass) checkRows(ctx context.Context, rows [][]count.Row, anyCast bool) {
	if anyCast {
		p.made[tally.Chain], p.made[tally.Decryptions] = "", ""
	}
	faults, err := p.outcome.CheckRows(ctx, rows)
	if err != nil {
		p.stop(ctx, err)
		return
	}
	p.made[tally.Rows], p.made[tally.SoundRows] = "", ""
	for _, fault := range faults {
		p.made[fault.Check] = fault.Error()
	}
}
