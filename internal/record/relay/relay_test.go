package relay_test

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"ddemos/bulletin/majority"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/relay"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
	"ddemos/internal/testkit/trusteetest"
)

var must = trusteetest.Must

// scene is a closed election of three chunks on three boards. Its four trustees have computed, and sent nothing.
type scene struct {
	*trusteetest.Election
	t *testing.T
}

func start(t *testing.T) scene {
	t.Parallel()
	e := trusteetest.Start(t, recordtest.Options{})
	e.Publish(5)
	e.Post(0, 1, 2, 3)
	return scene{e, t}
}

func (s scene) give(board int, trustees ...int) {
	s.t.Helper()
	for _, trustee := range trustees {
		must(s.t, s.Boards[board].Post(s.t.Context(), boardtest.Posting(s.Election.Election, trustee)))
	}
}

func (s scene) survey() *relay.Holdings {
	h, err := relay.Survey(s.t.Context(), s.Manifest, s.Open().VoteSet)
	must(s.t, err)
	return h
}

func (s scene) fill(h *relay.Holdings) relay.Report {
	reader, err := majority.New(s.Manifest)
	must(s.t, err)
	return h.Fill(s.t.Context(), reader, 0, nil)
}

func TestFillsTheGapThatItNames(t *testing.T) {
	s := start(t)
	s.give(0, 1, 2)
	s.give(1, 0, 2)
	s.give(2, 0)
	h := s.survey()
	const gap = "board 1 lacks the posting of trustee 1; board 2 lacks the posting of trustee 2; " +
		`board 3 lacks the postings of trustees 2 and 3; anyone can pass on what other boards hold with "ddemos relay`
	if !h.Blocked() || h.Level() || !strings.HasPrefix(h.Gap(), gap) {
		t.Errorf("blocked %v, level %v: %s", h.Blocked(), h.Level(), h.Gap())
	}
	if r := s.fill(h); len(r.Passed) != 3 || h.Blocked() || !h.Level() || h.Gap() != "" {
		t.Errorf("%+v, leaving %s", r, h.Gap())
	}
	for _, b := range s.Boards {
		b.Reach(boardapi.Finished)
		b.Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
			if r.Method != http.MethodGet || strings.Contains(r.URL.Path, "/000") {
				t.Errorf("with nothing to do: %s %s", r.Method, r.URL.Path)
			}
			honest.ServeHTTP(w, r)
		})
	}
	s.fill(s.survey())
}

func stall(w http.ResponseWriter, r *http.Request, honest http.Handler) {
	_, _ = io.Copy(io.Discard, r.Body) // or the server would not notice the sender leave
	boardtest.Stall(w, r, honest)
}

func flood(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
	for err := error(nil); err == nil; {
		_, err = w.Write(make([]byte, 1<<16))
	}
}

func TestALyingBoardDoesNotKeepTheOthersFromFinishing(t *testing.T) {
	flip := boardtest.Forge(func(_ string, body []byte) []byte { body[len(body)-1] ^= 1; return body })
	// The board tells each lie on the paths that hold these letters.
	for name, c := range map[string]struct {
		where string
		lie   boardtest.Twist
	}{
		"bad signatures": {"evidence/trustee-1/head", flip},
		"bad pieces":     {"/000", flip},
		"endless heads":  {"head", flood},
		"endless pieces": {"/000", flood},
		"silent":         {"/", stall},
		"slow pieces":    {"/000", stall},
		"slow to take":   {boardapi.TrusteeRoute, stall},
		"never has enough": {boardapi.TrusteeRoute, boardtest.Forge(func(_ string, body []byte) []byte {
			clear(body[max(len(body)-3, 0):])
			return body
		})},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t)
			s.give(0, 0, 1)
			s.give(1, 0, 2)
			s.give(2, 1, 2)
			var writes atomic.Int64
			s.Boards[0].Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
				if r.Method == http.MethodPut {
					writes.Add(1)
				}
				if strings.Contains(r.URL.Path, c.where) {
					c.lie(w, r, honest)
				} else {
					honest.ServeHTTP(w, r)
				}
			})
			h := s.survey()
			if r := s.fill(h); r.Troubles[1] != nil || r.Troubles[2] != nil || h.Blocked() {
				t.Fatalf("%+v", r)
			}
			// Four tries at one posting, each of three chunks between two heads.
			if writes.Load() > 4*5 {
				t.Errorf("the liar drew %d writes", writes.Load())
			}
			s.Boards[1].Reach(boardapi.Finished)
			s.Boards[2].Reach(boardapi.Finished)
		})
	}
}

func TestOfTwoPostingsByOneTrusteeABoardGetsOneThatIsWhole(t *testing.T) {
	for _, obstacle := range []string{"its pieces are withheld", "the board has the other's head"} {
		t.Run(obstacle, func(t *testing.T) {
			s := start(t)
			whole := boardtest.Posting(s.Election.Election, 0).Head
			s.give(1, 0)
			s.Lie(0, func(_ *record.Head, p []record.Disclosure) { p[1] = p[1][:1] })
			s.give(0, 0)
			if strings.HasSuffix(obstacle, "withheld") {
				s.Boards[0].Twist(boardtest.Forge(func(path string, body []byte) []byte {
					if strings.HasSuffix(path, "/000001") {
						return nil
					}
					return body
				}))
			} else {
				gone := func(int) ([]byte, error) { return nil, context.Canceled }
				_ = s.Boards[2].Post(t.Context(), boardapi.Posting{Head: whole, Chunk: gone}) // only the head arrives
			}
			h := s.survey()
			r := s.fill(h)
			held, err := s.Boards[2].File(t.Context(), record.HeadPath(0), 1<<20)
			if err != nil || !bytes.Equal(held, whole) || !h.Level() {
				t.Errorf("%+v: %v", r, err)
			}
		})
	}
}

func TestPassesOnNoPostingThatIsForgedOrForAnotherVoteSet(t *testing.T) {
	s := start(t)
	s.Lie(0, func(h *record.Head, _ []record.Disclosure) { h.VoteSet = election.Digest{1} })
	forged := s.Record.Get(record.HeadPath(1))
	forged[len(forged)-1] ^= 1
	must(t, s.Record.Put(record.HeadPath(1), forged))
	s.Record.Remove(record.HeadPath(3))
	s.Boards[0].Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
		if file := s.Record.Get(strings.TrimPrefix(r.URL.Path, boardapi.RecordRoute)); file != nil {
			_, _ = w.Write(file)
			return
		}
		honest.ServeHTTP(w, r)
	})
	h := s.survey()
	if r := s.fill(h); !slices.Equal(h.Posted(), []int{2}) || len(r.Passed) != 2 || r.Troubles[0] == nil {
		t.Errorf("posted %v: %+v", h.Posted(), r)
	}
}

func TestAFailingBoardNeedsEveryOtherPosting(t *testing.T) {
	s := start(t)
	s.Lie(0, func(_ *record.Head, p []record.Disclosure) { p[1] = p[1][:1] })
	s.give(2, 3)
	for _, board := range []int{0, 1} {
		s.give(board, 0, 1, 2)
		s.Boards[board].Await(func(status boardapi.Status) bool { return status.Failing })
	}
	h := s.survey()
	if !h.Blocked() {
		t.Error("three postings that do not verify count as enough")
	}
	s.fill(h)
	s.Boards[0].Reach(boardapi.Finished)
}
