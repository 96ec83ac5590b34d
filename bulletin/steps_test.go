package bulletin_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ddemos/audit"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/mirror"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

func closedCouncil(t *testing.T) (*recordtest.Election, *boardtest.Board) {
	o := recordtest.Council()
	o.Boards = 1
	e := recordtest.New(t, o)
	b := boardtest.Start(t, e)[0]
	e.VoteInCouncil()
	e.Close()
	return e, b
}

func TestABoardListsOnlyTrueStepsInTheirSignersPlaces(t *testing.T) {
	e, b := closedCouncil(t)
	first := e.Chain(0)
	if err := b.Offer(first); !exit.IsNotYet(err) {
		t.Errorf("before the vote set: %v", err)
	}
	b.Close()
	refused := func(s record.Step, why string) {
		t.Helper()
		if err := b.Offer(s); !errors.Is(err, boardapi.ErrRefused) || !strings.Contains(err.Error(), why) {
			t.Errorf("want %q, got %v", why, err)
		}
	}
	refused(e.Falsify(first), "the proof of shuffle is false")
	refused(first.Then(e.MixAnyway(0, first)), "mixes twice")
	refused(record.Step{e.Resign(first[0], func(a *record.Act) { a.VoteSet[0]++ })}, "another vote set")
	refused(first.Then(e.Resign(first[0], func(a *record.Act) { a.Kind, a.On, a.Files = record.Adoption, a.Hash, nil })),
		"is of a chain with 1 mixes")
	must(t, b.Offer(first))
	must(t, b.Offer(first))
	refused(e.Chain(0), "has a rival")
	// Files that the board holds prove nothing under another's name.
	refused(record.Step{e.Resign(first[0], func(a *record.Act) { a.Trustee = 1 })}, "the proof of shuffle is false")

	// A chain is charged to its last signer, so this leaves trustee 2 her place for a first mix.
	must(t, b.Offer(e.Chain(1, 2)))
	must(t, b.Offer(e.Chain(1)))
	refused(e.Chain(0, 2), "has a rival")

	chains := record.Steps{e.Chain(0, 1), e.Chain(1, 0), e.Chain(2, 0), e.Chain(2, 1)}
	refused(e.Decrypt(chains[0], 2)[1], "is of a chain that is not held")
	for i, chain := range chains {
		if i >= 2 {
			var err error
			chain, err = e.Mixer(i-2).Adopt(t.Context(), chain)
			must(t, err)
		}
		must(t, b.Offer(chain))
	}
	again, err := e.Mixer(0).Adopt(t.Context(), chains[0])
	must(t, err)
	refused(again, "has a rival")
	refused(e.Falsify(e.Decrypt(chains[0], 2)[1]), "the proof of decryption is false")
	for _, chain := range chains[:3] {
		must(t, b.Offer(e.Decrypt(chain, 2)[1]))
	}
	refused(e.Decrypt(chains[0], 2)[1], "has a rival")
	refused(e.Decrypt(chains[3], 2)[1], "has already decrypted 3 chains")

	b.Restart()
	s := b.Await(func(s boardapi.Status) bool { return s.Mix != nil })
	if fmt.Sprint(s.Mix.Decrypted, s.Mix.Awaited) != "[3] [1 2]" || s.Failing {
		t.Errorf("the status is %+v", s.Mix)
	}
	held, err := record.StepsFile(e.Manifest).Read(t.Context(), record.Dir(filepath.Join(b.Dir, "record")))
	must(t, err)
	if kept := files(t, filepath.Join(b.Dir, "record", record.MixDir)); len(held) != 10 ||
		len(kept) != 1+len(held.Files()) {
		t.Errorf("the board keeps %d steps and %d files", len(held), len(kept))
	}
}

func TestALiarsUnfinishedStepsDoNotPileUp(t *testing.T) {
	e, b := closedCouncil(t)
	b.Close()
	for range 5 {
		s := e.Chain(0)
		e.Record.Remove(record.BatchPath(s.Files()[1]))
		if err := b.Offer(s); err == nil {
			t.Fatal("a step is listed without one of its files")
		}
	}
	if kept := files(t, filepath.Join(b.Dir, "incoming", "steps")); len(kept) != 1 {
		t.Errorf("the board keeps %d files", len(kept))
	}
}

func TestAFileThatComesOutOfTurnDoesNotUnseatItsStep(t *testing.T) {
	e, b := closedCouncil(t)
	b.Close()
	s := e.Chain(0, 1)
	put := func(name string, body []byte) int {
		request, err := http.NewRequest(http.MethodPut, b.URL+boardapi.StepRoute+s.Hash().String()+"/"+name,
			bytes.NewReader(body))
		must(t, err)
		response, err := http.DefaultClient.Do(request)
		must(t, err)
		must(t, response.Body.Close())
		return response.StatusCode
	}
	file := func(i int) []byte { return e.Record.Get(record.BatchPath(s.Files()[i])) }
	got := []int{put("0", file(0)), put("step", record.Steps{s[:1]}.Encode(&e.Manifest.Layout)),
		put("step", record.Steps{s}.Encode(&e.Manifest.Layout)), put("2", file(2)), put("0", file(1)), put("4", file(0)),
		put("0", make([]byte, 1<<20)), put("0", file(0)), put("2", file(2))}
	if fmt.Sprint(got) != "[425 400 200 425 403 400 413 204 204]" {
		t.Errorf("got %v", got)
	}
}

func TestRecoversFromACrashAtEveryWriteOfAMixing(t *testing.T) {
	e, b := closedCouncil(t)
	e.Finish()
	b.Close()
	for trustee := range 2 {
		must(t, b.Post(t.Context(), boardtest.Posting(e, trustee)))
	}
	b.Stop()
	fresh := t.TempDir()
	must(t, os.CopyFS(fresh, os.DirFS(b.Dir)))
	// 8 files that are each written and moved, 3 lists, the openings with the rows in 6, the result in 2.
	const changes = 27
	for point := range 2 * changes {
		must(t, os.RemoveAll(b.Dir))
		must(t, os.CopyFS(b.Dir, os.DirFS(fresh)))
		var acknowledged record.Steps
		crashAt(t, b, point, func(c boardapi.Client) {
			for _, s := range e.Steps() {
				files := s.Files()
				if c.PutStep(t.Context(), s, func(i int) ([]byte, error) {
					return e.Record.Get(record.BatchPath(files[i])), nil
				}) == nil {
					acknowledged = append(acknowledged, s)
				}
			}
		})
		b.Restart()
		held, _ := record.ReadSteps(t.Context(), e.Manifest, record.Dir(filepath.Join(b.Dir, "record")), e.Open().VoteSet)
		if len(held.With(acknowledged...)) > len(held) {
			t.Fatalf("point %d: the board lost a step that it had acknowledged", point)
		}
		b.Finish()
		sameRecord(t, e, b)
		b.Stop()
	}
}

func TestTheArchiveOfAMixedElectionPassesTheAudit(t *testing.T) {
	e, b := closedCouncil(t)
	e.Finish()
	b.Finish()
	reply, err := b.Get(t.Context(), "/"+mirror.ArchiveName, "", 1<<24)
	must(t, err)
	a, err := audit.FromArchive(nil, bytes.NewReader(reply.Body), int64(len(reply.Body)))
	must(t, err)
	report, err := a.Run(t.Context())
	must(t, err)
	must(t, report.Err())
}
