package commit

import (
	"slices"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/record"
	"ddemos/internal/record/msk"
)

var threeOfFour = Trustees{Count: 4, Threshold: 3}

func fourOptions(ballots int) (*election.Layout, record.Parts[election.Secret]) {
	l := &election.Layout{Ballots: ballots, ChunkBallots: ballots}
	l.Questions = []election.Question{{Options: []string{"a", "b", "c", "d"}, Min: 1, Max: 1}}
	return l, record.NewLines[election.Secret](l, 0)
}

// The board shows which line was cast, and opens the other part.
func TestTheCastLineSaysNothingOfTheChoice(t *testing.T) {
	l, secrets := fourOptions(800)
	d, err := Chunk(l, Trustees{Count: 1, Threshold: 1}, msk.Key{}, 0, secrets)
	if err != nil {
		t.Fatal(err)
	}
	// A voter who casts line 0 of part A chose a[0]; an onlooker knows b[0].
	var count [4][4]float64
	for _, parts := range d.Places {
		a, b := parts[election.A], parts[election.B]
		count[a[0]][b[0]]++
	}
	var chi2 float64
	for _, row := range count {
		for _, n := range row {
			chi2 += (n - 50) * (n - 50) / 50
		}
	}
	// With 15 degrees of freedom, chance passes 80 once in 10^10 runs.
	if chi2 > 80 {
		t.Errorf("chi-squared is %.0f: %v", chi2, count)
	}
}

// Voters and the page that links open use the first blanks on the paper, and the board shows which lines were cast.
func TestTheFirstBlankOnThePaperIsOnAnyOfTheBlankLines(t *testing.T) {
	l := &election.Layout{Ballots: 100, ChunkBallots: 100}
	l.Questions = []election.Question{{Options: []string{"a", "b"}, Max: 2}}
	d, err := Chunk(l, Trustees{Count: 1, Threshold: 1}, msk.Key{}, 0, record.NewLines[election.Secret](l, 0))
	if err != nil {
		t.Fatal(err)
	}
	inOrder := 0
	for _, parts := range d.Places {
		for _, places := range parts[:election.C] {
			if slices.Index(places, 2) < slices.Index(places, 3) {
				inOrder++
			}
		}
	}
	// Chance strays this far from 100 once in 10^12 runs.
	if inOrder < 50 || inOrder > 150 {
		t.Errorf("the blanks are in the paper's order in %d parts of 200", inOrder)
	}
}

func TestTwoOfThreeNeededTrusteesRebuildNothing(t *testing.T) {
	w := proof.NewWitness(group.Int(1), group.RandomScalar())
	split := Split(w, 3)
	list := func(w proof.Witness) []group.Scalar { return []group.Scalar{w.B, w.R, w.BR, w.X, w.Y, w.Z} }
	shares := [][]group.Scalar{list(split.Share(0)), list(split.Share(1)), list(split.Share(3))}
	three := sharing.NewCombiner([]int{1, 2, 4}).Combine(shares)
	two := sharing.NewCombiner([]int{1, 2}).Combine(shares[:2])
	for i, want := range list(w) {
		if !three[i].Equal(want) || two[i].Equal(want) {
			t.Errorf("value %d is not shared three of four", i)
		}
	}
}

func TestSecretsMustFitTheChunk(t *testing.T) {
	l, secrets := fourOptions(2)
	if _, err := Chunk(l, threeOfFour, msk.Key{}, 0, secrets[:1]); err == nil {
		t.Error("too few slots were accepted")
	}
	secrets[1][election.B] = secrets[1][election.B][:3]
	if _, err := Chunk(l, threeOfFour, msk.Key{}, 0, secrets); err == nil {
		t.Error("too few lines were accepted")
	}
}

const benchBallots = 128

func perBallot(b *testing.B) {
	b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*benchBallots), "µs/ballot")
}

func BenchmarkChunk(b *testing.B) {
	l, secrets := fourOptions(benchBallots)
	for b.Loop() {
		if _, err := Chunk(l, threeOfFour, msk.Key{}, 0, secrets); err != nil {
			b.Fatal(err)
		}
	}
	perBallot(b)
}

// BenchmarkBareGroupOperations does only the group's share of BenchmarkChunk:
// for each of a ballot's 8 cells, 11 multiplications by table and 8 encodings.
func BenchmarkBareGroupOperations(b *testing.B) {
	s := group.RandomScalar()
	for b.Loop() {
		for range 8 * benchBallots {
			p := group.MulG(s)
			for range 5 {
				p = group.MulG(s).Add(group.MulH(s))
			}
			for range 8 {
				p.Encode()
			}
		}
	}
	perBallot(b)
}
