package tally_test

import (
	"bytes"
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/testkit/recordtest"
)

func bump(s *group.Scalar) { *s = s.Add(group.Int(1)) }

// In mixed, serial 10 voted with part B. It is the fourth slot of the last chunk.
var lies = map[string]func(*record.Head, []record.Disclosure){
	"one answer":  func(_ *record.Head, p []record.Disclosure) { bump(&p[2][3][B].Scalars[4]) },
	"one opening": func(_ *record.Head, p []record.Disclosure) { bump(&p[2][3][A].Scalars[2]) },
	"the tally":   func(h *record.Head, _ []record.Disclosure) { bump(&h.Tally[1][0].B) },
	"no proof":    func(_ *record.Head, p []record.Disclosure) { p[2][3][B] = record.Shown{} },
	"a cut piece": func(_ *record.Head, p []record.Disclosure) { p[1] = p[1][:1] },
	"another set": func(h *record.Head, _ []record.Disclosure) { h.VoteSet[0]++ },
	"everything": func(_ *record.Head, pieces []record.Disclosure) {
		for _, piece := range pieces {
			for _, slot := range piece {
				for _, part := range slot {
					for i := range part.Scalars {
						part.Scalars[i] = group.RandomScalar()
					}
				}
			}
		}
	},
}

func TestALyingTrusteeChangesNothing(t *testing.T) {
	e := mixed(t, recordtest.Options{})
	want := e.Finish().Encode()
	for name, lie := range lies {
		e.Record.Remove(record.HeadPath(3))
		e.Post(1)
		e.Lie(1, lie)
		_, err := e.Combine()
		if failure, _ := errors.AsType[*tally.Failure](err); !errors.Is(err, tally.ErrTooFewPostings) &&
			(failure == nil || failure.Final) {
			t.Errorf("%s, with a trustee still to post: %v", name, err)
		}
		e.Post(3)
		combined, err := e.Combine()
		if err != nil || !bytes.Equal(combined.Result.Encode(), want) {
			t.Fatalf("%s: %v", name, err)
		}
		if provable := name == "one opening" || name == "everything"; provable != slices.Equal(combined.Refuted, []int{1}) {
			t.Errorf("%s: refuted %v", name, combined.Refuted)
		}
	}
}

func TestFiveLiarsOfTwelveChangeNothing(t *testing.T) {
	e := mixed(t, recordtest.Options{Trustees: 12})
	e.Close()
	e.Post(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11)
	for i, name := range []string{"one answer", "everything", "one opening", "the tally", "everything"} {
		e.Lie(i, lies[name])
	}
	if combined, err := e.Combine(); err != nil || summary(combined.Result) != mixedSummary {
		t.Fatal(err)
	}
}

// Trustees 1 and 2 shift their shares of one answer so that the errors cancel
// beside trustee 3. Those three then verify there, and 4 and 5 seem the odd ones
// out. Later the two lie outright, and only 3, 4 and 5 together can finish.
func TestTwoLiarsCannotFrameAnHonestTrustee(t *testing.T) {
	e := mixed(t, recordtest.Options{Trustees: 5})
	e.Close()
	e.Post(0, 1, 2, 3, 4)
	weights := sharing.NewCombiner([]int{1, 2, 3})
	for liar, shift := range []group.Scalar{weights[1], weights[0].Neg()} {
		e.Lie(liar, func(h *record.Head, p []record.Disclosure) {
			for _, part := range p[0][0] {
				part.Scalars[0] = part.Scalars[0].Add(shift)
			}
			p[0][3][B].Scalars[0], p[2][3][A].Scalars[1] = group.RandomScalar(), group.RandomScalar()
			h.Tally[0][0].R = group.RandomScalar()
		})
	}
	combined, err := e.Combine()
	if err != nil || summary(combined.Result) != mixedSummary {
		t.Fatal(err)
	}
	if slices.ContainsFunc(combined.Refuted, func(trustee int) bool { return trustee >= 2 }) {
		t.Errorf("an honest trustee is blamed: %v", combined.Refuted)
	}
}

func TestNoResultComesOfACheatingAuthority(t *testing.T) {
	for name, test := range map[string]struct {
		question int
		values   []int
		vote     func(*recordtest.Election)
		check    tally.Check
		atOnce   bool
	}{
		"9,000 in a used part": {0, []int{9000, -8999}, func(e *recordtest.Election) { e.Vote(7, 0, A, 1) },
			tally.Proofs, false},
		"9,000 in an unused part": {0, []int{9000, -8999}, func(e *recordtest.Election) { e.Vote(7, 0, B, 1) },
			tally.WellFormed, true},
		"a row of two": {0, []int{1, 1}, func(*recordtest.Election) {}, tally.RowSums, true},
		"two lines for an option": {1, []int{1, 0, 0, 1, 0, 0, 0, 0, 1}, func(*recordtest.Election) {},
			tally.ColumnSums, true},
	} {
		e := recordtest.New(t,
			recordtest.Options{Questions: []election.Question{recordtest.Question(2, 1, 1), recordtest.Question(3, 2, 2)}})
		e.ForgeCells(7, test.question, A, test.values...)
		e.Vote(5, 0, A, 1)
		test.vote(e)
		e.Close()
		e.Post(0, 1, 2)
		for _, all := range []bool{false, true} {
			if all {
				// A liar's earlier cell must not be named in place of the authority's.
				e.Post(3)
				e.Lie(0, func(_ *record.Head, p []record.Disclosure) { bump(&p[1][0][A].Scalars[0]) })
			}
			_, err := e.Combine()
			failure, ok := errors.AsType[*tally.Failure](err)
			if !ok || failure.Check != test.check || failure.Serial != 7 || failure.Final != (all || test.atOnce) {
				t.Errorf("%s, all posted = %v: %+v", name, all, err)
			}
		}
	}
}

// pieceCounter counts the postings' pieces that are read.
type pieceCounter struct {
	record.Source
	read atomic.Int64
}

func (c *pieceCounter) Checked(ctx context.Context, path string, limit int64, ok func([]byte) error) ([]byte, error) {
	if strings.Contains(path, "trustee-") && !strings.HasSuffix(path, "head") {
		c.read.Add(1)
	}
	return c.Source.Checked(ctx, path, limit, ok)
}

// A chunk whose first set of trustees verifies reads a threshold of pieces, so any more are the work of a search.
func TestLiarsWhoTakeTurnsCostOneSearchEach(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const chunks, trustees, threshold, liars = 60, 9, 5, 3
	const workers = 2 // on one processor; each may meet a liar before it hears of her from the other
	for name, c := range map[string]struct {
		part      election.Part
		perSearch int
		refuted   []int
	}{
		"answers":  {A, trustees - threshold, nil},
		"openings": {B, 1, []int{0, 1, 2}}, // the VSS points name the liar, so only her stand-in is read
	} {
		e := recordtest.New(t, recordtest.Options{Ballots: chunks, ChunkBallots: 1, Trustees: trustees, Threshold: threshold})
		for serial := range chunks {
			e.Vote(serial+1, 0, A, 1)
		}
		want := e.Finish().Encode()
		e.Post(5, 6, 7, 8)
		for liar := range liars {
			e.Lie(liar, func(_ *record.Head, pieces []record.Disclosure) {
				for chunk := liar; chunk < chunks; chunk += liars {
					bump(&pieces[chunk][0][c.part].Scalars[1])
				}
			})
		}
		src := &pieceCounter{Source: &e.Record}
		opened, err := tally.Open(t.Context(), e.Manifest, src)
		if err != nil {
			t.Fatal(err)
		}
		combined, err := opened.Combine(t.Context(), func(string, []byte) error { return nil })
		if err != nil || !bytes.Equal(combined.Result.Encode(), want) || !slices.Equal(combined.Refuted, c.refuted) {
			t.Fatalf("%s: %+v, %v", name, combined, err)
		}
		if extra, most := int(src.read.Load())-chunks*threshold, liars*workers*c.perSearch; extra > most {
			t.Errorf("%s: searches read %d pieces, want at most %d", name, extra, most)
		}
	}
}

// No set of three is honest throughout, but each chunk has one.
func TestACaughtLiarStillCountsWhereSheIsNeeded(t *testing.T) {
	e := mixed(t, recordtest.Options{})
	e.Close()
	e.Post(0, 1, 2, 3)
	e.Lie(0, func(_ *record.Head, p []record.Disclosure) { bump(&p[0][0][B].Scalars[0]) })
	e.Lie(1, lies["one answer"])
	if combined, err := e.Combine(); err != nil || summary(combined.Result) != mixedSummary {
		t.Fatal(err)
	}
}
