package demo

import (
	"context"
	"fmt"
	"path/filepath"

	"ddemos/authority/officer"
	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/rehearsal"
)

// replace has the officer replace a lost ballot. Its finder cannot vote with it, and its voter uses the spare.
func (d *demo) replace(ctx context.Context, lost int) error {
	o, err := officer.Open(d.out, d.Progress)
	if err != nil {
		return err
	}
	defer o.Close()
	opts := officer.Handover{Approval: officer.Approval{Reason: "left on a bus"},
		File: filepath.Join(filepath.Dir(d.out), "spare.pdf")}
	var handed officer.Handed
	if err := rehearsal.KeepTrying(ctx, func() (err error) {
		handed, err = o.Replace(ctx, lost, opts)
		return err
	}); err != nil {
		return err
	}
	d.say("   Ballot %d was left on a bus. The officer has replaced it with spare %d.", lost, handed.Spare)

	answer, err := gateways.Cast(ctx, d.m, []string{d.ballots.Part(lost, 0, election.A)[0].Code})
	if err != nil {
		return err
	} else if answer.Outcome != election.Cancelled {
		return fmt.Errorf("a code of the lost ballot got the outcome %q", answer.Outcome)
	}
	d.say("   Its finder sends one of its codes, and is told %q. Its voter uses the spare.", answer.Outcome)
	return d.castRange(ctx, handed.Spare, handed.Spare)
}
