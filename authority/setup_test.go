package authority

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/msk"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/codetable"
	"ddemos/trustee"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func testPlan(voters int) *election.Plan {
	return must(election.ParsePlan(fmt.Appendf(nil, `
title = "Test"
opens = 2027-03-01T08:00:00+02:00
closes = 2027-03-03T20:00:00+02:00
codes = "keypad"
voters = %d
[[question]]
text = "Which?"
options = ["a", "b", "c", "d"]`, voters)))
}

// smallChunks prepares a set-up of 4 chunks, without the cost of full ones.
func smallChunks(t *testing.T, opts Options) (*Job, string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	j := must(Prepare(testPlan(7), out, opts))
	j.Manifest.ChunkBallots, j.made = 2, make([]*chunkNote, 4)
	if j.saved {
		check(t, os.WriteFile(j.work(stateName), must(j.encode(opts.WorkKey)), 0o600))
	}
	return j, out
}

// checkWhole demands that every folder opens, and that all of them hold the ballots' codes.
func checkWhole(t *testing.T, out string) {
	t.Helper()
	m := must(election.LoadManifest(filepath.Join(out, nodedir.ManifestFile)))
	l := &m.Layout
	if exists(filepath.Join(out, workDir)) {
		t.Error("the unfinished work is still there")
	}
	var tables []*codetable.Table
	shares := map[int]msk.Share{}
	for _, n := range must(nodedir.Find(out, nodedir.Core)) {
		table := codetable.NewTable(codetable.NewShape(l, len(m.Cores)), n.Index(),
			bytes.NewReader(must(os.ReadFile(n.Path(codetable.File)))))
		check(t, table.Check())
		tables, shares[n.Index()] = append(tables, table), msk.Share(n.Keys.MSK)
	}
	must(msk.Recover(m, shares))
	codes, pepper := must(codesfile.Open(out, l)), must(nodedir.Find(out, nodedir.Gateway))[0].Keys.Pepper
	defer codes.Close()
	for serial := 1; serial <= m.Ballots; serial++ {
		for _, part := range must(codes.Ballot(serial)).Parts {
			for _, line := range slices.Concat(part...) {
				code := must(l.ReadCode(line.Code))
				code.Secret = codetable.Complete(l, pepper, code)
				for core, table := range tables {
					if _, ok := must(table.Read(code.Slot)).Find(code.Secret); !ok {
						t.Fatalf("core %d does not know a code of ballot %d", core+1, serial)
					}
				}
			}
		}
	}
	for _, n := range must(nodedir.Find(out, nodedir.Board)) {
		src := record.Dir(n.Path(recordDir))
		index := must(record.IndexFile(m).Read(t.Context(), src))
		for k := range m.Chunks() {
			if index[k] != (record.ChunkHashes{Codes: record.Hash(l, must(os.ReadFile(n.Path(recordDir, record.CodesPath(k))))),
				Cells: record.Hash(l, must(os.ReadFile(n.Path(recordDir, record.CellsPath(k)))))}) {
				t.Fatalf("%s: chunk %d is not the one in the manifest", n.Name(), k)
			}
		}
	}
	for _, n := range must(nodedir.Find(out, nodedir.Trustee)) {
		must(must(trustee.Open(n.Dir)).Check(t.Context(), trustee.Source(filepath.Join(out, "board-1", recordDir)), nil))
	}
}

func finish(t *testing.T, j *Job) {
	t.Helper()
	check(t, j.Make(t.Context(), 0, 1))
	must(j.Finish(t.Context()))
}

// tree reads every file under dir, by relative path.
func tree(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			files[path], err = os.ReadFile(filepath.Join(dir, path))
		}
		return err
	}))
	return files
}

func TestOutputIsWholeOwnerOnlyAndAsEstimated(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	j := must(Prepare(testPlan(520), out, Options{}))
	finish(t, j)
	checkWhole(t, out)
	var size int64
	check(t, filepath.Walk(out, func(path string, info fs.FileInfo, err error) error {
		public := path == out || path == filepath.Join(out, nodedir.ManifestFile)
		if size += info.Size(); !public && info.Mode().Perm()&0o077 != 0 && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
	if estimate, _ := j.estimate(nil); estimate < size || estimate > size*11/10 {
		t.Errorf("estimated %d bytes, wrote %d", estimate, size)
	}
}

func TestSerialsAreDealtAtRandom(t *testing.T) {
	plan, voters := testPlan(1), make([]roll.Voter, 40)
	plan.Spares = 10
	for i := range voters {
		voters[i] = roll.Voter{ID: fmt.Sprintf("%03d", i), Name: []string{"=1+1", "'t Hart", "a;@b", "-"}[i%4],
			Phone: "+30 1", Address: "Weg 1\nBonn"}
	}
	var orders [2][]int
	for i := range orders {
		out := t.TempDir()
		m := must(Setup(t.Context(), plan, out, Options{Roll: voters}))
		for r, err := range ballotfile.Recipients(out, &m.Layout) {
			check(t, err)
			if r.Spare != (r.Number > 40) || !r.Spare && r.Voter != voters[r.Number-1] {
				t.Errorf("number %d came back as %+v", r.Number, r)
			}
			orders[i] = append(orders[i], r.Serial)
		}
		if m.Ballots != 50 || m.Spares != 10 || slices.IsSorted(orders[i]) || slices.Min(orders[i][40:]) > 40 {
			t.Errorf("%d ballots, %d spare, in the order %v", m.Ballots, m.Spares, orders[i])
		}
	}
	if slices.Equal(orders[0], orders[1]) {
		t.Error("two set-ups dealt the same order")
	}
}

func TestShardsMerge(t *testing.T) {
	_, out := smallChunks(t, Options{})
	join := func() *Job { return must(Join(nil, out, Options{})) }
	// More shards than chunks, so some have nothing to make.
	for _, shard := range []int{5, 0, 3, 1, 2, 4} {
		if _, err := join().Finish(t.Context()); !exit.IsNotYet(err) || exists(filepath.Join(out, nodedir.ManifestFile)) {
			t.Fatalf("before shard %d, merging gave %v", shard, err)
		}
		check(t, join().Make(t.Context(), shard, 6))
	}
	must(join().Finish(t.Context()))
	checkWhole(t, out)
}

func TestResumeKeepsWholeChunksAndRemakesTheRest(t *testing.T) {
	j, out := smallChunks(t, Options{})
	check(t, j.Make(t.Context(), 0, 1))
	shares := func(k int) string { return j.work("trustee-2", record.SharesPath(k)) }
	kept, firstDrawing := must(os.ReadFile(shares(0))), must(os.ReadFile(shares(1)))
	// Chunk 1 is made twice at once, chunk 2 is torn, and chunk 3 lacks its note.
	must(j.makeChunk(1))
	check(t, errors.Join(os.WriteFile(shares(1), firstDrawing, 0o600), os.Truncate(j.work(joinDir, "core-3", "000002"), 9),
		os.Remove(j.notePath(3))))

	if _, err := Resume(testPlan(8), out, Options{}); exit.Status(err) != exit.BadUse ||
		!strings.Contains(err.Error(), "election.toml has changed") {
		t.Fatalf("resuming with another plan: %v", err)
	}
	finish(t, must(Resume(testPlan(7), out, Options{})))
	checkWhole(t, out)
	if files := tree(t, filepath.Join(out, "trustee-2")); !bytes.Equal(files[record.SharesPath(0)], kept) ||
		bytes.Equal(files[record.SharesPath(1)], firstDrawing) {
		t.Error("a whole chunk was made again, or a mixed one was kept")
	}
}

// countdown is cancelled once it has been asked a number of times.
type countdown struct {
	context.Context
	left *int
}

func (c countdown) Err() error {
	if *c.left--; *c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestFinishResumesFromAnywhere(t *testing.T) {
	j, out := smallChunks(t, Options{})
	check(t, j.Make(t.Context(), 0, 1))
	stops := 0
	for ; ; stops++ {
		left := stops
		_, err := must(Join(nil, out, Options{})).Finish(countdown{context.Background(), &left})
		if err == nil {
			break
		}
		if !strings.Contains(err.Error(), "--resume") || exists(filepath.Join(out, nodedir.ManifestFile)) {
			t.Fatalf("stop %d: %v, or the output looks whole", stops, err)
		}
	}
	if stops < 10 {
		t.Errorf("stopped only %d times", stops)
	}
	checkWhole(t, out)
}

func TestCoresOnly(t *testing.T) {
	out := t.TempDir()
	must(Setup(t.Context(), testPlan(5), out, Options{CoresOnly: true}))
	for path := range tree(t, out) {
		if strings.HasPrefix(path, "board") || strings.HasPrefix(path, "trustee") {
			t.Errorf("wrote %s", path)
		}
	}
	if nodes := must(nodedir.Find(out, nodedir.Core, nodedir.Gateway)); len(nodes) != 5 {
		t.Errorf("%d nodes", len(nodes))
	}
}

func TestTooLargeForTheDiskWritesNothing(t *testing.T) {
	plan, out := testPlan(1_000_000_000), filepath.Join(t.TempDir(), "out")
	plan.Questions[0] = election.Question{Text: "Which?", Options: strings.Split("abcdefghijklmnop", ""), Max: 15}
	if _, err := Prepare(plan, out, Options{}); err == nil || !strings.Contains(err.Error(), "disk space") || exists(out) {
		t.Fatalf("got %v", err)
	}
}

// BenchmarkSetup times a whole set-up, with its writes and syncs.
func BenchmarkSetup(b *testing.B) {
	const ballots = 4096
	for b.Loop() {
		must(Setup(b.Context(), testPlan(ballots), b.TempDir(), Options{}))
	}
	b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*ballots), "µs/ballot")
}
