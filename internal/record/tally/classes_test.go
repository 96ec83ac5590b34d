package tally_test

import (
	"slices"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/testkit/recordtest"
)

func TestWeightedTotalsAreExact(t *testing.T) {
	for _, chunkBallots := range []int{1, 3, 16} {
		var classes []election.Class
		for _, weight := range []int{1, 12345, election.MaxWeight - 1, election.MaxWeight} {
			classes = append(classes, election.Class{Ballots: 4, Weight: weight, Questions: 1})
		}
		e := recordtest.New(t, recordtest.Options{Classes: classes, ChunkBallots: chunkBallots, Trustees: 2,
			Questions: []election.Question{recordtest.Question(2, 1, 2)}})
		totals, blank := make([]int, 2), 0
		for serial := 2; serial <= 16; serial++ {
			options, weight := [][]int{{1}, {2}, {1, 2}}[serial%3], classes[(serial-1)/4].Weight
			e.Vote(serial, 0, election.Part(serial%2), options...)
			for _, option := range options {
				totals[option-1] += weight
			}
			blank += (2 - len(options)) * weight
		}
		if c := e.Finish().Questions[0]; !slices.Equal(c.Totals, totals) || c.Blank != blank || c.Cast != 15 {
			t.Errorf("chunks of %d: %d votes give %v+%d, want %v+%d", chunkBallots, c.Cast, c.Totals, c.Blank, totals, blank)
		}
	}
}

// A posting is a head and pieces. The head must open the weighted totals and no more, and the pieces must open no used
// part, from which a class's sum could be added up, and nothing of a cancelled slot.
func TestPostingsOpenNoClassAndNoCancelledSlot(t *testing.T) {
	o := recordtest.Hospital()
	o.OpenUnvoted = true
	e := recordtest.New(t, o)
	e.VoteInHospital()
	e.Finish()
	m, heads := e.Manifest, tally.Heads(t.Context(), e.Manifest, &e.Record)[:2]

	var shares [2][]group.Scalar
	for trustee, head := range heads {
		for _, opening := range slices.Concat(head.Tally...) {
			shares[trustee] = append(shares[trustee], opening.B)
		}
	}
	var opened []uint64
	for _, value := range sharing.NewCombiner([]int{1, 2}).Combine(shares[:]) {
		n, _ := value.Small()
		opened = append(opened, n)
	}
	if want := []uint64{25, 300, 50, 325, 300, 600, 25}; !slices.Equal(opened, want) {
		t.Errorf("the heads open %v, want %v", opened, want)
	}

	outcome, _ := e.Open().Outcome(t.Context())
	hidden, unvoted := [2]record.Treatment{}, [2]record.Treatment{record.Opened, record.Opened}
	usedA, usedB := [2]record.Treatment{record.Proved, record.Opened}, [2]record.Treatment{record.Opened, record.Proved}
	for chunk, want := range [][][2]record.Treatment{
		{usedA, hidden, hidden}, {usedB, usedA, usedB, hidden, unvoted}, {usedB, hidden, usedA, usedA, unvoted, unvoted},
		{unvoted, usedB},
	} {
		published, err1 := outcome.Shown(t.Context(), chunk)
		posted, err2 := heads[0].PieceFile(m, chunk).Read(t.Context(), &e.Record)
		if err1 != nil || err2 != nil {
			t.Fatal(err1, err2)
		}
		for _, d := range []record.Disclosure{published, posted} {
			var got [][2]record.Treatment
			for _, slot := range d {
				got = append(got, [2]record.Treatment{slot[A].Treatment, slot[B].Treatment})
			}
			if !slices.Equal(got, want) {
				t.Errorf("chunk %d shows %v, want %v", chunk, got, want)
			}
		}
	}
}
