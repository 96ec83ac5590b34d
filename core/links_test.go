package core

import (
	"testing"

	"ddemos/election"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/voting/codetable"
)

func TestAGatewayCastsShortCodesAndTellsALinksHolderHerMarks(t *testing.T) {
	d := electiontest.Definition(electiontest.PickOne(), electiontest.PickOne(), electiontest.PickOne())
	d.Codes, d.Links, d.Officer = election.Short, true, new(election.Officer)
	e := setUpAs(t, 4, d, 2)
	pool, cores := e.gateway(), []*Core{e.core, e.start(1)}
	pass := codetable.PassOf(e.m.ID, e.folder("gateway-1").Keys.Stamp, 2)
	electiontest.WaitFor(t, "two links", func() bool { return pool.Cores()[0].Reachable && pool.Cores()[1].Reachable })
	if _, refusal := pool.Marks(t.Context(), 2, pass); refusal != election.Unavailable {
		t.Errorf("without a quorum the refusal is %q", refusal)
	}
	cores = append(cores, e.start(2))
	electiontest.WaitFor(t, "the third link", func() bool { return pool.Cores()[2].Reachable })
	ballots, err := rehearsal.ReadBallots(e.out, &e.m.Layout)
	check(t, err)
	cast := func(c election.Code) (election.Outcome, []election.Receipt) {
		return pool.Cast(t.Context(), election.Vote{Slot: c.Slot, Secrets: []election.Secret{c.Secret}})
	}
	line := ballots.Part(2, 0, election.B)[1]
	code, _ := e.m.ReadCode(line.Code)
	electiontest.WaitFor(t, "the right receipt", func() bool {
		_, receipts := cast(code)
		return len(receipts) == 1 && e.m.ShowReceipt(receipts[0]) == line.Receipt
	})
	slot := e.m.Slot(2, 2)
	cancel := codetable.CancelLines(&e.m.Layout, e.folder("officer").Keys.Cancel, slot)[0]
	if outcome, _ := cast(election.Code{Slot: slot, Secret: cancel.Secret}); outcome != election.Recorded {
		t.Errorf("the cancellation is %s", outcome)
	}
	if marks, refusal := pool.Marks(t.Context(), 2, pass); marks != (election.Marks{Voted: 0b001, Cancelled: 0b100}) {
		t.Errorf("the marks are %+v, with the refusal %q", marks, refusal)
	}
	for _, serial := range []int{1, 0, 3} {
		if _, refusal := pool.Marks(t.Context(), serial, pass); refusal != election.Invalid {
			t.Errorf("her pass for serial %d gives %q", serial, refusal)
		}
	}

	code.Secret[7] ^= 1
	outcome, _ := cast(code)
	counted := 0
	for _, c := range cores {
		counted += c.status().Invalid
	}
	if outcome != election.Invalid || counted != e.m.Faults()+1 {
		t.Errorf("a guess is %s, and the cores count %d", outcome, counted)
	}
}
