package majority_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ddemos/bulletin/majority"
	"ddemos/election"
	"ddemos/internal/sys/exit"
)

func says(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) }
}

var (
	honest = says("true")
	liar   = says("lie!")
	lacks  = http.HandlerFunc(http.NotFound)
	down   = http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	stalls = http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	// dribbles starts to answer, and never ends.
	dribbles = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, "tr")
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	})
	floods = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		for err := error(nil); err == nil; {
			_, err = w.Write(make([]byte, 1<<16))
		}
	})
)

type boards = []http.HandlerFunc

func newReader(t *testing.T, handlers boards) *majority.Reader {
	m := &election.Manifest{Boards: len(handlers)}
	for _, handler := range handlers {
		server := httptest.NewServer(handler)
		t.Cleanup(func() { server.CloseClientConnections(); server.Close() })
		m.Network.Boards = append(m.Network.Boards, election.BoardAddress{URL: server.URL})
	}
	r, err := majority.New(m)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

var errFalse = errors.New("not the true file")

func isTrue(file []byte) error {
	if string(file) != "true" {
		return errFalse
	}
	return nil
}

func TestReader(t *testing.T) {
	absent, unavailable := majority.ErrAbsent, majority.ErrUnavailable
	for name, c := range map[string]struct {
		boards          boards
		agreed, checked error
	}{
		"one board":                 {boards{honest}, nil, nil},
		"a liar":                    {boards{liar, honest, honest}, nil, nil},
		"a flood":                   {boards{floods, honest, honest}, nil, nil},
		"a liar and one down":       {boards{liar, down, honest}, unavailable, nil},
		"two of five, three down":   {boards{down, down, down, honest, honest}, unavailable, nil},
		"half is no majority":       {boards{liar, liar, honest, honest}, unavailable, nil},
		"only one has it":           {boards{lacks, lacks, honest}, absent, nil},
		"only a liar has it":        {boards{liar, lacks, lacks}, absent, absent},
		"one denies it, two down":   {boards{lacks, down, down}, unavailable, unavailable},
		"one bad copy, two down":    {boards{liar, down, down}, unavailable, unavailable},
		"most copies differ, badly": {boards{liar, says("bad"), down}, unavailable, errFalse},
	} {
		t.Run(name, func(t *testing.T) {
			expect := func(file []byte, err, want error) {
				t.Helper()
				if !errors.Is(err, want) || (want == nil) != bytes.Equal(file, []byte("true")) ||
					exit.IsNotYet(err) != (errors.Is(want, absent) || errors.Is(want, unavailable)) {
					t.Errorf("got %q, %v; want %v", file, err, want)
				}
			}
			r := newReader(t, c.boards)
			file, err := r.Agreed(t.Context(), "msk", 4)
			expect(file, err, c.agreed)
			for _, path := range []string{"index", "evidence/done/core-1"} {
				file, err = r.Checked(t.Context(), path, 4, isTrue)
				expect(file, err, c.checked)
			}
		})
	}
}

// The limit is so large that a request would be given days: the reader returns only by not waiting.
func TestASlowBoardHoldsNothingUp(t *testing.T) {
	const limit = 1 << 33
	for _, slow := range []http.HandlerFunc{stalls, dribbles} {
		var asked atomic.Int64
		r := newReader(t, boards{func(w http.ResponseWriter, r *http.Request) { asked.Add(1); slow(w, r) }, honest, honest})
		for range 20 {
			if _, err := r.Checked(t.Context(), "index", limit, isTrue); err != nil {
				t.Fatal(err)
			}
		}
		if asked.Load() > 5 {
			t.Errorf("the slow board was asked %d times of 20", asked.Load())
		}
		if _, err := r.Agreed(t.Context(), "msk", limit); err != nil {
			t.Fatal(err)
		}
	}
	r := newReader(t, boards{stalls, lacks, lacks})
	if _, err := r.Checked(t.Context(), "evidence/done/core-1", 4, isTrue); !errors.Is(err, majority.ErrAbsent) {
		t.Errorf("evidence that a majority lack: %v", err)
	}
	if remarks := r.Remarks(); len(remarks) != 1 || !strings.HasPrefix(remarks[0], "board 1") {
		t.Errorf("remarks %q", remarks)
	}
}

func TestACheckedFileIsDownloadedOnce(t *testing.T) {
	var asked atomic.Int64
	counted := func(w http.ResponseWriter, r *http.Request) { asked.Add(1); honest(w, r) }
	r := newReader(t, boards{counted, counted, counted})
	for range 100 {
		if _, err := r.Checked(t.Context(), "index", 4, isTrue); err != nil {
			t.Fatal(err)
		}
	}
	if asked.Load() > 150 { // a busy machine makes some boards linger
		t.Errorf("%d requests for 100 files", asked.Load())
	}
}

func TestARedirectIsNoSecondVote(t *testing.T) {
	elsewhere := httptest.NewServer(liar)
	defer elsewhere.Close()
	r := newReader(t, boards{liar, http.RedirectHandler(elsewhere.URL, http.StatusFound).ServeHTTP, honest})
	if file, err := r.Agreed(t.Context(), "msk", 4); !errors.Is(err, majority.ErrUnavailable) {
		t.Errorf("got %q, %v", file, err)
	}
}

func TestRemarksNameEachFaultyBoard(t *testing.T) {
	r := newReader(t, boards{honest, liar, honest, down, honest, lacks, honest, floods, honest})
	var remarks []string
	for try := 0; len(remarks) < 4 && try < 100; try++ { // answers can miss the last call
		if _, err := r.Agreed(t.Context(), "result.json", 4); err != nil {
			t.Fatal(err)
		}
		remarks = r.Remarks()
	}
	if len(remarks) != 4 {
		t.Fatalf("remarks %q", remarks)
	}
	for i, want := range []string{"its copy of result.json is false", "did not answer", "is behind", "disagrees"} {
		if !strings.HasPrefix(remarks[i], fmt.Sprint("board ", 2*i+2)) || !strings.Contains(remarks[i], want) {
			t.Errorf("remark %q, want %q", remarks[i], want)
		}
	}
}

func TestGivingUpBlamesNoBoard(t *testing.T) {
	r := newReader(t, boards{stalls, stalls, stalls})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, agreed := r.Agreed(ctx, "msk", 4)
	_, checked := r.Checked(ctx, "index", 4, isTrue)
	if !errors.Is(agreed, context.Canceled) || !errors.Is(checked, context.Canceled) || len(r.Remarks()) > 0 {
		t.Errorf("%v; %v; %q", agreed, checked, r.Remarks())
	}
}

func TestABoardsWordsCannotDriveATerminal(t *testing.T) {
	r := newReader(t,
		boards{func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "\x1b[2Jvalid", http.StatusTeapot) }})
	if _, err := r.Agreed(t.Context(), "msk", 4); err == nil || strings.Contains(err.Error(), "\x1b") {
		t.Errorf("%q", err)
	}
}

func TestALyingSignerCannotFrameABoard(t *testing.T) {
	for path, remarks := range map[string]int{"evidence/done/core-1": 0, "index": 1} {
		r := newReader(t, boards{liar, lacks, lacks})
		if _, err := r.Checked(t.Context(), path, 4, isTrue); err == nil || len(r.Remarks()) != remarks {
			t.Errorf("%s: %v, %q", path, err, r.Remarks())
		}
	}
}

func TestABoardThatLacksTheFilesLosesItsPlace(t *testing.T) {
	// Each delay is too short for the next board to be asked meanwhile.
	for _, delay := range []time.Duration{0, 50 * time.Millisecond} {
		var asked atomic.Int64
		denies := func(w http.ResponseWriter, r *http.Request) { asked.Add(1); time.Sleep(delay); lacks(w, r) }
		r := newReader(t, boards{denies, honest, honest})
		for range 40 {
			if _, err := r.Checked(t.Context(), "index", 4, isTrue); err != nil {
				t.Fatal(err)
			}
		}
		if asked.Load() > 10 {
			t.Errorf("a board that says 404 after %v was asked %d times of 40", delay, asked.Load())
		}
	}
}
