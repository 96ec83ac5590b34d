package bulletin_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ddemos/bulletin"
	"ddemos/bulletin/majority"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/mirror"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
)

// serveTampered runs a stopped board's folder with a tampered disk. Serve's error comes on ended.
func serveTampered(t *testing.T, b *boardtest.Board,
	tamper func(*bulletin.Board)) (c boardapi.Client, stop func(), ended <-chan error) {
	board, err := bulletin.Open(t.Context(), b.Dir, nil, nil)
	must(t, err)
	tamper(board)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	ctx, stop := context.WithCancel(t.Context())
	result := make(chan error, 1)
	go func() { result <- board.Serve(ctx, listener) }()
	return boardapi.Client{Manifest: b.Manifest, URL: "http://" + listener.Addr().String()}, stop, result
}

// crashAt runs a stopped board and writes to it, until its disk fails at change number point/2, from 0. At an odd point
// that change takes effect first.
func crashAt(t *testing.T, b *boardtest.Board, point int, write func(boardapi.Client)) {
	t.Helper()
	last, tookEffect := int64(point/2+1), point%2 == 1
	var count atomic.Int64
	c, stop, ended := serveTampered(t, b, func(board *bulletin.Board) {
		board.Intercept(func(change func() error) error {
			n := count.Add(1)
			if n < last || n == last && tookEffect {
				if err := change(); err != nil || n < last {
					return err
				}
			}
			return errors.New("the power is cut")
		})
	})
	defer stop()
	write(c)
	select {
	case err := <-ended:
		if err == nil || !strings.Contains(err.Error(), "the power is cut") {
			t.Fatalf("change %d: the board ended with %v", last, err)
		}
	case <-time.After(time.Minute):
		t.Fatalf("change %d: the board went on after %d changes", last, count.Load())
	}
}

// The disk fails at each change in turn, before and after it takes effect, and
// takes no change from then on: the states that kill -9 can leave.
func TestRecoversFromACrashAtEveryWrite(t *testing.T) {
	e, boards := closed(t, 1)
	b := boards[0]
	e.Post(0, 1, 2)
	_, err := e.Combine()
	must(t, err)
	b.Stop()
	fresh := t.TempDir()
	must(t, os.CopyFS(fresh, os.DirFS(b.Dir)))
	// 3 DONEs, 3 shares, the vote set in 5, msk, 3 postings in 5 each, the openings in 5, the result in 2.
	const changes = 34

	for point := range 2 * changes {
		must(t, os.RemoveAll(b.Dir))
		must(t, os.CopyFS(b.Dir, os.DirFS(fresh)))
		var delivered, posted []int
		crashAt(t, b, point, func(c boardapi.Client) {
			for core := range 3 {
				if c.Deliver(t.Context(), boardtest.Delivery(t, e, core)) == nil {
					delivered = append(delivered, core+1)
				}
			}
			for trustee := range 3 {
				if c.Post(t.Context(), boardtest.Posting(e, trustee)) == nil {
					posted = append(posted, trustee+1)
				}
			}
		})
		before := files(t, filepath.Join(b.Dir, "record"))
		must(t, os.WriteFile(filepath.Join(b.Dir, "record", ".tmp-1"), []byte("half a fi"), 0o600))

		b.Restart()
		s := b.Await(func(boardapi.Status) bool { return true })
		lost := func(acknowledged, held []int) bool {
			return slices.ContainsFunc(acknowledged, func(n int) bool { return !slices.Contains(held, n) })
		}
		if lost(delivered, s.Dones) || lost(delivered, s.Shares) || lost(posted, s.Posted) {
			t.Fatalf("point %d: the board acknowledged cores %v and trustees %v, and holds %+v", point, delivered, posted, s)
		}
		b.Finish()
		sameRecord(t, e, b)
		after := files(t, filepath.Join(b.Dir, "record"))
		for path, file := range before {
			if !bytes.Equal(after[path], file) {
				t.Fatalf("point %d: %s was published, and then changed", point, path)
			}
		}
		b.Stop()
	}
}

func TestRefusesWritesWhileTheDiskIsFull(t *testing.T) {
	e, boards := closed(t, 1)
	e.Post(0)
	boards[0].Stop()
	var free atomic.Uint64
	c, stop, ended := serveTampered(t, boards[0], func(board *bulletin.Board) { board.SetFree(free.Load) })
	if err := c.Post(t.Context(), boardtest.Posting(e, 0)); !exit.IsNotYet(err) ||
		!strings.Contains(err.Error(), "nearly full") {
		t.Errorf("with no room: %v", err)
	}
	free.Store(1 << 30)
	must(t, c.Post(t.Context(), boardtest.Posting(e, 0)))
	stop()
	must(t, <-ended)
}

func TestRefusesADamagedOrForeignFolder(t *testing.T) {
	e, boards := closed(t, 1)
	b := boards[0]
	e.Post(0, 1, 2)
	b.Finish()
	b.Stop()
	_, others := closed(t, 1)
	foreign := files(t, others[0].Dir)

	for path, file := range files(t, b.Dir) {
		name := filepath.Join(b.Dir, path)
		flipped := bytes.Clone(file)
		flipped[len(file)/2] ^= 1
		if path == "record/"+record.ResultPath {
			flipped = bytes.Replace(file, []byte("3,"), []byte("2,"), 1) // still well formed
		}
		if path == "election.json" {
			flipped = bytes.Replace(file, []byte("Option 1"), []byte("Option 0"), 1)
		}
		for _, content := range [][]byte{flipped, foreign[path]} {
			must(t, os.WriteFile(name, content, 0o600))
			if _, err := bulletin.Open(t.Context(), b.Dir, nil, nil); err == nil {
				t.Errorf("a board starts with a changed %s", path)
			}
		}
		must(t, os.WriteFile(name, file, 0o600))
	}
	for _, path := range []string{record.CellsPath(1), record.VotesPath(0), record.VoteIndexPath, record.KeyPath,
		record.OpeningsPath(2), record.PiecePath(0, 1)} {
		name := filepath.Join(b.Dir, "record", path)
		must(t, os.Rename(name, name+".aside"))
		if _, err := bulletin.Open(t.Context(), b.Dir, nil, nil); !strings.Contains(fmt.Sprint(err), "ddemos fetch") {
			t.Errorf("without %s: %v", path, err)
		}
		must(t, os.Rename(name+".aside", name))
	}
	b.Restart()
	b.Reach(boardapi.Finished)
}

// This is the repair that the refusal suggests, and how a board catches up once the cores are gone.
func TestStartsFromAFetchedRecord(t *testing.T) {
	e, boards := closed(t, 3)
	e.Post(0, 1, 2)
	_, err := e.Combine()
	must(t, err)
	boards[0].Finish()
	boards[1].Finish()
	late := boards[2]
	late.Stop()
	must(t, os.WriteFile(filepath.Join(late.Dir, "record", record.CellsPath(0)), []byte("damaged"), 0o600))

	reader, err := majority.New(e.Manifest)
	must(t, err)
	_, err = mirror.Fetch(t.Context(), e.Manifest, reader, filepath.Join(late.Dir, "record"), nil)
	must(t, err)
	late.Restart()
	late.Reach(boardapi.Finished)
	sameRecord(t, e, late)
}

// withheld is a record that lacks one file.
type withheld struct {
	record.Source
	path string
	// then is called when the file is asked for.
	then func()
}

func (w withheld) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	if path == w.path {
		w.then()
		return nil, record.ErrAbsent
	}
	return w.Source.Checked(ctx, path, limit, check)
}

func TestStartsAndFinishesAfterAFetchThatWasCutShort(t *testing.T) {
	for _, path := range []string{record.VotesPath(2), record.PiecePath(1, 2), record.OpeningsPath(2)} {
		e, boards := closed(t, 1)
		b := boards[0]
		b.Stop()
		e.Post(0, 1, 2)
		if path == record.OpeningsPath(2) {
			e.Finish()
		}
		ctx, interrupt := context.WithCancel(t.Context())
		dir := filepath.Join(b.Dir, "record")
		if _, err := mirror.Fetch(ctx, e.Manifest, withheld{&e.Record, path, interrupt}, dir, nil); err == nil {
			t.Fatalf("fetch did without %s", path)
		}
		// The other chunks were fetched beside that one, so the folder may or may not have been made.
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, path)), 0o755))
		first := strings.TrimSuffix(path, "2") + "0"
		must(t, os.WriteFile(filepath.Join(dir, first), e.Record.Get(first), 0o600))

		b.Restart()
		e.Finish()
		b.Finish()
		sameRecord(t, e, b)
	}
}

// countedBody counts the bytes that are taken from it.
type countedBody struct {
	io.Reader
	taken atomic.Int64
}

func (c *countedBody) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.taken.Add(int64(n))
	return n, err
}

func TestReadsNoBodyForAChunkThatItHolds(t *testing.T) {
	e, boards := closed(t, 1)
	e.Post(0)
	boards[0].Close()
	posting := boardtest.Posting(e, 0)
	put(t, boards[0], 200, "a head", "trustees/1/head", posting.Head)
	boards[0].Stop()
	c, stop, ended := serveTampered(t, boards[0], func(*bulletin.Board) {})
	// This client sends a body only once the board starts to read it.
	client := &http.Client{Transport: &http.Transport{ExpectContinueTimeout: time.Hour, DisableKeepAlives: true}}
	for _, w := range []struct {
		route, path string
		held        bool
	}{{"vote-set/0", record.VotesPath(0), true}, {"trustees/1/0", record.PiecePath(0, 0), false},
		{"trustees/1/0", record.PiecePath(0, 0), true}} {
		file := e.Record.Get(w.path)
		body := &countedBody{Reader: bytes.NewReader(file)}
		request, err := http.NewRequestWithContext(t.Context(), "PUT", c.URL+"/api/v1/"+w.route, body)
		must(t, err)
		request.ContentLength = int64(len(file))
		request.Header.Set("Expect", "100-continue")
		response, err := client.Do(request)
		must(t, err)
		must(t, response.Body.Close())
		if taken := body.taken.Load(); response.StatusCode != 204 || (taken == 0) != w.held {
			t.Errorf("%+v: %s after reading %d bytes", w, response.Status, taken)
		}
	}
	stop()
	must(t, <-ended)
}
