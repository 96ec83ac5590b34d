package trustee

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ddemos/audit"
	"ddemos/bulletin/majority"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/mirror"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
)

// listed is the steps on the boards. It hands their files to the liars.
func (e council) listed() record.Steps {
	boards, err := majority.New(e.Manifest)
	must(e.t, err)
	seen, _ := record.ReadSteps(e.t.Context(), e.Manifest, boards, e.Open().VoteSet)
	for _, hash := range seen.Files() {
		if data, err := record.BatchEntry(&e.Manifest.Layout, hash).Fetch(e.t.Context(), boards); err == nil {
			must(e.t, e.Record.Put(record.BatchPath(hash), data))
		}
	}
	return seen
}

// shows has a board list these steps, and serve their files except those that withhold names.
func (e council) shows(b *boardtest.Board, steps record.Steps, withhold func(path string) bool) {
	b.Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
		switch path := strings.TrimPrefix(r.URL.Path, boardapi.RecordRoute); {
		case path == record.StepsPath:
			_, _ = w.Write(steps.Encode(&e.Manifest.Layout))
		case strings.HasPrefix(path, record.MixDir) && withhold != nil && withhold(path):
			http.NotFound(w, r)
		case strings.HasPrefix(path, record.MixDir) && e.Record.Get(path) != nil:
			_, _ = w.Write(e.Record.Get(path))
		default:
			honest.ServeHTTP(w, r)
		}
	})
}

func (e council) liarAdopts(chain record.Step) record.Step {
	complete, err := e.Mixer(3).Extend(e.t.Context(), chain)
	must(e.t, err)
	adoption, err := e.Mixer(3).Adopt(e.t.Context(), complete)
	must(e.t, err)
	return adoption
}

func TestAFileThatIsWithheldOnceSendsNobodyHomeEarly(t *testing.T) {
	e := startCouncil(t)
	e.tally(0, "1 of 3")
	e.tally(1, "2 of 3")
	two := e.listed().Chains()[0]
	bait, other := e.liarAdopts(two), e.liarAdopts(two)
	var asked atomic.Int32
	e.shows(e.Boards[0], record.Steps{bait}, func(path string) bool {
		return path == record.BatchPath(bait[2].Files[0]) && asked.Add(1) == 1 // withheld just once
	})
	posting := compute(t, e.dirs[0], Boards)
	e.Boards[0].Twist(nil)
	for _, b := range e.Boards {
		must(t, b.Offer(other))
	}
	d, err := posting.Upload(t.Context(), nil)
	must(t, err)
	if d.Needed {
		e.untilNotNeeded(e.dirs[0])
	}
	e.tally(1, "You are not needed again.")
	e.tally(2, "You are not needed again.")
	if p := e.listed().Progress(e.Manifest); !p.Done() {
		t.Errorf("all honest trustees were sent home, and %s", p.Describe(e.Manifest))
	}
}

func TestAnOversizedStepDoesNotBlindTheAirGap(t *testing.T) {
	e := startCouncil(t)
	e.tally(0, "1 of 3")
	e.tally(1, "2 of 3")
	first := e.Chain(3)
	room := record.StepsFile(e.Manifest).Limit - int64(len(record.Steps{first}.Encode(&e.Manifest.Layout)))
	fat := e.Resign(first[0], func(a *record.Act) {
		a.Files = append(a.Files, slices.Repeat([]election.Digest{a.Files[0]}, int(room/32))...)
	})
	e.shows(e.Boards[0], record.Steps{{fat}}, nil)
	boards, err := majority.New(e.Manifest)
	must(t, err)
	dir := t.TempDir()
	_, err = mirror.Fetch(t.Context(), e.Manifest, boards, dir, nil)
	must(t, err)
	if _, err := record.StepsFile(e.Manifest).Read(t.Context(), record.Dir(dir)); err != nil {
		t.Error("fetch saved a list that nobody can read:", err)
	}
	if !compute(t, e.dirs[2], Source(dir)).Decrypts() {
		t.Error("trustee 3 did not see the chain that she could complete")
	}
}

func TestALiarCannotTurnAnOutageIntoAFailedAudit(t *testing.T) {
	e := startCouncil(t)
	for _, trustee := range []int{0, 1, 2, 0, 1} {
		e.tally(trustee, "")
	}
	e.wantResult(e.Boards...)
	seen := e.listed()
	chain := seen.Chains()[0]
	lie := e.Falsify(e.Decrypt(chain, 3)[1])
	lost := record.BatchPath(seen.Of(record.Decryption)[0].Last().Files[0])
	e.shows(e.Boards[0], record.Steps{chain, lie}, func(path string) bool { return path == lost })
	for _, b := range e.Boards[1:] {
		b.Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
			if strings.HasSuffix(r.URL.Path, lost) {
				http.Error(w, "the network lost this", http.StatusServiceUnavailable)
				return
			}
			time.Sleep(30 * time.Millisecond)
			honest.ServeHTTP(w, r)
		})
	}
	a, err := audit.FromBoards(e.Manifest)
	must(t, err)
	report, err := a.Run(t.Context())
	must(t, err)
	if !report.Valid && report.Waiting == "" {
		t.Error("a true record is called invalid:", report.Err())
	}
}

func TestFalseFilesDoNotPileUpInHerFolder(t *testing.T) {
	e := startCouncil(t)
	e.tally(0, "1 of 3")
	one := e.listed().Chains()[0]
	e.tally(1, "2 of 3")
	var counts []int
	for range 5 {
		s, err := e.Mixer(3).Extend(t.Context(), one)
		must(t, err)
		e.shows(e.Boards[0], record.Steps{e.Falsify(s)}, nil)
		compute(t, e.dirs[1], Boards)
		kept, err := os.ReadDir(filepath.Join(e.dirs[1], record.MixDir))
		must(t, err)
		counts = append(counts, len(kept))
	}
	if counts[4] > counts[0] {
		t.Error("files kept after each run:", counts)
	}
}

func TestADamagedDecryptionIsNamedAndMadeAgain(t *testing.T) {
	e := startCouncil(t)
	for _, b := range e.Boards {
		must(t, b.Offer(e.Chain(3, 2)))
	}
	first, second := compute(t, e.dirs[0], Boards), compute(t, e.dirs[1], Boards)
	_, err := first.Upload(t.Context(), nil)
	must(t, err)
	_, err = second.Upload(t.Context(), nil)
	must(t, err)
	theirs := first.steps.Of(record.Adoption)[0]
	mine := compute(t, e.dirs[1], Boards).steps.Of(record.Decryption).On(theirs)[0]
	flipBit(t, e.dirs[1], record.BatchPath(mine.Last().Files[0]))
	_, err = open(t, e.dirs[1]).Tally(t.Context(), nil)
	wantError(t, err, exit.Failed, "Delete the folder steps inside")
	must(t, os.RemoveAll(filepath.Join(e.dirs[1], notesDir)))
	e.tally(1, "You are not needed again.")
	e.tally(2, "You are not needed again.")
	e.wantResult(e.Boards...)
}

func TestASecondAdoptionAfterLostNotesDoesNotShutHerOut(t *testing.T) {
	e := startCouncil(t)
	for _, b := range e.Boards {
		must(t, b.Offer(e.Chain(3, 2)))
	}
	first, second := compute(t, e.dirs[0], Boards), compute(t, e.dirs[1], Boards)
	_, err := first.Upload(t.Context(), nil)
	must(t, err)
	stale := t.TempDir()
	boards, err := majority.New(e.Manifest)
	must(t, err)
	_, err = mirror.Fetch(t.Context(), e.Manifest, boards, stale, nil)
	must(t, err)
	_, err = second.Upload(t.Context(), nil)
	must(t, err)
	e.dirs[1] = e.Folder(1) // a backup, first run on the record that was fetched earlier
	compute(t, e.dirs[1], Source(stale))
	e.tally(1, "You are not needed again.")
	e.tally(2, "You are not needed again.")
	e.wantResult(e.Boards...)
}
