package audit

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/record/voteset"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

func newAudit(t testing.TB, e *play, claims string) *Audit {
	t.Helper()
	a := &Audit{m: e.Manifest, src: &e.Record}
	if claims != "" {
		var err error
		if a.Claims, err = ReadClaims(e.Manifest, strings.NewReader(claims)); err != nil {
			t.Fatal(err)
		}
	}
	return a
}

func run(t testing.TB, e *play, claims string) *Report {
	t.Helper()
	r, err := newAudit(t, e, claims).Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func wantFailure(t *testing.T, r *Report, check tally.Check, detail string) {
	t.Helper()
	i := slices.IndexFunc(r.Checks, func(c Check) bool { return !c.OK })
	if r.Valid || exit.Status(r.Err()) != exit.Failed || !slices.Equal(r.failed(), []string{string(check)}) ||
		!strings.Contains(r.Checks[i].Detail, detail) {
		t.Errorf("want only %s to fail, with %q; got\n%v", check, detail, r)
	}
}

func TestAnHonestElectionPassesEveryCheck(t *testing.T) {
	e := small(t)
	claims := header + claimsOf(e, 1, B, e.Vote(1, 1, B, 1, 3))
	e.Finish()
	r := run(t, e, claims)
	if got := fmt.Sprint(r.Voters, totals(r)); r.Err() != nil || got != "3 [{1 3 [2 0] 1 2 1 0} {2 2 [1 0 2] 1 1 1 0}]" {
		t.Errorf("got %s\n%v", got, r)
	}
	if len(r.Checks) != len(checks)-6 { // all but the four of a mixing, and the two that show only if they fail
		t.Errorf("made %d checks:\n%v", len(r.Checks), r)
	}
	if r = run(t, e, ""); len(r.Checks) != len(checks)-9 || !strings.Contains(r.String(), "no voters' claims were given") {
		t.Errorf("without claims:\n%v", r)
	}
}

func TestEdgeElectionsPass(t *testing.T) {
	for name, o := range map[string]recordtest.Options{
		"no votes": {}, "open_unvoted": {OpenUnvoted: true}, "one of each": {Ballots: 1, Cores: 1, Boards: 1, Trustees: 1},
		"the largest questions": {Ballots: 1, Trustees: 1,
			Questions: []election.Question{recordtest.Question(256, 0, 1), recordtest.Question(30, 1, 3)}},
	} {
		e := recordtest.New(t, o)
		for question := range o.Questions {
			e.Vote(1, question, B, 30)
		}
		e.Finish()
		if r := run(t, e, ""); !r.Valid || o.Questions != nil && r.Result[0].Totals[29]+r.Result[1].Totals[29] != 2 {
			t.Errorf("%s:\n%v", name, r)
		}
	}
}

func TestEveryCheckHasAVariantThatOnlyItFails(t *testing.T) {
	covered := map[tally.Check]bool{}
	for _, x := range examples {
		base := x.voted(t)
		for _, v := range x.variants {
			covered[v.check] = true
			t.Run(v.name, func(t *testing.T) {
				e := base.Clone(t)
				v.make(e)
				claims := string(e.Record.Get(claimsPath))
				whole := run(t, e, claims)
				wantFailure(t, whole, v.check, v.detail)
				if merged := sharded(t, e, claims, 3); asJSON(merged) != asJSON(whole) {
					t.Errorf("the merged shards say\n%v\nand the whole audit\n%v", merged, whole)
				}
			})
		}
	}
	for _, c := range checks {
		if !covered[c.name] {
			t.Errorf("nothing fails %s", c.name)
		}
	}
}

func TestFraudsThatFailTwoChecks(t *testing.T) {
	base := small(t)
	for want, fraud := range map[string]func(e *play){
		"distinct-codes cast-codes": func(e *play) { // a cast code that could stand for either of two options
			e.ForgeCode(4, 0, B, 0, e.Votes[e.Manifest.Slot(4, 0)][0])
			e.Finish()
		},
		"nothing-missing nothing-else-opened": func(e *play) { // a vote laid open
			publish(e, func(d *recordtest.Draft) { d.Show(4, 0, A, record.Opened) })
		},
		"row-sums proofs": func(e *play) { // 9,000 votes for the price of one
			e.ForgeCells(4, 0, A, 9000, 0, 0)
			publish(e, nil)
		},
	} {
		e := base.Clone(t)
		if fraud(e); strings.Join(run(t, e, "").failed(), " ") != want {
			t.Errorf("want %s to fail; got\n%v", want, run(t, e, ""))
		}
	}
}

func asJSON(r *Report) string {
	b, _ := json.Marshal(r)
	return string(b)
}

func TestEveryFileOfTheRecordMatters(t *testing.T) {
	base := small(t)
	base.Finish()
	damages := map[string]func([]byte) []byte{
		"lost":    func([]byte) []byte { return nil },
		"flipped": flip,
		"cut":     func(b []byte) []byte { return b[:len(b)-1] },
		"longer":  func(b []byte) []byte { return append(b, '\n') },
		"empty":   func([]byte) []byte { return []byte{} },
	}
	for _, path := range base.Record.Paths() {
		for name, damage := range damages {
			e := base.Clone(t)
			edit(e, path, damage)
			want := exit.Failed
			if strings.HasPrefix(path, record.EvidenceDir) {
				want = exit.Done // there is more than enough, and a bad piece is ignored
			}
			if r := run(t, e, ""); exit.Status(r.Err()) != want || r.Valid != (want == exit.Done) {
				t.Errorf("%s %s:\n%v", path, name, r)
			}
		}
	}
}

func TestChecksThatWereNotMadeAreNotListed(t *testing.T) {
	e := small(t)
	e.Finish()
	e.Record.Remove(record.CellsPath(0))
	var names []string
	for _, c := range run(t, e, header+linesOf(e, 1, 0, B)).Checks {
		names = append(names, c.Name)
	}
	if !slices.Equal(names, []string{"fingerprint", "merkle-root", "done-signatures", "msk"}) {
		t.Errorf("listed %v", names)
	}
}

func wantWaiting(t *testing.T, r *Report, why string) {
	t.Helper()
	if r.Valid || !exit.IsNotYet(r.Err()) || !strings.Contains(r.Waiting, why) {
		t.Errorf("want to wait for %q; got\n%v", why, r)
	}
}

func TestItWaitsUntilThereIsAResult(t *testing.T) {
	e := small(t)
	wantWaiting(t, run(t, e, ""), "the vote set is not published")
	e.Close()
	e.Post(2)
	wantWaiting(t, run(t, e, ""), "1 usable of the 2 needed")
	e.Post(0)
	wantWaiting(t, run(t, e, ""), "postings verify, but the result is not published")
}

func TestFraudDoesNotLookLikeSlowness(t *testing.T) {
	e := small(t)
	e.ForgeCells(4, 0, A, 9000, -8999, 0)
	e.Close()
	e.Post(0, 1)
	wantWaiting(t, run(t, e, ""), "serial 4, question 1")
	e.Post(2)
	wantFailure(t, run(t, e, ""), tally.Proofs, "serial 4, question 1")
}

func TestATrusteeWhoOpensAUsedPartIsNamed(t *testing.T) {
	const leak = "trustee 3's posting, serial 4, question 1: part A: it is opened, although the vote was cast with it"
	warned := func(r *Report) bool {
		return len(r.Warnings) == 1 && strings.HasPrefix(r.Warnings[0], leak) &&
			strings.Contains(r.String(), "WARNING: trustee 3's")
	}
	e := small(t)
	e.Close()
	e.Post(2)
	e.Leak(2, 4, 0, A)
	r := run(t, e, "")
	if wantWaiting(t, r, "too few trustees"); !warned(r) {
		t.Errorf("before the result:\n%v", r)
	}
	stalled := e.Clone(t)
	e.Finish()
	if r = run(t, e, ""); !r.Valid || !warned(r) || asJSON(sharded(t, e, "", 2)) != asJSON(r) {
		t.Errorf("one trustee must be named, and must not spoil the result:\n%v", r)
	}
	stalled.Post(0)
	stalled.Leak(0, 3, 0, B)
	wantFailure(t, run(t, stalled, ""), sharesHidden, "serial 3, question 1: part B: it is opened, although it must stay")
}

func TestPointsOfAProvedOrHiddenPartAreCheckedToo(t *testing.T) {
	for serial, want := range map[int]tally.Check{3: tally.Points, 4: tally.Proofs} {
		e := small(t)
		e.EditCell(serial, 0, A, func(c *record.Cell) { c.A0 = notAPoint })
		publish(e, nil)
		wantFailure(t, run(t, e, ""), want, "a proof's first move is not a canonical point")
	}
}

// watched is a Source that notes what is read, and cannot reach one file.
type watched struct {
	record.Source
	unreachable string
	paths       sync.Map
}

func (w *watched) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	if w.paths.Store(path, true); path == w.unreachable {
		return nil, record.ErrUnavailable
	}
	return w.Source.Checked(ctx, path, limit, check)
}

func TestUnreachableBoardsAreNoFailure(t *testing.T) {
	e := small(t)
	e.Finish()
	for _, path := range []string{record.ManifestPath, record.IndexPath, record.CellsPath(1), record.OpeningsIndexPath} {
		a := &Audit{m: e.Manifest, src: &watched{Source: &e.Record, unreachable: path}}
		r, err := a.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		wantWaiting(t, r, path)
	}
}

func TestOneBallotNeedsOnlyItsChunk(t *testing.T) {
	e := small(t)
	cast := e.Vote(4, 0, A, 2)
	e.Finish()
	src := &watched{Source: &e.Record}
	a := newAudit(t, e, header+claimsOf(e, 0, A, cast))
	a.src = src
	r, err := a.Ballot(t.Context(), 4)
	if err != nil || !r.Valid || len(r.Result) != 0 || r.Claims.Cast != 1 ||
		!strings.Contains(r.String(), e.Manifest.ShowCode(cast[0])) {
		t.Fatal(r, err)
	}
	for _, line := range e.Paper(4, 0, B) {
		if !slices.Contains(r.Ballot[0].Opened, Line{"B", line.Option, e.Manifest.ShowCode(line.Code), 0}) {
			t.Errorf("option %d of the unused part is not shown", line.Option)
		}
	}
	for path := range src.paths.Range {
		if strings.HasSuffix(path.(string), "000000") {
			t.Errorf("read %s", path)
		}
	}
	for _, serial := range []int{0, 5, 1} { // the claims are not about ballot 1
		if _, err := a.Ballot(t.Context(), serial); exit.Status(err) != exit.BadUse {
			t.Errorf("ballot %d: %v", serial, err)
		}
	}
	edit(e, record.CodesPath(1), flip)
	r, _ = a.Ballot(t.Context(), 4)
	wantFailure(t, r, tally.MerkleRoot, "codes/000001")
}

func TestOneBallotNeedsNoIndexFromBoards(t *testing.T) {
	e := small(t)
	boards := boardtest.Start(t, e)
	e.Vote(4, 0, A, 2)
	e.Finish()
	for _, b := range boards {
		b.Finish()
	}
	a, err := FromBoards(e.Manifest)
	if err != nil {
		t.Fatal(err)
	}
	src := &watched{Source: a.src}
	a.src = src
	if r, err := a.Ballot(t.Context(), 4); err != nil || !r.Valid || len(r.Ballot[0].Opened) == 0 {
		t.Fatal(r, err)
	}
	for path := range src.paths.Range {
		if strings.HasSuffix(path.(string), "index") || strings.HasSuffix(path.(string), "000000") {
			t.Errorf("read %s", path)
		}
	}
}

func shards(t *testing.T, e *play, claims string, n int) (files [][]byte) {
	for i := range n {
		_, file, err := newAudit(t, e, claims).Shard(t.Context(), i, n)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, file)
	}
	return files
}

func sharded(t *testing.T, e *play, claims string, n int) *Report {
	files := shards(t, e, claims, n)
	slices.Reverse(files)
	r, err := newAudit(t, e, "").Merge(t.Context(), files)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestMergeNeedsEveryShardOfOneRun(t *testing.T) {
	e := small(t)
	claims := header + claimsOf(e, 0, A, e.Vote(4, 0, A, 2)) + linesOf(e, 1, 0, B)
	other := e.Clone(t)
	other.Vote(3, 0, A, 1)
	other.Finish()
	e.Finish()
	if merged, whole := sharded(t, e, claims, 2), run(t, e, claims); !merged.Valid || asJSON(merged) != asJSON(whole) {
		t.Errorf("merged:\n%v", merged)
	}
	two := shards(t, e, "", 2)
	var old checkedFile
	check(t, json.Unmarshal(two[1], &old))
	old.Content = regexp.MustCompile(`"revision":\d+,`).ReplaceAll(old.Content, nil)
	old.Hash = canon.Hash(e.Manifest.ID, "audit-shard", old.Content)
	oldFile, err := json.Marshal(old)
	check(t, err)
	if _, err := newAudit(t, e, "").Merge(t.Context(), [][]byte{two[0], oldFile}); exit.Status(err) != exit.BadUse ||
		!strings.Contains(err.Error(), "makes other checks") {
		t.Errorf("a shard that made fewer checks: %v", err)
	}
	for name, test := range map[string]struct {
		files [][]byte
		want  int
	}{
		"none":           {nil, exit.TooSoon},
		"one missing":    {two[:1], exit.TooSoon},
		"one twice":      {[][]byte{two[0], two[0], two[1]}, exit.BadUse},
		"another split":  {[][]byte{two[0], shards(t, e, "", 3)[1]}, exit.BadUse},
		"other claims":   {[][]byte{two[0], shards(t, e, claims, 2)[1]}, exit.BadUse},
		"another result": {[][]byte{two[0], shards(t, other, "", 2)[1]}, exit.BadUse},
		"damaged":        {[][]byte{two[0], flip(slices.Clone(two[1]))}, exit.BadUse},
	} {
		if _, err := newAudit(t, e, "").Merge(t.Context(), test.files); exit.Status(err) != test.want {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTheReportHoldsNoTerminalCommands(t *testing.T) {
	q := recordtest.Question(2, 1, 1)
	q.Options[0] = "Ada\x1b[2J\nVALID"
	e := recordtest.New(t, recordtest.Options{Ballots: 1, Questions: []election.Question{q}})
	e.Finish()
	if text := run(t, e, "").String(); strings.Contains(text, "\x1b") || !strings.Contains(text, "[2J VALID") {
		t.Errorf("%q", text)
	}
}

// BenchmarkAudit reports wall time for each ballot; -cpu 1 makes that CPU time.
func BenchmarkAudit(b *testing.B) {
	const ballots = 2048
	e := recordtest.New(b, recordtest.Options{Ballots: ballots, ChunkBallots: 512})
	for serial := 1; serial <= ballots; serial++ {
		e.Vote(serial, 0, election.Part(serial%2), serial%4+1)
	}
	e.Finish()
	for b.Loop() {
		if r := run(b, e, ""); !r.Valid {
			b.Fatal(r)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*ballots), "µs/ballot")
}

// totals shows the result without its outcome.
func totals(r *Report) (shown []string) {
	for _, c := range r.Result {
		shown = append(shown, fmt.Sprintf("{%v}", strings.TrimSpace(
			fmt.Sprintln(c.Question, c.Cast, c.Totals, c.Blank, c.PartA, c.PartB, c.Void))))
	}
	return shown
}

func TestTheReportSaysThatTheCloseWasEarly(t *testing.T) {
	e := small(t)
	e.Finish()
	for core, want := range []bool{false, true} {
		check(t, e.Record.Put(record.EarlyPath(core), voteset.SignEarly(e.Manifest, core, e.CoreKeys[core])))
		if r := run(t, e, ""); r.ClosedEarly != want || strings.Contains(r.String(), "closed before the hour") != want {
			t.Errorf("on the word of %d cores:\n%v", core+1, r)
		}
	}
}
