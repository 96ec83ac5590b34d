package web

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/gateways/ballotpage"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/voting/gatewayapi"
)

func withLinks() election.Definition {
	d := electiontest.Definition(electiontest.PickOne(), electiontest.PickOne(), upToThree)
	d.Links = true
	return d
}

func marksQuery(serial int, pass election.Pass) string {
	return fmt.Sprintf(`{"serial": %d, "pass": "%x"}`, serial, pass[:])
}

func TestThePageAndManifestAreServedOnlyWithLinks(t *testing.T) {
	s, without := start(t, settings.Web{}, withLinks()), start(t, settings.Web{}, electiontest.Definition())
	manifest, _ := s.Manifest.Encode()
	for path, want := range map[string][]byte{"/ballot": ballotpage.HTML(), "/election.json": manifest} {
		plain, packed := httptest.NewRecorder(), httptest.NewRecorder()
		request := httptest.NewRequest(http.MethodGet, path, nil)
		s.server.handle(plain, request)
		request.Header.Set("Accept-Encoding", "br, gzip")
		s.server.handle(packed, request)
		got := s.do(t, http.MethodGet, path, "", "") // Go's client asks for gzip, and unpacks it.
		if plain.Body.String() != string(want) || got.body != string(want) || packed.Body.Len() > len(want)/2 {
			t.Errorf("%s differs, or is not compressed", path)
		}
		if got.header.Get("Content-Security-Policy") != "frame-ancestors 'none'" ||
			got.header.Get("Referrer-Policy") != "no-referrer" {
			t.Errorf("%s has the headers %v", path, got.header)
		}
		if status := without.do(t, http.MethodGet, path, "", "").status; status != http.StatusNotFound {
			t.Errorf("without links %s has the status %d", path, status)
		}
	}
	mended := httptest.NewRecorder()
	s.server.handle(mended, httptest.NewRequest(http.MethodGet, "/ballot%23AEAA?utm_source=mail", nil))
	if got := mended.Header().Get("Location"); got != "./ballot#AEAA" {
		t.Errorf("a link with an escaped # leads to %q", got)
	}
}

func TestMarks(t *testing.T) {
	s := start(t, settings.Web{}, withLinks())
	code, _ := s.Line(7, 0, election.B, 2)
	s.vote(t, code)
	s.Cancel(7, 2)
	pass := s.Link(7).Pass
	ask := func(body string, status int, want string) {
		t.Helper()
		got := s.do(t, http.MethodPost, gatewayapi.MarksRoute, body, "")
		conforms(t, "post", gatewayapi.MarksRoute, got)
		if got.status != status || !strings.Contains(got.body, want) {
			t.Errorf("got %d %s, want %d with %s", got.status, got.body, status, want)
		}
	}
	ask(marksQuery(7, pass), http.StatusOK, `{"voted":[1],"cancelled":[3]}`)
	ask(marksQuery(8, pass), http.StatusUnprocessableEntity, "invalid")
	ask(marksQuery(-1, pass), http.StatusUnprocessableEntity, "invalid")
	for _, body := range []string{"", "null", `{"serial": 7, "pass": "ab"}`, marksQuery(7, pass) + "{}",
		strings.Replace(marksQuery(7, pass), "{", `{"seed": "", `, 1), strings.Repeat(" ", 1024) + marksQuery(7, pass)} {
		ask(body, http.StatusBadRequest, "The body must be JSON")
	}
	s.Force(election.Unavailable)
	ask(marksQuery(7, pass), http.StatusServiceUnavailable, "unavailable")
}

func TestAWrongPassCountsAsAGuess(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := electiontest.New(t, withLinks(), 5)
		s, err := New(gateways.NewClient(e.Manifest, e, nil),
			settings.Web{Limits: settings.Limits{InvalidPerMinute: 2}}, zap.NewNop(), nil)
		if err != nil {
			t.Fatal(err)
		}
		delayed := func(serial int) bool {
			before, body := time.Now(), strings.NewReader(marksQuery(serial, e.Link(1).Pass))
			s.handle(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, gatewayapi.MarksRoute, body))
			return time.Now() != before // The clock is not a real one, and moves only in a sleep.
		}
		for i, serial := range []int{1, 1, 1, 2, 2, 2, 1} {
			if thirdWrong := i == 5; delayed(serial) != thirdWrong {
				t.Errorf("request %d: only the third wrong pass should be answered late", i+1)
			}
		}
	})
}

func TestOnlyThePagesRoutesAnswerOtherOrigins(t *testing.T) {
	s := start(t, settings.Web{}, withLinks())
	for path, want := range map[string]string{gatewayapi.VotesRoute: "*", gatewayapi.MarksRoute: "*",
		gatewayapi.StatusRoute: "*", "/": ""} {
		for _, method := range []string{http.MethodOptions, http.MethodGet, http.MethodPost} {
			header := s.do(t, method, path, "", "").header
			if header.Get("Access-Control-Allow-Origin") != want || header.Get("Access-Control-Allow-Credentials") != "" ||
				method == http.MethodOptions && want != "" && header.Get("Access-Control-Allow-Headers") != "Content-Type" {
				t.Errorf("%s %s has the headers %v", method, path, header)
			}
		}
	}
}
