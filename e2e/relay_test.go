package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/rehearsal"
)

// counting is a closed election whose boards wait for two of three trustees.
func counting(t *testing.T) (*cluster, []rehearsal.Line) {
	c := setUp(t, config{trustees: 3})
	c.startAll()
	cast := c.castRange(1, 12)
	exits(t, 3, "relay", c.manifest)
	c.close()
	for number := 1; number <= 3; number++ {
		c.awaitBoard(number, "the vote set and msk", func(s boardapi.Status) bool { return s.Phase == boardapi.Counting })
	}
	return c, cast
}

func wantWords(t *testing.T, r ran, words ...string) {
	t.Helper()
	for _, word := range words {
		// The audit wraps its lines.
		if !strings.Contains(strings.Join(strings.Fields(r.stdout+r.stderr), " "), word) {
			t.Errorf("the output lacks %q:\n%s%s", word, r.stdout, r.stderr)
		}
	}
}

func TestEachTrusteeMissesAnotherBoard(t *testing.T) {
	t.Parallel()
	c, cast := counting(t)
	var status struct {
		VoteSet election.Digest `json:"vote_set"`
	}
	must(t, json.Unmarshal([]byte(exits(t, 0, "status", c.manifest, "--json").stdout), &status))
	digest := status.VoteSet.Grouped()
	wantWords(t, exits(t, 0, "status", c.manifest), "Vote set "+digest)
	if !strings.Contains(download(t, http.DefaultClient, c.board(1).URL), digest) {
		t.Error("the board does not show the digest")
	}

	for number := 1; number <= 2; number++ {
		away := fmt.Sprint("board-", number)
		c.stop(away)
		r := exits(t, 0, "trustee", "tally", c.path(fmt.Sprint("trustee-", number)), "--yes")
		wantWords(t, r, "Vote set "+digest, "2 of 3 boards", "ddemos relay")
		if strings.Contains(r.stdout, "enough") || strings.Contains(r.stdout, "Done") {
			t.Error("the trustee is told that she is done while a board is away")
		}
		c.start(away)
	}
	// The second trustee carried the first one's posting to board 1, so boards 1 and 3 finish.
	c.wantResult(c.audit(), cast)

	wantWords(t, exits(t, 0, "status", c.manifest), "board 2 lacks the posting of trustee 2")
	wantWords(t, exits(t, 0, "relay", c.manifest), "Passed on the posting of trustee 2 to board 2")
	c.awaitBoard(2, "the result", func(s boardapi.Status) bool { return s.Phase == boardapi.Finished })
}

// forgetfulBoard takes board 1's address. It says that it has stored each posting, and then denies them all.
func (c *cluster) forgetfulBoard() {
	files := http.FileServer(http.Dir(c.path("board-2")))
	listener, err := net.Listen("tcp", strings.TrimPrefix(c.board(1).URL, "http://"))
	must(c.t, err)
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Method == http.MethodPut:
			_, _ = w.Write(boardapi.EncodeHeld(c.m.ID, []bool{true})) // the election has one chunk
		case r.URL.Path == boardapi.StatusRoute:
			_ = json.NewEncoder(w).Encode(boardapi.Status{Fingerprint: c.m.Fingerprint, Phase: boardapi.Counting})
		case strings.Contains(r.URL.Path, "trustee-"):
			http.NotFound(w, r)
		default:
			files.ServeHTTP(w, r)
		}
	})}
	go func() { _ = server.Serve(listener) }() // it ends when closed
	c.t.Cleanup(func() { _ = server.Close() })
}

func TestRelayEndsTheHangThatALyingBoardCauses(t *testing.T) {
	t.Parallel()
	c, cast := counting(t)
	c.stop("board-1")
	c.forgetfulBoard()
	for trustee, away := range []string{"board-2", "board-3"} {
		c.stop(away)
		wantWords(t, exits(t, 0, "trustee", "tally", c.path(fmt.Sprint("trustee-", trustee+1)), "--yes"),
			"The result may depend", "ddemos relay")
		c.start(away)
	}

	gap := []string{"board 2 lacks the posting of trustee 1", "board 3 lacks the posting of trustee 2",
		"ddemos relay election.json"}
	wantWords(t, exits(t, 0, "status", c.manifest), append(gap, "Waiting for the postings to reach enough boards")...)
	wantWords(t, exits(t, 0, "status", c.manifest, "--json"), gap...)
	wantWords(t, exits(t, 3, "audit", c.manifest), gap...)
	exits(t, 0, "relay", c.manifest)
	c.wantResult(c.audit(), cast)
}
