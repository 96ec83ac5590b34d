package ui

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/recordtest"
	"ddemos/internal/testkit/trusteetest"
	"ddemos/trustee"
	"ddemos/trustee/internal/desk"
)

var must = trusteetest.Must

// serve runs a page until stop is called or the test ends.
func serve(t *testing.T, dir string) (s *Server, stop func()) {
	t.Helper()
	tr, err := trustee.Open(dir)
	must(t, err)
	s, err = Listen(tr, 0)
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		if err := s.Serve(ctx); err != nil {
			t.Error(err)
		}
	}()
	stop = func() {
		cancel()
		<-ended
	}
	t.Cleanup(stop)
	return s, stop
}

// call sends the token, unless headers replace it.
func call(t *testing.T, s *Server, method, path string, headers map[string]string) (int, string) {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), method, s.port.Origin()+path, nil)
	must(t, err)
	r.Header.Set("Authorization", "Bearer "+s.port.Token)
	for name, value := range headers {
		r.Header.Set(name, value)
	}
	r.Host = r.Header.Get("Host")
	response, err := http.DefaultClient.Do(r)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	if response.Header.Get("Access-Control-Allow-Origin") != "" ||
		!strings.Contains(response.Header.Get("Content-Security-Policy"), "frame-ancestors 'none'") {
		t.Errorf("other sites may read or frame %s: %v", path, response.Header)
	}
	return response.StatusCode, string(body)
}

func TestOnlyThePageCanDriveTheDesk(t *testing.T) {
	e := trusteetest.Start(t, recordtest.Options{})
	s, _ := serve(t, e.Folder(0))
	earlier, _ := serve(t, e.Folder(0))
	for who, headers := range map[string]map[string]string{
		"another user":     {"Authorization": ""},
		"an empty token":   {"Authorization": "Bearer "},
		"another token":    {"Authorization": "Bearer " + earlier.port.Token},
		"another site":     {"Origin": "https://example.invalid"},
		"another port":     {"Origin": earlier.port.Origin()},
		"a sandboxed page": {"Origin": "null"},
		"a rebound name":   {"Host": "example.invalid", "Origin": "http://example.invalid"},
	} {
		for path, method := range map[string]string{"/api/state": "GET", "/api/start/check": "POST", "/api/stop": "POST"} {
			if status, _ := call(t, s, method, path, headers); status != http.StatusForbidden {
				t.Errorf("%s gets %d from %s", who, status, path)
			}
		}
	}
	if state := s.desk.State(); state.Running != nil || len(state.Outcomes) > 0 {
		t.Errorf("a task was started: %+v", state)
	}
	for name := range s.files {
		_, body := call(t, s, "GET", "/"+strings.TrimSuffix(name, "index.html"), nil)
		if body != string(s.files[name]) || strings.Contains(body, s.port.Token) {
			t.Errorf("%s is not served, or gives the token away", name)
		}
	}
	if status, _ := call(t, s, "GET", "/node.json", nil); status != http.StatusNotFound {
		t.Errorf("the folder is served: %d", status)
	}
}

func TestComputeAnswersOnlyForTheSetThatWasShown(t *testing.T) {
	e := trusteetest.Start(t, recordtest.Options{})
	e.Publish(5)
	s, _ := serve(t, e.Folder(0))
	want := func(status int, task string) (state desk.State) {
		t.Helper()
		got, body := call(t, s, "POST", "/api/start/"+task, nil)
		if got != status {
			t.Fatalf("%s gives %d, want %d", task, got, status)
		}
		must(t, json.Unmarshal([]byte(body), &state))
		for state.Running != nil {
			_, body = call(t, s, "GET", "/api/state", nil)
			must(t, json.Unmarshal([]byte(body), &state))
		}
		return state
	}
	for _, early := range []string{"compute", "upload", "dance"} {
		want(http.StatusConflict, early)
	}
	first := want(http.StatusOK, "download").VoteSet
	e.Equivocate()
	second := want(http.StatusOK, "download").VoteSet // in another tab
	want(http.StatusConflict, "compute?shown="+url.QueryEscape(first))
	if state := want(http.StatusOK, "compute?shown="+url.QueryEscape(second)); state.Next != desk.Upload {
		t.Fatalf("after computing: %+v", state)
	}
}

func TestPageInABrowser(t *testing.T) {
	e := trusteetest.Start(t, recordtest.Options{})
	dir := e.Folder(1)
	s, stop := serve(t, dir)
	p := trusteetest.Page{Tab: browsertest.Start(t).Tab(t, browsertest.Options{}), T: t}
	address, _, _ := strings.Cut(s.URL(), "#")
	p.Open(address)
	p.Want(p.Await("false"), "This page is locked")

	p.Open("about:blank")
	p.Open(s.URL())
	p.Succeed("check")
	p.Want(p.Text("body"), "Example election", "trustee 2 of 4", e.Manifest.Fingerprint.Grouped(), "Keep a copy")
	if shown := browsertest.Eval[string](p.Tab, "location.href"); shown != address {
		t.Errorf("the address bar shows %s", shown)
	}
	p.Want(p.Press("download"), "later: ", "not published yet")
	p.Want(p.Press("compute"), "disabled")

	e.Publish(7)
	p.Open(address) // a reload keeps the token
	p.Succeed("download")
	p.Want(p.Text("#facts"), "7 of 10 ballots", e.Open().VoteSet.Grouped())
	p.Screenshot(filepath.Join(t.ArtifactDir(), "downloaded.png"))
	p.Succeed("compute", "upload")
	p.Want(p.Text("#guidance"), "Your part is done")
	e.Boards[0].Await(func(s boardapi.Status) bool { return len(s.Posted) == 1 })
	stop()
	p.Want(p.Await("false"), "has stopped")

	e.Equivocate()
	s, _ = serve(t, dir)
	p.Open(s.URL())
	p.Want(p.Press("download"), "failed: ", "second vote set")
	p.Want(p.Press("compute"), "disabled")
	p.Screenshot(filepath.Join(t.ArtifactDir(), "refused.png"))
}
