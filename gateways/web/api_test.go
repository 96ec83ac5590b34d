package web

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/electiontest"
)

func TestEveryOutcome(t *testing.T) {
	s := start(t, settings.Web{}, electiontest.Definition(electiontest.PickOne(), upToThree))
	code, receipt := s.Line(7, 0, election.A, 2)
	rival, _ := s.Line(7, 0, election.A, 1)
	a, ra := s.Line(7, 1, election.B, 5)
	b, rb := s.Line(7, 1, election.B, 0)
	c, rc := s.Line(7, 1, election.B, 3)
	otherPart, _ := s.Line(7, 1, election.A, 3)
	for i, tc := range []struct {
		codes    []string
		forced   election.Outcome
		status   int
		outcome  election.Outcome
		receipts []string
	}{
		{[]string{code}, "", 200, election.Recorded, []string{receipt}},
		{[]string{strings.ReplaceAll(code, " ", `\u002d`)}, "", 200, election.Recorded, []string{receipt}},
		{[]string{rival}, "", 409, election.Used, nil},
		{[]string{rival}, election.Cancelled, 410, election.Cancelled, nil},
		{[]string{typo(code)}, "", 400, election.Mistyped, nil},
		{[]string{s.guess()}, "", 422, election.Invalid, nil},
		{[]string{code, rival}, "", 400, election.Incomplete, nil},
		{[]string{a, b}, "", 400, election.Incomplete, nil},
		{[]string{a, b, b}, "", 400, election.Incomplete, nil},
		{[]string{a, b, otherPart}, "", 422, election.Invalid, nil},
		{[]string{a, b, c}, "", 200, election.Recorded, []string{ra, rb, rc}},
		{[]string{code}, election.NotOpen, 403, election.NotOpen, nil},
		{[]string{code}, election.Closed, 403, election.Closed, nil},
		{[]string{code}, election.Unavailable, 503, election.Unavailable, nil},
	} {
		s.Force(tc.forced)
		got := s.vote(t, tc.codes...)
		conforms(t, "post", "/api/v1/votes", got)
		var a gateways.Answer
		if err := json.Unmarshal([]byte(got.body), &a); err != nil || got.status != tc.status || a.Outcome != tc.outcome ||
			!slices.Equal(a.Receipts, tc.receipts) {
			t.Errorf("case %d: got %d %s", i, got.status, got.body)
		}
		if strings.ContainsAny(a.Message, "{}") || strings.Contains(a.Message, "vote.") ||
			strings.Contains(got.body, tc.codes[0]) {
			t.Errorf("case %d: the message is %q", i, a.Message)
		}
	}
}

func TestBadBodiesCastNothing(t *testing.T) {
	s := start(t, settings.Web{}, electiontest.Definition())
	code, _ := s.Line(1, 0, election.A, 0)
	good := `{"codes":["` + code + `"]}`
	for body, status := range map[string]int{
		"": 400, "null": 400, "{}": 400, `{"codes":[]}`: 400, `{"codes":[1]}`: 400, `{"codes":[null]}`: 400,
		`{"codes":"` + code + `"}`: 400, `{"codes":["` + code + `"],"option":1}`: 400,
		good + "}": 400, good + good: 400, good[:len(good)-1]: 400,
		good + strings.Repeat(" ", 20000): 413,
	} {
		got := s.do(t, http.MethodPost, "/api/v1/votes", body, "")
		conforms(t, "post", "/api/v1/votes", got)
		if got.status != status {
			t.Errorf("%.60q gives %d, want %d", body, got.status, status)
		}
	}
	if got := s.do(t, http.MethodGet, "/api/v1/votes?codes=1", "", ""); got.status != http.StatusMethodNotAllowed ||
		s.Voted() != 0 {
		t.Errorf("GET gives %d; %d votes were cast", got.status, s.Voted())
	}
	got := s.do(t, http.MethodPost, "/api/v1/votes", "\ufeff"+good+"\r\n", "el")
	if !strings.Contains(got.body, "καταχωρίστηκε") {
		t.Errorf("a body saved on Windows, asking for Greek, gives %s", got.body)
	}
}

func TestHealthFollowsTheCores(t *testing.T) {
	s := start(t, settings.Web{}, electiontest.Definition())
	for forced, want := range map[election.Outcome]int{"": 200, election.Unavailable: 503} {
		s.Force(forced)
		health, status := s.do(t, http.MethodGet, "/healthz", "", ""), s.do(t, http.MethodGet, "/api/v1/status", "", "")
		conforms(t, "get", "/healthz", health)
		conforms(t, "get", "/api/v1/status", status)
		if health.status != want || strings.Contains(status.body, `"ready":true`) != (want == 200) {
			t.Errorf("got %d and %s, want %d", health.status, status.body, want)
		}
	}
}

func FuzzPlainVoteAgreesWithTheDecoder(f *testing.F) {
	for _, seed := range []string{`{"codes":["12 3-4"]}`, `{"codes":["1","2"]}`, `{"codes":["]}`, `{"codes":["\u0031"]}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		fast, fastOK := parseVote(body)
		slow, slowOK := decodeVote(body)
		if fastOK != slowOK || !slices.Equal(fast, slow) {
			t.Errorf("%q is read as %q and as %q", body, fast, slow)
		}
	})
}

// BenchmarkCastVote includes the recorder, and cores that live in a map.
func BenchmarkCastVote(b *testing.B) {
	s := start(b, settings.Web{}, electiontest.Definition())
	code, _ := s.Line(1, 0, election.A, 0)
	body := strings.NewReader("")
	request := httptest.NewRequest(http.MethodPost, "/api/v1/votes", body)
	vote := `{"codes":["` + code + `"]}`
	b.ReportAllocs()
	for b.Loop() {
		body.Reset(vote)
		w := httptest.NewRecorder()
		if s.server.handle(w, request); w.Code != http.StatusOK {
			b.Fatal(w.Body)
		}
	}
}
