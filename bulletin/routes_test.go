package bulletin_test

import (
	"bytes"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"ddemos/bulletin"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
)

func TestRecordFilesCanBeCachedAndResumed(t *testing.T) {
	e, boards := closed(t, 1)
	url := boards[0].URL + "/record/"
	response, part := send(t, "GET", url+record.CellsPath(1), nil, "Range", "bytes=100-199")
	if response.StatusCode != 206 || part != string(e.Record.Get(record.CellsPath(1))[100:200]) ||
		!strings.Contains(response.Header.Get("Cache-Control"), "immutable") {
		t.Errorf("a range: %s %v", response.Status, response.Header)
	}
	again, _ := send(t, "GET", url+record.CellsPath(1), nil, "If-None-Match", response.Header.Get("ETag"))
	if again.StatusCode != 304 {
		t.Errorf("a revalidation: %s", again.Status)
	}
	for _, path := range []string{record.ResultPath, "", "cells", "cells/000003", "../node.json", "..%2fnode.json",
		"%2e%2e/private/share-core-1"} {
		if response, _ := send(t, "GET", url+path, nil); response.StatusCode != 404 ||
			strings.Contains(response.Header.Get("Cache-Control"), "max-age") {
			t.Errorf("%q: %s %v", path, response.Status, response.Header)
		}
	}
	if response, _ := send(t, "GET", boards[0].URL+"/healthz", nil); response.StatusCode != 200 {
		t.Errorf("/healthz: %s", response.Status)
	}
	response, _ = send(t, "OPTIONS", boards[0].URL+"/api/v1/trustees/1/head", nil, "Access-Control-Request-Method", "PUT")
	if h := response.Header; response.StatusCode != 204 || h.Get("Access-Control-Allow-Origin") != "*" ||
		!strings.Contains(h.Get("Access-Control-Allow-Methods"), "PUT") {
		t.Errorf("a browser's preflight: %s %v", response.Status, h)
	}
}

func TestServesUnderThePathOfItsAddress(t *testing.T) {
	_, boards := closed(t, 1)
	b := boards[0]
	name := filepath.Join(b.Dir, "election.json")
	must(t, os.WriteFile(name,
		bytes.Replace(files(t, b.Dir)["election.json"], []byte(b.URL), []byte(b.URL+"/vote/2027"), 1), 0o600))
	b.Restart()
	for _, path := range []string{"/vote/2027", "/vote/2027/record/index", "/record/index"} {
		if response, _ := send(t, "GET", b.URL+path, nil); response.StatusCode != 200 {
			t.Errorf("%s: %s", path, response.Status)
		}
	}
}

func TestAPostingResumes(t *testing.T) {
	e, boards := closed(t, 1)
	b := boards[0]
	e.Post(0)
	posting := boardtest.Posting(e, 0)
	put(t, b, 200, "the head", "trustees/1/head", posting.Head)
	put(t, b, 204, "a chunk", "trustees/1/1", e.Record.Get(record.PiecePath(0, 1)))
	b.Restart()
	if _, err := b.File(t.Context(), record.HeadPath(0), 1<<20); !errors.Is(err, boardapi.ErrNotFound) {
		t.Errorf("half a posting is served: %v", err)
	}

	// Neither a board that drops a chunk nor a server that says 200 to all counts as holding it.
	b.Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
		if !strings.HasSuffix(r.URL.Path, "/2") {
			honest.ServeHTTP(w, r)
		}
	})
	if err := b.Post(t.Context(), posting); !exit.IsNotYet(err) {
		t.Errorf("with a chunk dropped: %v", err)
	}
	b.Twist(func(http.ResponseWriter, *http.Request, http.Handler) {})
	if err := b.Post(t.Context(), posting); !exit.IsNotYet(err) {
		t.Errorf("with no board there: %v", err)
	}
	b.Twist(nil)

	var sent, progress atomic.Int64
	read := posting.Chunk
	posting.Chunk = func(chunk int) ([]byte, error) { sent.Add(1); return read(chunk) }
	posting.Progress = func(chunks int) { progress.Add(int64(chunks)) }
	must(t, b.Post(t.Context(), posting))
	if sent.Load() != 1 || progress.Load() != 3 {
		t.Errorf("sent %d chunks and showed %d, want 1 and 3", sent.Load(), progress.Load())
	}
}

func TestMetricsShowProgress(t *testing.T) {
	e, boards := closed(t, 1)
	e.Post(0)
	boards[0].Close()
	must(t, boards[0].Post(t.Context(), boardtest.Posting(e, 0)))
	boards[0].Stop()
	registry := prometheus.NewRegistry()
	_, err := bulletin.Open(t.Context(), boards[0].Dir, nil, registry)
	must(t, err)
	families, err := registry.Gather()
	must(t, err)
	got := map[string]float64{}
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			name := family.GetName()
			for _, label := range metric.GetLabel() {
				name += " " + label.GetValue()
			}
			got[name] = metric.GetGauge().GetValue()
		}
	}
	for name, want := range map[string]float64{"dones": 4, "msk_shares": 4, "postings": 1, "phase counting": 1,
		"phase finished": 0} {
		if value, ok := got["ddemos_board_"+name]; !ok || value != want {
			t.Errorf("%s is %v, want %v", name, value, want)
		}
	}
}
