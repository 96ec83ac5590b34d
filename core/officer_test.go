package core

import (
	"math"
	"slices"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

func setUpWithOfficer(t *testing.T, cores, voters int) *testElection {
	d := electiontest.Definition(election.Question{Text: "Yes?", Options: []string{"Yes", "No"}, Min: 1, Max: 1})
	d.Officer = &election.Officer{ExtendUntil: d.Closes.Add(time.Hour)}
	return setUpAs(t, cores, d, voters)
}

// client reaches the first core with the key of this folder.
func (e *testElection) client(folder string) transport.CoreClient {
	conn, err := transport.Dial(e.m, e.folder(folder).Keys.TLS, 0, e.m.Network.Cores[0].Address)
	check(e.t, err)
	e.t.Cleanup(func() { check(e.t, conn.Close()) })
	return transport.NewCoreClient(conn)
}

func (e *testElection) order(later time.Duration) *wire.Order {
	order, err := e.m.SignOrder(e.folder("officer").Keys.Signing.Private(), e.m.Closes.Add(later))
	check(e.t, err)
	return &wire.Order{Order: order.Encode()}
}

func TestOnlyTheOfficerMakesHerCallsAndSheMakesNoOthers(t *testing.T) {
	e := setUpWithOfficer(t, 4, 3)
	for _, folder := range []string{"core-1", "core-2", "gateway-1"} {
		_, extending := e.client(folder).Extend(t.Context(), e.order(time.Minute))
		_, asking := e.client(folder).Recorded(t.Context(), &wire.SlotRange{Count: 1})
		if status.Code(extending) != codes.PermissionDenied || status.Code(asking) != codes.PermissionDenied {
			t.Errorf("%s gets %v and %v", folder, extending, asking)
		}
	}
	conn, err := transport.Dial(e.m, e.folder("officer").Keys.TLS, 0, e.m.Network.Cores[0].Address)
	check(t, err)
	if got, denied := calls(t.Context(), conn), codes.PermissionDenied; got != [3]codes.Code{denied, denied, denied} {
		t.Errorf("for the officer, talk, cast and close give %v", got)
	}
}

func TestAnOrderReachesPeersAndGatewaysButNotAClosedCore(t *testing.T) {
	e := setUpWithOfficer(t, 4, 3)
	peer, pool, officer := e.start(1), e.gateway(), e.client("officer")
	forged := e.order(time.Hour)
	forged.Order[20] ^= 1
	if _, err := officer.Extend(t.Context(), forged); status.Code(err) != codes.InvalidArgument {
		t.Errorf("a forged order gives %v", err)
	}
	if reply, err := officer.Extend(t.Context(), &wire.Order{}); err != nil || reply.Acknowledged || reply.Order != nil {
		t.Errorf("before any order the core says %v, %v", reply, err)
	}
	want := e.m.Closes.Add(10 * time.Minute)
	for _, later := range []time.Duration{10 * time.Minute, time.Minute} {
		if reply, err := officer.Extend(t.Context(), e.order(later)); err != nil || !reply.Acknowledged ||
			!e.core.Closes().Equal(want) {
			t.Fatalf("an order for %v later gives %v, and the close %v", later, err, e.core.Closes())
		}
	}
	electiontest.WaitFor(t, "the peer and the gateway to have the order", func() bool {
		shown := pool.Cores()[1]
		return peer.Closes().Equal(want) && shown.Closes.Equal(want) && shown.Signature != election.Signature{}
	})
	_, err := e.client("core-1").Close(t.Context(), &wire.Empty{})
	check(t, err)
	if reply, err := officer.Extend(t.Context(), e.order(time.Hour)); err != nil || reply.Acknowledged || !reply.Closed ||
		!e.core.Closes().Equal(want) {
		t.Errorf("a closed core says %v, %v", reply, err)
	}
}

func TestTheTurnoutKeepsCancellationsApartAcrossPages(t *testing.T) {
	const voters, voted, cancelled = machine.TurnoutPage + 20, machine.TurnoutPage + 9, machine.TurnoutPage + 10
	e := setUpWithOfficer(t, 1, voters)
	pool, officer := e.gateway(), e.client("officer")
	ballots, err := rehearsal.ReadBallots(e.out, &e.m.Layout)
	check(t, err)
	cast := func(slot election.Slot, secret election.Secret) (election.Outcome, []election.Receipt) {
		return pool.Cast(t.Context(), election.Vote{Slot: slot, Secrets: []election.Secret{secret}})
	}
	vote := func(slot election.Slot) election.Outcome {
		code, _ := e.m.ReadCode(ballots.Part(e.m.Serial(slot), 0, election.B)[0].Code)
		outcome, _ := cast(slot, code.Secret)
		return outcome
	}
	electiontest.WaitFor(t, "a receipt", func() bool { return vote(voted) == election.Recorded })
	line := codetable.CancelLines(&e.m.Layout, e.folder("officer").Keys.Cancel, cancelled)[0]
	if outcome, _ := cast(cancelled+1, line.Secret); outcome != election.Invalid {
		t.Errorf("the code that cancels one slot is %s in another", outcome)
	}
	if _, receipts := cast(cancelled, line.Secret); !slices.Equal(receipts, []election.Receipt{line.Receipt}) ||
		vote(cancelled) != election.Cancelled {
		t.Error("the cancellation has no right receipt, or the voter is not told of it")
	}

	const first, count = 3, voters - 3
	reply, err := officer.Recorded(t.Context(), &wire.SlotRange{First: first, Count: count})
	check(t, err)
	for slot, encoded := range map[int][]byte{voted: reply.Voted, cancelled: reply.Cancelled} {
		if bits, ok := bitmap.Decode(encoded, count); !ok || bits.Count() != 1 || !bits.Has(slot-first) {
			t.Errorf("slot %d is not alone in its bitmap", slot)
		}
	}
	for _, beyond := range []*wire.SlotRange{{First: first + 1, Count: count}, {First: math.MaxUint32, Count: 2}} {
		if _, err := officer.Recorded(t.Context(), beyond); status.Code(err) != codes.InvalidArgument {
			t.Errorf("%v gives %v", beyond, err)
		}
	}
}
