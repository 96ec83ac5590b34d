package record_test

import (
	"bytes"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/tally"
	"ddemos/internal/testkit/recordtest"
)

// fuzzDecoder checks that whatever decodes encodes to the same bytes. Each
// process deals another election, so an input is a change to the true file: new
// bytes at an offset, and then a number of bytes cut from the end.
func fuzzDecoder[T any](f *testing.F, valid []byte, decode func([]byte) (T, error), encode func(T) []byte) {
	if _, err := decode(valid); err != nil {
		f.Fatal(err)
	}
	for offset := 0; offset <= len(valid); offset += 1 + len(valid)/16 {
		f.Add(uint16(offset), []byte{0xff}, uint16(0))
		f.Add(uint16(0), []byte{}, uint16(offset))
	}
	f.Add(uint16(len(valid)), []byte{0}, uint16(0))
	f.Fuzz(func(t *testing.T, offset uint16, patch []byte, cut uint16) {
		at := min(int(offset), len(valid))
		file := append(append(bytes.Clone(valid[:at]), patch...), valid[min(at+len(patch), len(valid)):]...)
		file = file[:max(len(file)-int(cut), 0)]
		if v, err := decode(file); err == nil && !bytes.Equal(encode(v), file) {
			t.Error("two files decode to the same value")
		}
	})
}

func fuzzFile[T any](f *testing.F, e *recordtest.Election, file record.File[T], encode func(T) []byte) {
	fuzzDecoder(f, e.Record.Get(file.Path), file.Decode, encode)
}

func FuzzIndex(f *testing.F) {
	e := finished(f)
	fuzzFile(f, e, record.IndexFile(e.Manifest), func(x record.Index) []byte { return x.Encode(&e.Manifest.Layout) })
}

func FuzzCodes(f *testing.F) {
	e := finished(f)
	fuzzFile(f, e, make(record.Index, 1).CodesFile(e.Manifest, 0), func(p record.Parts[msk.Encrypted]) []byte {
		return record.EncodeCodes(&e.Manifest.Layout, 0, p)
	})
}

func FuzzCells(f *testing.F) {
	e := finished(f)
	fuzzFile(f, e, make(record.Index, 1).CellsFile(e.Manifest, 0), func(p record.Commitments) []byte {
		return record.EncodeCells(&e.Manifest.Layout, e.Manifest.Threshold, 0, p)
	})
}

func FuzzShares(f *testing.F) {
	e := finished(f)
	l := &e.Manifest.Layout
	fuzzDecoder(f, e.Shares[1].Get(record.SharesPath(0)),
		func(file []byte) (record.Shares, error) { return record.DecodeShares(l, 1, 0, file) },
		func(p record.Shares) []byte { return record.EncodeShares(l, 1, 0, p) })
}

func FuzzKey(f *testing.F) {
	e := finished(f)
	fuzzFile(f, e, record.KeyFile(e.Manifest), func(k msk.Key) []byte { return record.EncodeKey(&e.Manifest.Layout, k) })
}

func FuzzHead(f *testing.F) {
	e := finished(f)
	fuzzFile(f, e, record.HeadFile(e.Manifest, 1), func(h *record.Head) []byte {
		return h.Sign(e.Manifest, e.TrusteeKeys[1])
	})
}

func FuzzPiece(f *testing.F) {
	e := finished(f)
	fuzzFile(f, e, tally.Heads(f.Context(), e.Manifest, &e.Record)[0].PieceFile(e.Manifest, 0),
		func(d record.Disclosure) []byte {
			return d.EncodePiece(&e.Manifest.Layout, 0)
		})
}

func FuzzOpenings(f *testing.F) {
	e := finished(f)
	fuzzFile(f, e, make(record.OpeningsIndex, 1).File(e.Manifest, 0), func(d record.Disclosure) []byte {
		return d.EncodeOpenings(&e.Manifest.Layout, 0)
	})
}

func FuzzOpeningsIndex(f *testing.F) {
	e := finished(f)
	result, _ := record.ResultFile(e.Manifest).Read(f.Context(), &e.Record)
	fuzzFile(f, e, result.IndexFile(e.Manifest), func(x record.OpeningsIndex) []byte {
		return x.Encode(&e.Manifest.Layout)
	})
}

func FuzzResult(f *testing.F) {
	e := finished(f)
	fuzzFile(f, e, record.ResultFile(e.Manifest), (*record.Result).Encode)
}

func withClasses(f *testing.F) *recordtest.Election {
	e := recordtest.New(f, recordtest.Hospital())
	e.VoteInHospital()
	e.Extend(time.Hour, 1)
	e.Finish()
	return e
}

func FuzzCodesWithPartC(f *testing.F) {
	e := withClasses(f)
	fuzzFile(f, e, make(record.Index, 2).CodesFile(e.Manifest, 1), func(p record.Parts[msk.Encrypted]) []byte {
		return record.EncodeCodes(&e.Manifest.Layout, 1, p)
	})
}

func FuzzResultWithExcess(f *testing.F) {
	e := withClasses(f)
	fuzzFile(f, e, record.ResultFile(e.Manifest), (*record.Result).Encode)
}

func FuzzOrderNote(f *testing.F) {
	e := withClasses(f)
	fuzzFile(f, e, record.OrderFile(e.Manifest, 1, election.Order{}), func(o election.Order) []byte {
		return record.SignOrderNote(e.Manifest, 1, e.CoreKeys[1], o)
	})
}

func FuzzBranch(f *testing.F) {
	e := recordtest.New(f, recordtest.Options{Ballots: 5, ChunkBallots: 1})
	e.Finish()
	branches, err := record.ReadBranches(f.Context(), e.Manifest, &e.Record)
	if err != nil {
		f.Fatal(err)
	}
	result, _ := record.ResultFile(e.Manifest).Read(f.Context(), &e.Record)
	genuine := branches.Encode(2)
	for i := 0; i < len(genuine); i += 32 {
		changed := bytes.Clone(genuine)
		changed[i] ^= 1
		f.Add(changed)
	}
	f.Add(genuine)
	f.Add(branches.Encode(4))
	f.Fuzz(func(t *testing.T, file []byte) {
		if _, err := result.BranchFile(e.Manifest, 2).Decode(file); (err == nil) != bytes.Equal(file, genuine) {
			t.Fatalf("only the true branch may pass: %v", err)
		}
	})
}
