package web

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/certtest"
	"ddemos/internal/testkit/electiontest"
)

var upToThree = election.Question{Text: "Who should sit on the committee?",
	Options: []string{"Option-P", "Option-Q", "Option-R", "Option-S"}, Min: 0, Max: 3}

type site struct {
	*electiontest.Election
	server *Server
	url    string
	client *http.Client
	logs   *observer.ObservedLogs
}

func start(t testing.TB, s settings.Web, d election.Definition) *site {
	e := electiontest.New(t, d, 5000)
	return startWith(t, s, e, e)
}

func startWith(t testing.TB, s settings.Web, e *electiontest.Election, caster gateways.Caster) *site {
	t.Helper()
	core, logs := observer.New(zap.DebugLevel)
	server, err := New(gateways.NewClient(e.Manifest, caster, nil), s, zap.New(core), nil)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	stopped := make(chan error)
	go func() { stopped <- server.Serve(t.Context(), listener) }()
	client := &http.Client{Transport: &http.Transport{}}
	t.Cleanup(func() {
		client.CloseIdleConnections()
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
	return &site{e, server, "http://" + listener.Addr().String(), client, logs}
}

type response struct {
	status int
	header http.Header
	body   string
}

func (s *site) do(t testing.TB, method, path, body, language string) response {
	t.Helper()
	request, err := http.NewRequest(method, s.url+path, strings.NewReader(body))
	if err != nil {
		t.Error(err)
		return response{}
	}
	request.Header.Set("Accept-Language", language)
	got, err := s.client.Do(request)
	if err != nil {
		t.Error(err)
		return response{}
	}
	defer got.Body.Close()
	data, err := io.ReadAll(got.Body)
	if err != nil {
		t.Error(err)
	}
	return response{got.StatusCode, got.Header, string(data)}
}

func (s *site) vote(t testing.TB, codes ...string) response {
	t.Helper()
	return s.do(t, http.MethodPost, "/api/v1/votes", `{"codes":["`+strings.Join(codes, `","`)+`"]}`, "")
}

// typo changes a code's first digit.
func typo(code string) string { return string(code[0]^1) + code[1:] }

// guess is well formed, but on no ballot.
func (s *site) guess() string { return s.Manifest.ShowCode(election.Code{}) }

func TestHTTPSFromCertificateFiles(t *testing.T) {
	files := certtest.Write(t, t.TempDir())
	s := start(t, settings.Web{Certificate: files.CertFile, Key: files.KeyFile}, electiontest.Definition())
	code, receipt := s.Line(1, 0, election.A, 0)
	if got := s.vote(t, code); got.status == http.StatusOK || s.Voted() != 0 {
		t.Error("the HTTPS port took a vote in the clear")
	}
	s.url, s.client = strings.Replace(s.url, "http", "https", 1), files.Client()
	if got := s.vote(t, code); !strings.Contains(got.body, receipt) || got.header.Get("Strict-Transport-Security") == "" {
		t.Errorf("got %v", got)
	}
	if s.logs.Len() != 0 {
		t.Errorf("voters left traces in the log: %v", s.logs.All())
	}
}

func TestOnlyANamedProxyIsBelieved(t *testing.T) {
	proxies, err := settings.Web{TrustedProxies: []string{"10.0.0.0/24", "::1"}}.Proxies()
	if err != nil {
		t.Fatal(err)
	}
	for _, tc := range [][3]string{
		{"192.168.0.9", "192.0.2.1", "192.168.0.9"},
		{"10.0.0.5", "192.0.2.1", "192.0.2.1"},
		{"::ffff:10.0.0.5", "192.0.2.1:999", "192.0.2.1"},
		{"::1", "192.0.2.66, 192.0.2.1, 10.0.0.7", "192.0.2.1"},
		{"10.0.0.5", "192.0.2.66, junk", "10.0.0.5"},
		{"10.0.0.5", "", "10.0.0.5"},
	} {
		if got := voterAddress(netip.MustParseAddr(tc[0]), []string{tc[1]}, proxies); got.String() != tc[2] {
			t.Errorf("%s forwarding for %q gives %s, want %s", tc[0], tc[1], got, tc[2])
		}
	}
}

func TestACrowdBehindOneAddressGetsThroughWhileOthersFail(t *testing.T) {
	s := start(t, settings.Web{}, electiontest.Definition())
	var crowd sync.WaitGroup
	for i := range 2000 {
		code, receipt := s.Line(i+1, 0, election.B, i%4)
		crowd.Go(func() {
			wrong, want := typo(code), http.StatusBadRequest
			if i%2 == 0 {
				wrong, want = s.guess(), http.StatusUnprocessableEntity
			}
			if got := s.vote(t, wrong); got.status != want {
				t.Errorf("a failed try got %d, want %d", got.status, want)
			}
			if got := s.vote(t, code); !strings.Contains(got.body, receipt) {
				t.Errorf("a voter got %d", got.status)
			}
		})
	}
	crowd.Wait()
}

// casterFunc replaces only the casting of an election's cores.
type casterFunc struct {
	*electiontest.Election
	before func()
}

func (c casterFunc) Cast(ctx context.Context, v election.Vote) (election.Outcome, []election.Receipt) {
	c.before()
	return c.Election.Cast(ctx, v)
}

func TestOverloadIsAnsweredWhileCoresHang(t *testing.T) {
	e := electiontest.New(t, electiontest.Definition(), 10)
	arrived, release := make(chan bool), make(chan bool)
	s := startWith(t, settings.Web{Limits: settings.Limits{VotesAtOnce: 1}}, e, casterFunc{e, func() {
		arrived <- true
		<-release
	}})
	code, _ := e.Line(1, 0, election.A, 0)
	first := make(chan response)
	go func() { first <- s.vote(t, code) }()
	<-arrived
	got := s.vote(t, code)
	conforms(t, "post", "/api/v1/votes", got)
	if got.status != http.StatusTooManyRequests || got.header.Get("Retry-After") == "" {
		t.Errorf("the API gave %v", got)
	}
	if got := s.submit(t, code); got.status != http.StatusTooManyRequests || !strings.Contains(got.body, code) {
		t.Errorf("the page gave %d, or lost the code", got.status)
	}
	close(release)
	if got := <-first; got.status != http.StatusOK {
		t.Errorf("the waiting vote got %v", got)
	}
}

func TestAPanicLogsNoCode(t *testing.T) {
	e := electiontest.New(t, electiontest.Definition(), 10)
	code, _ := e.Line(1, 0, election.A, 0)
	s := startWith(t, settings.Web{}, e, casterFunc{e, func() { panic(code) }})
	if got, err := s.client.Post(s.url+"/api/v1/votes", "", strings.NewReader(`{"codes":["`+code+`"]}`)); err == nil {
		defer got.Body.Close()
		t.Errorf("a panic was answered with %s", got.Status)
	}
	if logs := s.logs.All(); len(logs) != 1 || logs[0].ContextMap()["type"] != "string" {
		t.Errorf("logged %v", logs)
	}
}
