package tally_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/recordtest"
)

const (
	A = election.A
	B = election.B
)

// mixed has a pick-one, a pick-several and a question that allows a blank.
// Serials 3 and 6 to 9 abstain.
func mixed(t *testing.T, o recordtest.Options) *recordtest.Election {
	o.Questions = []election.Question{recordtest.Question(4, 1, 1), recordtest.Question(4, 1, 3),
		recordtest.Question(2, 0, 1)}
	e := recordtest.New(t, o)
	e.Vote(1, 0, A, 2)
	e.Vote(2, 0, B, 2)
	e.Vote(10, 0, B, 4)
	e.Vote(1, 1, B, 1, 3, 4)
	e.Vote(4, 1, A, 3)
	e.Vote(1, 2, A)
	e.Vote(5, 2, B, 1)
	return e
}

func summary(r *record.Result) string {
	s := fmt.Sprint(r.Voters)
	for _, c := range r.Questions {
		s += fmt.Sprintf(" {%d %d %d %d}%v+%d", c.Cast, c.PartA, c.PartB, c.Void, c.Totals, c.Blank)
	}
	return s
}

const mixedSummary = "5 {3 1 2 0}[0 2 0 1]+0 {2 1 1 0}[1 0 2 1]+2 {2 1 1 0}[1 0]+1"

func TestTheResultIsWhatWasCast(t *testing.T) {
	for _, o := range []recordtest.Options{{}, {Cores: 1, Trustees: 1}, {Trustees: 2}, {Trustees: 12, ChunkBallots: 10},
		{OpenUnvoted: true, ChunkBallots: 1}} {
		if got := summary(mixed(t, o).Finish()); got != mixedSummary {
			t.Errorf("%+v: got %s", o, got)
		}
	}
	if got := summary(recordtest.New(t, recordtest.Options{}).Finish()); got != "0 {0 0 0 0}[0 0 0 0]+0" {
		t.Errorf("no votes: got %s", got)
	}
}

func TestTheRecordIsTheSameWhicheverTrusteesPost(t *testing.T) {
	e := mixed(t, recordtest.Options{})
	e.Close()
	e.Draft().Publish()
	want := e.Record.Get(record.ResultPath) // it fixes the other files by their hashes
	for absent := range 4 {
		e.Post(0, 1, 2, 3)
		e.Record.Remove(record.HeadPath(absent))
		e.Record.Remove(record.ResultPath)
		if _, err := e.Combine(); err != nil || !bytes.Equal(e.Record.Get(record.ResultPath), want) {
			t.Errorf("without trustee %d the result differs from the naive one (%v)", absent+1, err)
		}
	}
}

func TestEachStageWaitsForTheOneBefore(t *testing.T) {
	e := mixed(t, recordtest.Options{})
	waits := func(what string, err, want error) {
		t.Helper()
		if !errors.Is(err, want) || !exit.IsNotYet(err) {
			t.Errorf("%s: %v", what, err)
		}
	}
	_, err := tally.Open(t.Context(), e.Manifest, &e.Record)
	waits("before the close", err, tally.ErrNotPublished)
	e.Close()
	e.Post(1, 3)
	_, err = e.Combine()
	waits("with two postings", err, tally.ErrTooFewPostings)
	e.Post(0)
	e.Record.Remove(record.PiecePath(0, 2))
	_, err = e.Combine()
	waits("with a piece on its way", err, tally.ErrTooFewPostings)
	e.Record.Remove(record.KeyPath)
	_, err = tally.Open(t.Context(), e.Manifest, &e.Record)
	waits("before msk", err, tally.ErrNotPublished)
}

func TestNothingOfAnUnvotedOrVoidSlotLeavesATrustee(t *testing.T) {
	for _, openUnvoted := range []bool{false, true} {
		e := recordtest.New(t, recordtest.Options{Ballots: 3, OpenUnvoted: openUnvoted})
		e.Vote(1, 0, B, 1)
		e.Votes[e.Manifest.Slot(2, 0)] = []election.Secret{{1}}
		if got := summary(e.Finish()); got != "1 {1 0 1 1}[1 0 0 0]+0" {
			t.Errorf("got %s", got)
		}
		want := [][2]record.Treatment{{record.Opened, record.Proved}, {}, {}}
		if openUnvoted {
			want[2] = [2]record.Treatment{record.Opened, record.Opened}
		}
		outcome, _ := e.Open().Outcome(t.Context())
		published, err1 := outcome.Shown(t.Context(), 0)
		head := tally.Heads(t.Context(), e.Manifest, &e.Record)[0]
		posted, err2 := head.PieceFile(e.Manifest, 0).Read(t.Context(), &e.Record)
		if err1 != nil || err2 != nil {
			t.Fatal(err1, err2)
		}
		for _, d := range []record.Disclosure{published, posted} {
			for slot := range want {
				if got := [2]record.Treatment{d[slot][A].Treatment, d[slot][B].Treatment}; got != want[slot] {
					t.Errorf("open_unvoted = %v, serial %d: %v, want %v", openUnvoted, slot+1, got, want[slot])
				}
			}
		}
	}
}

func TestTheChallengeDependsOnEveryCoin(t *testing.T) {
	e := recordtest.New(t, recordtest.Options{Ballots: 5})
	e.Close()
	opened := e.Open() // keeps one vote set's digest, so that only the coins vary
	seen := map[[32]byte]bool{}
	try := func() {
		e.Close()
		var coins []election.Digest
		for chunk := range e.Manifest.Chunks() {
			c, err := e.Open().Chunk(t.Context(), chunk)
			if err != nil {
				t.Fatal(err)
			}
			coins = append(coins, c.Coins())
		}
		seen[opened.Challenge(coins).Bytes()] = true
	}
	for serial := 1; serial <= 5; serial++ {
		e.Vote(serial, 0, A, 1)
		try()
		e.Vote(serial, 0, B, 1)
		try()
	}
	if len(seen) != 10 {
		t.Errorf("10 sequences of coins gave %d challenges", len(seen))
	}
}

func TestBallotShowsTheCastCodesAndTheUnusedPartAsPrinted(t *testing.T) {
	e := mixed(t, recordtest.Options{})
	cast := e.Vote(4, 1, A, 3)
	e.Close()
	slots, err := e.Open().Ballot(t.Context(), 4)
	if err != nil || !slices.Equal(slots[1].Cast, cast) || slots[1].State != tally.VotedA || slots[1].Opened[B] != nil {
		t.Fatalf("before the result: %+v, %v", slots, err)
	}
	e.Finish()
	if slots, err = e.Open().Ballot(t.Context(), 4); err != nil {
		t.Fatal(err)
	}
	var options []int
	for _, line := range slots[1].Opened[B] {
		if options = append(options, line.Option); !slices.Contains(e.Paper(4, 1, B), line) {
			t.Errorf("option %d is not shown as printed", line.Option)
		}
	}
	if !slices.Equal(options, []int{1, 2, 3, 4, 0, 0}) || slots[1].Opened[A] != nil || slots[0].Opened[A] != nil ||
		slots[0].State != tally.Unvoted {
		t.Errorf("after the result: %+v", slots)
	}
	if _, err := e.Open().Ballot(t.Context(), 11); err == nil {
		t.Error("a serial past the last was accepted")
	}
}

func TestCheckShares(t *testing.T) {
	e := mixed(t, recordtest.Options{})
	check := func(trustee tally.Trustee) error {
		return tally.CheckShares(t.Context(), e.Manifest, &e.Record, trustee)
	}
	for trustee := range 4 {
		if err := check(e.Trustee(trustee)); err != nil {
			t.Fatal(err)
		}
	}
	other := e.Trustee(1)
	other.Number = 0
	if err := check(other); err == nil || !strings.Contains(err.Error(), "belongs to trustee 2") {
		t.Errorf("another trustee's files: %v", err)
	}

	l, path := &e.Manifest.Layout, record.SharesPath(1)
	file := e.Shares[2].Get(path)
	shares, err := record.DecodeShares(l, 2, 1, file)
	if err != nil {
		t.Fatal(err)
	}
	shares.Cells[4][B][7] = proof.Witness{B: group.Int(1)}
	_ = e.Shares[2].Put(path, record.EncodeShares(l, 2, 1, shares))
	if err := check(e.Trustee(2)); !errors.Is(err, tally.ErrBadShare) || !strings.HasPrefix(err.Error(), "serial 6:") {
		t.Errorf("a wrong share: %v", err)
	}

	file[len(file)-40] ^= 1 // in a share of z, which no VSS point covers
	_ = e.Shares[2].Put(path, file)
	if err := check(e.Trustee(2)); err == nil || !strings.Contains(err.Error(), path+": the file is damaged") {
		t.Errorf("a flipped bit: %v", err)
	}
}

func TestEachReportsTheLowestFailingChunk(t *testing.T) {
	later := make(chan struct{})
	err := tally.Each(t.Context(), 3, 100, func(chunk int) error {
		switch chunk {
		case 3:
			<-later
		case 4:
			defer close(later)
		}
		return fmt.Errorf("chunk %d", chunk)
	})
	if err == nil || err.Error() != "chunk 3" {
		t.Errorf("got %v", err)
	}
}
