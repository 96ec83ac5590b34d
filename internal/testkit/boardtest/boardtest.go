// Package boardtest runs real boards on loopback for an election that recordtest
// plays. Each stands behind a front that a test can make lie, stall or vanish.
package boardtest

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"log"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"ddemos/bulletin"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/recordtest"
)

// Board is one running board. Its Client reaches it through its front.
type Board struct {
	boardapi.Client
	Dir string

	t       testing.TB
	e       *recordtest.Election
	front   *httptest.Server
	backend atomic.Pointer[url.URL]
	twist   atomic.Pointer[Twist]
	stop    func()
}

// A Twist stands between a reader and the honest board.
type Twist func(w http.ResponseWriter, r *http.Request, honest http.Handler)

// Start runs the election's boards until the test ends, and gives its manifest
// their addresses. Call it before the election closes.
func Start(t testing.TB, e *recordtest.Election) []*Board {
	t.Helper()
	m := e.Manifest
	// Nobody dials the cores: a manifest must merely list them.
	m.Network = election.Network{Gateways: make([]election.GatewayAddress, len(m.Gateways))}
	for i := range m.Cores {
		m.Network.Cores = append(m.Network.Cores, election.CoreAddress{Address: nodedir.Core.Name(i) + ".invalid:1"})
	}
	boards := make([]*Board, m.Boards)
	for i := range boards {
		b := &Board{t: t, e: e, Dir: filepath.Join(t.TempDir(), nodedir.Board.Name(i))}
		b.front = httptest.NewServer(b.handler())
		t.Cleanup(b.Vanish)
		b.Client = boardapi.Client{Manifest: m, URL: b.front.URL}
		m.Network.Boards = append(m.Network.Boards, election.BoardAddress{URL: b.URL})
		boards[i] = b
	}
	for i, b := range boards {
		b.must(e.Record.Save(filepath.Join(b.Dir, "record")))
		manifest, err := m.Encode()
		b.must(err)
		b.must(os.WriteFile(filepath.Join(b.Dir, nodedir.ManifestFile), manifest, 0o600))
		identity, err := nodedir.Identity{Role: nodedir.Board, Number: i + 1}.Encode(m)
		b.must(err)
		b.must(os.WriteFile(filepath.Join(b.Dir, nodedir.IdentityFile), identity, 0o600))
		b.Restart()
		t.Cleanup(b.Stop)
	}
	return boards
}

func (b *Board) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *Board) handler() http.Handler {
	honest := &httputil.ReverseProxy{ErrorLog: log.New(io.Discard, "", 0),
		Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(cmp.Or(b.backend.Load(), &url.URL{})) }}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch twist := b.twist.Load(); {
		case b.backend.Load() == nil:
			panic(http.ErrAbortHandler)
		case twist != nil && *twist != nil:
			(*twist)(w, r, honest)
		default:
			honest.ServeHTTP(w, r)
		}
	})
}

// Restart starts the board again from its folder.
func (b *Board) Restart() {
	b.t.Helper()
	b.Stop()
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error, 1)
	b.stop = cancel
	board, err := bulletin.Open(ctx, b.Dir, nil, nil)
	b.must(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	b.must(err)
	go func() { ended <- board.Serve(ctx, listener) }()
	b.backend.Store(&url.URL{Scheme: "http", Host: listener.Addr().String()})
	b.stop = sync.OnceFunc(func() {
		b.backend.Store(nil)
		http.DefaultTransport.(*http.Transport).CloseIdleConnections() // or the board waits for them
		cancel()
		if err := <-ended; err != nil {
			b.t.Errorf("the board failed: %v", err)
		}
	})
}

// Stop stops the board. Its front then drops every connection.
func (b *Board) Stop() {
	if b.stop != nil {
		b.stop()
	}
}

// Vanish closes the board's port for good.
func (b *Board) Vanish() {
	b.front.CloseClientConnections()
	b.front.Close()
}

// Twist sends all requests through twist, until it is called with nil.
func (b *Board) Twist(twist Twist) { b.twist.Store(&twist) }

// Stall answers nothing until the reader gives up.
func Stall(_ http.ResponseWriter, r *http.Request, _ http.Handler) { <-r.Context().Done() }

// Forge passes the body of each answer through change.
func Forge(change func(path string, body []byte) []byte) Twist {
	return func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
		answer := httptest.NewRecorder()
		honest.ServeHTTP(answer, r)
		maps.Copy(w.Header(), answer.Header())
		w.Header().Del("Content-Length")
		w.WriteHeader(answer.Code)
		_, _ = w.Write(change(r.URL.Path, bytes.Clone(answer.Body.Bytes())))
	}
}

// Await waits until the board's status meets a condition.
func (b *Board) Await(condition func(boardapi.Status) bool) (status boardapi.Status) {
	b.t.Helper()
	var err error
	defer func() { b.t.Logf("the board is at %+v, %v", status, err) }() // also when WaitFor gives up
	electiontest.WaitFor(b.t, "the board's status", func() bool {
		status, err = b.Status(b.t.Context())
		return err == nil && condition(status)
	})
	return status
}

// Reach waits until the board is in a phase.
func (b *Board) Reach(phase boardapi.Phase) {
	b.t.Helper()
	b.Await(func(s boardapi.Status) bool { return s.Phase == phase })
}
