package audit

import (
	"bytes"
	"strings"
	"testing"

	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/relay"
	"ddemos/internal/record/tally"
	"ddemos/internal/testkit/boardtest"
)

func online(t *testing.T, e *play) *Report {
	t.Helper()
	a, err := FromBoards(e.Manifest)
	check(t, err)
	r, err := a.Run(t.Context())
	check(t, err)
	return r
}

func TestALyingBoardChangesNothing(t *testing.T) {
	e := small(t)
	boards := boardtest.Start(t, e)
	boards[0].Twist(boardtest.Forge(func(_ string, body []byte) []byte { return append(body, '\n') }))
	wantWaiting(t, online(t, e), "the vote set is not published")

	boards[0].Twist(nil)
	e.Finish()
	for _, b := range boards {
		b.Finish()
	}
	boards[0].Twist(boardtest.Forge(func(path string, body []byte) []byte {
		if strings.HasSuffix(path, record.ResultPath) {
			return bytes.Replace(body, []byte(`"blank": 1`), []byte(`"blank": 9`), 1)
		}
		return flip(bytes.Clone(body))
	}))
	if r := online(t, e); !r.Valid || r.Result[0].Blank != 1 {
		t.Error(r)
	}

	// With an honest board gone there is no majority, which proves no fraud.
	boards[1].Vanish()
	wantWaiting(t, online(t, e), "")
}

func TestTheAuditFindsWhyTheBoardsPublishNoResult(t *testing.T) {
	e := small(t)
	e.ForgeCells(4, 0, A, 9000, -8999, 0)
	boards := boardtest.Start(t, e)
	e.Close()
	e.Post(0, 1, 2)
	// Each trustee reaches another board, so that no board holds enough postings.
	for i, b := range boards {
		b.Close()
		check(t, b.Post(t.Context(), boardtest.Posting(e, i)))
		b.Await(func(s boardapi.Status) bool { return len(s.Posted) == 1 })
	}
	wantFailure(t, online(t, e), tally.Proofs, "serial 4, question 1")
}

func TestTheAuditNamesPostingsThatHaveNotReachedEnoughBoards(t *testing.T) {
	e := small(t)
	boards := boardtest.Start(t, e)
	e.Close()
	e.Post(0, 1)
	for _, b := range boards {
		b.Close()
	}
	for i, b := range boards[:2] {
		check(t, b.Post(t.Context(), boardtest.Posting(e, i)))
		b.Await(func(s boardapi.Status) bool { return len(s.Posted) == 1 })
	}
	r := online(t, e)
	wantWaiting(t, r, "no majority of the boards holds the postings that it needs: board 1 lacks the posting of trustee 2")
	if !strings.Contains(r.Gap, relay.Command) || !strings.Contains(r.String(), "\n  ddemos relay election.json\n") {
		t.Error(r)
	}
}
