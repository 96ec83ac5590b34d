package record_test

import (
	"fmt"
	"strings"
	"testing"

	"ddemos/count"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/record"
	"ddemos/internal/testkit/recordtest"
)

func council(t testing.TB) (*recordtest.Election, *record.Result) {
	e := recordtest.New(t, recordtest.Council())
	e.VoteInCouncil()
	return e, e.Finish()
}

func FuzzSteps(f *testing.F) {
	e, _ := council(f)
	fuzzFile(f, e, record.StepsFile(e.Manifest), func(list record.Steps) []byte { return list.Encode(&e.Manifest.Layout) })
}

func FuzzShuffled(f *testing.F) {
	e, _ := council(f)
	l, b := &e.Manifest.Layout, e.Mixer(0).Batches()[0]
	fuzzFile(f, e, b.ShuffledFile(l, e.Steps()[0].Files()[0]), func(s record.Shuffled) []byte {
		return b.EncodeShuffled(l, s)
	})
}

func FuzzDecrypted(f *testing.F) {
	e, _ := council(f)
	l, b := &e.Manifest.Layout, e.Mixer(0).Batches()[0]
	fuzzFile(f, e, b.DecryptedFile(l, e.Steps()[1].Last().Files[0]),
		func(d *elgamal.Decryption) []byte { return b.EncodeDecrypted(l, d) })
}

func FuzzRows(f *testing.F) {
	e, r := council(f)
	fuzzFile(f, e, r.Questions[0].RowsFile(e.Manifest),
		func(rows []count.Row) []byte { return record.EncodeRows(&e.Manifest.Layout, 0, rows) })
}

func FuzzMixedCells(f *testing.F) {
	e, _ := council(f)
	fuzzFile(f, e, make(record.Index, 1).CellsFile(e.Manifest, 0),
		func(x record.Commitments) []byte { return record.EncodeCells(&e.Manifest.Layout, 2, 0, x) })
}

func TestEveryByteOfAStepIsSigned(t *testing.T) {
	e, _ := council(t)
	file := e.Steps()[1:2].Encode(&e.Manifest.Layout)
	if _, err := record.DecodeStep(e.Manifest, file); err != nil || int64(len(file)) > record.MaxStepSize(e.Manifest) {
		t.Fatal(len(file), err)
	}
	for i := range file {
		file[i] ^= 1
		if _, err := record.DecodeStep(e.Manifest, file); err == nil {
			t.Errorf("byte %d can change", i)
		}
		file[i] ^= 1
	}
	other := *e.Manifest
	other.Fingerprint[0]++
	if _, err := record.DecodeStep(&other, file); err == nil {
		t.Error("the step passes under another fingerprint")
	}
}

func TestReadersTakeNoMoreThanABoardMayHold(t *testing.T) {
	e, _ := council(t)
	for want, list := range map[string]record.Steps{
		"has a rival": {e.Chain(0), e.Chain(1), e.Chain(0)}, "is of a chain that is not held": e.Steps()[1:],
	} {
		e.List(list)
		_, err := record.StepsFile(e.Manifest).Read(t.Context(), &e.Record)
		if !strings.Contains(fmt.Sprint(err), want) || e.Steps() != nil {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestRowsThatNoVoteSetGivesAreMalformed(t *testing.T) {
	e, r := council(t)
	row := func(weight, ballots int, lines ...int) count.Row {
		return count.Row{Weight: weight, Ballots: ballots, Lines: lines}
	}
	for name, rows := range map[string][]count.Row{
		"repeated": {row(1, 1, 1, 2), row(1, 1, 1, 2)}, "out of order": {row(1, 1, 2, 1), row(1, 1, 1, 2)},
		"of no ballot": {row(1, 0, 1, 2)}, "of a weight that nobody has": {row(2, 1, 1, 2)},
		"of no weight":                   {row(0, 1, 1, 2)},
		"of more ballots than there are": {row(1, 4, 1, 2), row(1, 3, 2, 1)},
	} {
		if _, err := r.Questions[0].RowsFile(e.Manifest).Decode(record.EncodeRows(&e.Manifest.Layout, 0, rows)); err == nil {
			t.Errorf("rows that are %s pass", name)
		}
	}
}
