package ballots

import (
	"bytes"
	"context"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

// startServer runs aiosmtpd, and returns how to reach it and where its messages land.
func startServer(t *testing.T, mode string) (MailOptions, string) {
	t.Helper()
	electiontest.NeedProgram(t, "aiosmtpd")
	// The Python that can import the module is the one that its command names.
	shebang, _, _ := strings.Cut(string(must(os.ReadFile(must(exec.LookPath("aiosmtpd"))))), "\n")
	python := strings.Fields(strings.TrimPrefix(shebang, "#!"))

	donor := httptest.NewTLSServer(nil) // for its certificate, which is good for 127.0.0.1
	donor.Close()
	dir, cert := t.TempDir(), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw})
	key := pem.EncodeToMemory(&pem.Block{
		Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)),
	})
	check(t, errors.Join(os.WriteFile(filepath.Join(dir, "cert.pem"), cert, 0o600),
		os.WriteFile(filepath.Join(dir, "key.pem"), key, 0o600)))

	cmd := exec.CommandContext(t.Context(), python[0], append(python[1:], "testdata/server.py", dir, mode)...)
	stdout := must(cmd.StdoutPipe())
	check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	var port int
	must(fmt.Fscan(stdout, &port))
	server := Server{Address: fmt.Sprint("127.0.0.1:", port), ImplicitTLS: mode == "implicit", Roots: cert, User: "clerk",
		Password: "secret"}
	quick := usualTiming
	quick.firstPause, quick.longestPause = time.Millisecond, 20*time.Millisecond
	return MailOptions{Server: server, From: "Committee <vote@example.org>", PerMinute: 60_000, timing: quick}, dir
}

func received(dir string) (to []string, all []*mail.Message) {
	for _, path := range must(filepath.Glob(filepath.Join(dir, "*.eml"))) {
		msg := must(mail.ReadMessage(bytes.NewReader(must(os.ReadFile(path)))))
		to, all = append(to, strings.TrimSuffix(msg.Header.Get("X-Envelope-To"), "@example.org")), append(all, msg)
	}
	return to, all
}

func mailable(names ...string) (voters []roll.Voter) {
	for _, name := range names {
		voters = append(voters, roll.Voter{Name: `Zoë "Z", <x@example.org>`, Email: name + "@example.org"})
	}
	return voters
}

func TestEachVoterGetsTheirOwnBallot(t *testing.T) {
	opts, dir := startServer(t, "starttls")
	s, all := setUp(t, election.Keypad, yesNo, append(mailable("ada", "unknown", "flaky"), roll.Voter{Name: "Paper"})...)
	var report strings.Builder
	opts.Report = &report

	dry := opts
	dry.DryRun = true
	n := must(s.Mail(t.Context(), dry))
	if to, _ := received(dir); len(to) > 0 || n != (Mailed{Sent: 3, NoAddress: 1}) ||
		strings.Contains(report.String(), must(s.codes.Ballot(1)).Parts[0][0][0].Code) {
		t.Fatalf("a dry run counted %+v, sent to %q, or showed a code", n, to)
	}

	n, err := s.Mail(t.Context(), opts)
	if err == nil || n != (Mailed{Sent: 2, Failed: 1, NoAddress: 1}) {
		t.Fatalf("got %+v, %v", n, err)
	}
	inOrder(t, report.String(), "failed: number 2", "unknown@example.org", "no such user")
	if n, _ := s.Mail(t.Context(), opts); n != (Mailed{Failed: 1, Earlier: 2, NoAddress: 1}) {
		t.Fatalf("the second run: %+v", n)
	}
	opts.Voter = "ADA@example.org"
	must(s.Mail(t.Context(), opts))
	opts.Selection, opts.To = Selection{Number: 2}, "unknown2@example.org"
	if _, err := s.Mail(t.Context(), opts); err == nil {
		t.Error("a wrong correction was taken")
	}
	inOrder(t, report.String(), "unknown2@example.org): 550")
	opts.To = "known@example.org"
	must(s.Mail(t.Context(), opts))

	opts.Selection, opts.To = Selection{Number: 5}, "late@example.org"
	must(s.Mail(t.Context(), opts))
	must(s.Mail(t.Context(), opts))
	inOrder(t, report.String(), "this spare was mailed before")
	inOrder(t, string(must(os.ReadFile(s.path(exceptionsFile)))),
		"number 2", "unknown@example.org", "known@example.org", "spare number 5", "late@example.org")

	to, msgs := received(dir)
	if !slices.Equal(to, []string{"ada", "flaky", "ada", "known", "late", "late"}) {
		t.Fatalf("sent to %q", to)
	}
	for i, number := range []int{1, 3, 1, 2} {
		h := msgs[i].Header
		if list := must(h.AddressList("To")); len(list) != 1 || list[0].Name != mailable("")[0].Name || h.Get("Bcc") != "" {
			t.Errorf("a name or the title changed the headers: %q", h)
		}
		_, params, err := mime.ParseMediaType(h.Get("Content-Type"))
		check(t, err)
		bodies := multipart.NewReader(msgs[i].Body, params["boundary"])
		for range 2 {
			b := all[number-1]
			inOrder(t, string(must(io.ReadAll(must(bodies.NextPart())))),
				slices.Concat([]string{"Toss a coin", s.manifest.Fingerprint.String()}, shown(b, election.A, yesNo),
					shown(b, election.B, yesNo))...)
		}
	}
}

func TestMailResumesWithoutSkipping(t *testing.T) {
	opts, dir := startServer(t, "implicit")
	names := strings.Split("abcdefghijkl", "")
	s, _ := setUp(t, election.Keypad, yesNo, mailable(names...)...)

	// At one a minute, a second message cannot leave before the deadline.
	slow := opts
	slow.PerMinute = 1
	ctx, cancel := context.WithTimeout(t.Context(), 55*time.Second)
	defer cancel()
	if n, err := s.Mail(ctx, slow); err == nil || n.Sent != 1 {
		t.Fatalf("got %+v, %v", n, err)
	}
	// A crash while noting number 12 leaves a line that must not pass for 1 or 12.
	log := must(os.ReadFile(s.path(mailedFile)))
	check(t, os.WriteFile(s.path(mailedFile), append(log, "2027-03-01T08:00:00Z number 12"...), 0o600))
	if n := must(s.Mail(t.Context(), opts)); n != (Mailed{Sent: 11, Earlier: 1}) {
		t.Fatalf("got %+v", n)
	}
	if to, _ := received(dir); !slices.Equal(to, names) || must(s.Mail(t.Context(), opts)) != (Mailed{Earlier: 12}) {
		t.Fatalf("sent to %q, or not all were noted", to)
	}
}

func TestNoBallotLeavesWithoutTLS(t *testing.T) {
	s, _ := setUp(t, election.Keypad, yesNo, mailable("ada")...)
	for name, c := range map[string]struct {
		mode  string
		alter func(*Server)
	}{
		"STARTTLS":    {"plain", func(s *Server) { s.User = "" }},
		"certificate": {"starttls", func(s *Server) { s.Roots = nil }},
		"535":         {"starttls", func(s *Server) { s.Password = "wrong" }},
	} {
		opts, dir := startServer(t, c.mode)
		c.alter(&opts.Server)
		n, err := s.Mail(t.Context(), opts)
		if to, _ := received(dir); err == nil || !strings.Contains(err.Error(), name) || n.Sent+len(to) > 0 {
			t.Errorf("%s: sent to %q, with %v", name, to, err)
		}
	}
}

func TestTheOrganisersWordsAndAHouseholdsNames(t *testing.T) {
	opts, dir := startServer(t, "starttls")
	s, all := setUp(t, election.Keypad, yesNo, roll.Voter{ID: "1", Name: "Ann", Email: "home@bücher.example"},
		roll.Voter{ID: "2", Name: "Bo", Email: "home@xn--bcher-kva.example"}, roll.Voter{Email: "zoë@example.org"})
	opts.Greeting, opts.ReplyTo = `Dear {name},\nplease <vote>.`, "Help <help@bücher.example>"
	test := opts
	test.Test = "Me <me@example.org>"
	must(s.Mail(t.Context(), test))
	if n, _ := s.Mail(t.Context(), opts); n != (Mailed{Sent: 2, Failed: 1}) {
		t.Fatalf("got %+v", n)
	}
	to, msgs := received(dir)
	if !slices.Equal(to, []string{"me", "home@xn--bcher-kva.example", "home@xn--bcher-kva.example"}) {
		t.Fatalf("sent to %q", to)
	}
	for i, name := range []string{"Me", "Ann", "Bo"} {
		h := msgs[i].Header
		_, params, err := mime.ParseMediaType(h.Get("Content-Type"))
		check(t, err)
		text := string(must(io.ReadAll(must(multipart.NewReader(msgs[i].Body, params["boundary"]).NextPart()))))
		inOrder(t, text, "Dear "+name+",", "please <vote>.", "If you reply", "Ring the office")
		inOrder(t, h.Get("Reply-To"), "help@xn--bcher-kva.example")
		if i > 0 {
			inOrder(t, must(new(mime.WordDecoder).DecodeHeader(h.Get("Subject"))), name)
		}
		for number, b := range all {
			if holds := strings.Contains(text, b.Parts[0][0][0].Code); holds != (number+1 == i) {
				t.Errorf("the message to %s, and the codes of number %d: %v", name, number+1, holds)
			}
		}
	}
}

func TestLogInWithAToken(t *testing.T) {
	provider := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		switch r.FormValue("client_secret") + " " + r.FormValue("refresh_token") + r.FormValue("scope") {
		case "s3cret mine", "s3cret mail":
			fmt.Fprint(w, `{"access_token": "fresh"}`)
		case "s3cret old":
			fmt.Fprint(w, `{"access_token": "stale"}`)
		default:
			http.Error(w, `{"error": "invalid_client"}`, http.StatusUnauthorized)
		}
	}))
	defer provider.Close()
	opts, _ := startServer(t, "starttls")
	s, _ := setUp(t, election.Keypad, yesNo, mailable("ada")...)
	opts.Number, opts.Server.Password = 1, ""
	for app, want := range map[OAuth]string{
		{ClientSecret: "s3cret", RefreshToken: "mine"}: "<nil>",
		{ClientSecret: "s3cret", Scope: "mail"}:        "<nil>",
		{ClientSecret: "s3cret", RefreshToken: "old"}:  "535",
		{ClientSecret: "s3cret-not"}:                   "invalid_client",
	} {
		app.TokenURL, app.ClientID = provider.URL, "ddemos"
		opts.Server.Token = must(app.Tokens(opts.Server.Roots))
		_, err := s.Mail(t.Context(), opts)
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "s3cret") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := (OAuth{TokenURL: "http://127.0.0.1", ClientID: "a", ClientSecret: "b"}).Tokens(nil); err == nil {
		t.Error("a secret would travel without TLS")
	}
}
