package record_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/testkit/recordtest"
)

func finished(t testing.TB) *recordtest.Election {
	e := recordtest.New(t, recordtest.Options{Ballots: 3, ChunkBallots: 2,
		Questions: []election.Question{recordtest.Question(2, 0, 1), recordtest.Question(3, 2, 2)}})
	e.Vote(1, 0, election.A, 1)
	e.Vote(2, 1, election.B, 1, 3)
	e.Finish()
	return e
}

func TestLimitKnowsEveryFileAndNoOtherPath(t *testing.T) {
	e := finished(t)
	var setup, shares int64
	for _, path := range e.Record.Paths() {
		size := int64(len(e.Record.Get(path)))
		if limit, ok := record.Limit(e.Manifest, path); !ok || size > limit {
			t.Errorf("%s has %d bytes; its limit is %d, %v", path, size, limit, ok)
		}
		if path == record.IndexPath || strings.HasPrefix(path, "codes/") || strings.HasPrefix(path, "cells/") {
			setup += size
		}
	}
	for _, path := range e.Shares[0].Paths() {
		shares += int64(len(e.Shares[0].Get(path)))
	}
	if l := &e.Manifest.Layout; record.SetupSize(l, 3) != setup || record.TrusteeSize(l) != shares {
		t.Errorf("set-up wrote %d and %d bytes, not what was foretold", setup, shares)
	}
	for _, path := range []string{"", "/", "cells", "cells/", "cells/000002", "cells/1", "cells/+00001", "cells/-00001",
		"../cells/000001", "cells/../index", "shares/000000", "evidence/done/core-0", "evidence/done/core-5",
		"evidence/trustee-5/head", "evidence/trustee-1/000002"} {
		if _, ok := record.Limit(e.Manifest, path); ok {
			t.Errorf("%q was accepted", path)
		}
	}
}

func TestTheLargestResultFitsItsLimit(t *testing.T) {
	const most = election.MaxSlots
	for _, options := range []int{2, election.MaxOptions} {
		m, r := new(election.Manifest), &record.Result{Voters: most}
		for i := range election.MaxQuestions {
			m.Questions = append(m.Questions, recordtest.Question(options, 0, 1))
			c := record.Count{Question: i + 1, Turnout: record.Turnout{Cast: most, PartA: most, PartB: most, Void: most},
				Blank: most, Randomness: make([]record.PublicScalar, options+1)}
			for range options {
				c.Totals = append(c.Totals, most)
			}
			r.Questions = append(r.Questions, c)
		}
		if size, limit := int64(len(r.Encode())), record.ResultFile(m).Limit; size > limit {
			t.Errorf("%d options: %d bytes, limit %d", options, size, limit)
		}
	}
}

func TestAResultMustFitTheElection(t *testing.T) {
	e := finished(t)
	file := record.ResultFile(e.Manifest)
	for name, change := range map[string]func(*record.Result){
		"another format":        func(r *record.Result) { r.Format++ },
		"another fingerprint":   func(r *record.Result) { r.Fingerprint[0]++ },
		"a question short":      func(r *record.Result) { r.Questions = r.Questions[:1] },
		"a misnumbered one":     func(r *record.Result) { r.Questions[0].Question++ },
		"an option too many":    func(r *record.Result) { r.Questions[0].Totals = []int{1, 0, 0} },
		"a negative total":      func(r *record.Result) { r.Questions[0].Totals[1] = -1 },
		"a negative blank":      func(r *record.Result) { r.Questions[0].Blank = -1 },
		"blanks where none are": func(r *record.Result) { r.Questions[1].Blank = 5 },
		"no randomness":         func(r *record.Result) { r.Questions[1].Randomness = nil },
	} {
		r, err := file.Read(t.Context(), &e.Record)
		if err != nil {
			t.Fatal(err)
		}
		change(r)
		if _, err := file.Decode(r.Encode()); err == nil {
			t.Errorf("%s passed", name)
		}
	}
}

func TestAPostingIsOnlyItsOwnTrustees(t *testing.T) {
	e, other := finished(t), finished(t)
	head := tally.Heads(t.Context(), e.Manifest, &e.Record)[0]
	refingered := *e.Manifest
	refingered.Fingerprint[0]++
	for name, file := range map[string][]byte{
		"another trustee's key":  head.Sign(e.Manifest, e.TrusteeKeys[1]),
		"a core's key":           head.Sign(e.Manifest, e.CoreKeys[0]),
		"another fingerprint":    head.Sign(&refingered, e.TrusteeKeys[0]),
		"another trustee's head": e.Record.Get(record.HeadPath(1)),
		"another election's":     other.Record.Get(record.HeadPath(0)),
	} {
		if record.HeadFile(e.Manifest, 0).Check(file) == nil {
			t.Errorf("%s passed", name)
		}
	}
	if head.PieceFile(e.Manifest, 0).Check(e.Record.Get(record.PiecePath(1, 0))) == nil {
		t.Error("another trustee's piece passed")
	}
}

func TestDir(t *testing.T) {
	dir := t.TempDir()
	if err := errors.Join(os.WriteFile(filepath.Join(dir, "five"), []byte("12345"), 0o600),
		os.Mkdir(filepath.Join(dir, "folder"), 0o700)); err != nil {
		t.Fatal(err)
	}
	d, refused := record.Dir(dir), errors.New("refused")
	if got, err := d.Agreed(t.Context(), "five", 5); err != nil || string(got) != "12345" {
		t.Error(got, err)
	}
	if _, err := d.Agreed(t.Context(), "folder/none", 5); !errors.Is(err, record.ErrAbsent) {
		t.Error(err)
	}
	for path, limit := range map[string]int64{"five": 4, "folder": 1 << 20} {
		if _, err := d.Agreed(t.Context(), path, limit); err == nil || errors.Is(err, record.ErrAbsent) {
			t.Errorf("%s: %v", path, err)
		}
	}
	if _, err := d.Checked(t.Context(), "five", 5, func([]byte) error { return refused }); !errors.Is(err, refused) {
		t.Error(err)
	}
}
