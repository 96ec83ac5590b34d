package majorityview_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"ddemos/cmd/ddemos/internal/majorityview"
	"ddemos/election"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/browsertest"
)

func newView(t *testing.T, m *election.Manifest) *majorityview.View {
	v, err := majorityview.New(m, func(string, string) {})
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestChromiumShowsOnlyTheMajority(t *testing.T) {
	e, boards := boardtest.Contested(t)
	server := httptest.NewServer(newView(t, e.Manifest))
	defer server.Close()
	tab := browsertest.Start(t).Tab(t, browsertest.Options{NoJavaScript: true})
	result := func() string {
		return browsertest.Eval[string](tab, `(c => c.textContent + " " + getComputedStyle(c).visibility + " " + `+
			`getComputedStyle(c).whiteSpace)(document.querySelector(".result td"))`)
	}

	for board, want := range []string{"0 visible nowrap", "3 hidden nowrap"} {
		if tab.Open(boards[board].URL); result() != want {
			t.Fatalf("board %d alone shows %q, so its lie has no effect", board+1, result())
		}
	}
	// On a busy machine a liar's answer can miss the page; a later load has it.
	var bar string
	for range 20 {
		tab.Open(server.URL)
		if got := result(); got != "3 visible nowrap" {
			t.Fatalf("the view shows %q", got)
		}
		bar = strings.NewReplacer("\u2066", "", "\u2069", "").Replace(tab.Text("#verdict"))
		if strings.Count(bar, "disagrees") == 2 {
			break
		}
	}
	want := "At least 3 of 5 boards serve exactly this.\n" +
		boards[0].URL + " disagrees about /. It is behind, or it is lying.\n" +
		boards[1].URL + " disagrees about /style.css. It is behind, or it is lying.\n" +
		boards[2].URL + " did not answer."
	if bar != want {
		t.Errorf("the bar says\n%s\nwant\n%s", bar, want)
	}

	tab.Type("#serial", "1")
	tab.Follow("form button")
	if got := tab.Text(".part caption"); got != "Part B" {
		t.Errorf("ballot 1 shows %q", got)
	}

	boards[3].Vanish()
	tab.Open(server.URL)
	if page := tab.Text("body"); !strings.HasPrefix(page, "No majority") || strings.Contains(page, e.Manifest.Title) {
		t.Errorf("without a majority the view shows\n%s", page)
	}
}

func TestViewPassesOnNothingButTheMajority(t *testing.T) {
	e, boards := boardtest.Contested(t)
	v := newView(t, e.Manifest)
	ask := func(method, target string) *httptest.ResponseRecorder {
		w := httptest.NewRecorder()
		v.ServeHTTP(w, httptest.NewRequest(method, target, nil))
		return w
	}
	boards[0].Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
		w.Header().Set("Refresh", "0; url="+boards[0].URL)
		honest.ServeHTTP(w, r)
	})
	if w := ask("GET", "/result.csv"); w.Code != http.StatusOK || w.Header().Get("Refresh") != "" ||
		!strings.Contains(w.Body.String(), ",3,4,10\n") {
		t.Errorf("the download: %d %v\n%s", w.Code, w.Header(), w.Body)
	}
	if w := ask("GET", "/no/such/page"); w.Code != http.StatusNotFound ||
		!strings.Contains(w.Body.String(), "There is no such page.") {
		t.Errorf("a missing page: %d\n%s", w.Code, w.Body)
	}
	if w := ask("PUT", "/api/v1/cores/1/done"); w.Code != http.StatusMethodNotAllowed {
		t.Errorf("a write: %d", w.Code)
	}

	// Three boards now agree on the page, but only two on its stylesheet.
	boards[0].Vanish()
	if w := ask("GET", "/"); w.Code != http.StatusBadGateway || strings.Contains(w.Body.String(), e.Manifest.Title) {
		t.Errorf("a page without an agreed stylesheet: %d\n%s", w.Code, w.Body)
	}
}
