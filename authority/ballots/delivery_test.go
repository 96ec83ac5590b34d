package ballots

import (
	"context"
	"errors"
	"net"
	"net/textproto"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

var eight = strings.Split("abcdefgh", "")

func setHabit(t *testing.T, dir, habit string) {
	t.Helper()
	check(t, os.WriteFile(filepath.Join(dir, "habit"), []byte(habit), 0o600))
}

// counted is how many log-ins or tries the server has seen.
func counted(dir, what string) int { return len(must(os.ReadFile(filepath.Join(dir, what)))) }

func eachGotOne(t *testing.T, dir string, names []string) {
	t.Helper()
	if to, _ := received(dir); !slices.Equal(slices.Sorted(slices.Values(to)), names) {
		t.Errorf("sent to %q", to)
	}
}

func TestTemporaryRefusalsAreRetried(t *testing.T) {
	for habit, logins := range map[string]int{"grey": 1, "closing": 4, "short sessions": 3} {
		t.Run(habit, func(t *testing.T) {
			opts, dir := startServer(t, "starttls")
			setHabit(t, dir, habit)
			s, _ := setUp(t, election.Keypad, yesNo, mailable(eight...)...)
			if n := must(s.Mail(t.Context(), opts)); n != (Mailed{Sent: 8}) || counted(dir, "logins") != logins {
				t.Errorf("got %+v, with %d log-ins", n, counted(dir, "logins"))
			}
			eachGotOne(t, dir, eight)
		})
	}
}

func TestARunStopsWhenNothingCanGoAndTheNextSendsTheRest(t *testing.T) {
	for habit, c := range map[string]struct {
		says        string
		sent, tries int
	}{
		"data quota":      {"sending quota: 550 5.4.5", 2, 3},
		"recipient quota": {"sending quota: 452 4.5.3", 2, 3},
		"no relay":        {"relay access denied", 0, maxStreak},
		"silent":          {"went silent", 2, 3},
	} {
		t.Run(habit, func(t *testing.T) {
			opts, dir := startServer(t, "starttls")
			setHabit(t, dir, habit)
			s, _ := setUp(t, election.Keypad, yesNo, mailable(eight...)...)
			first := opts
			first.timing.afterMessage = 3 * time.Second
			n, err := s.Mail(t.Context(), first)
			if err == nil || n.Sent != c.sent || counted(dir, "tries") != c.tries || counted(dir, "logins") != 1 {
				t.Fatalf("got %+v, %v, after %d tries and %d log-ins", n, err, counted(dir, "tries"), counted(dir, "logins"))
			}
			inOrder(t, err.Error(), c.says, "again")
			setHabit(t, dir, "")
			must(s.Mail(t.Context(), opts))
			eachGotOne(t, dir, eight)
		})
	}
}

func TestPatienceEnds(t *testing.T) {
	opts, dir := startServer(t, "starttls")
	s, _ := setUp(t, election.Keypad, yesNo, mailable("a", "b")...)
	opts.Patience = 50 * time.Millisecond
	for habit, want := range map[string]string{"always grey": "2 failed", "down": "still takes no mail: 421"} {
		setHabit(t, dir, habit)
		if _, err := s.Mail(t.Context(), opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", habit, err)
		}
	}
}

func TestBadAddressesHoldUpNobodyAndCostNoLogIn(t *testing.T) {
	opts, dir := startServer(t, "starttls")
	s, _ := setUp(t, election.Keypad, yesNo,
		mailable("unknown1", "unknown2", "unknown3", "full", "unknown4", "unknown5", "unknown6", "a")...)
	if n, _ := s.Mail(t.Context(), opts); n != (Mailed{Sent: 1, Failed: 7}) || counted(dir, "logins") != 1 {
		t.Errorf("got %+v, with %d log-ins", n, counted(dir, "logins"))
	}
}

func TestAServerThatNeverGreets(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	s, _ := setUp(t, election.Keypad, yesNo, mailable("a")...)
	var report strings.Builder
	_, err := s.Mail(t.Context(), MailOptions{
		Server: Server{Address: listener.Addr().String()}, From: "vote@example.org", PerMinute: 60, Report: &report,
		timing: timing{notice: time.Millisecond, answer: time.Second},
	})
	if err == nil {
		t.Fatal("no error")
	}
	inOrder(t, report.String()+err.Error(), "waiting for", "went silent while connecting", "--implicit-tls")
}

func TestOneRunAtATimeWhichEndsWhenInterrupted(t *testing.T) {
	opts, dir := startServer(t, "starttls")
	setHabit(t, dir, "silent")
	s, _ := setUp(t, election.Keypad, yesNo, mailable(eight...)...)
	stuck := opts
	stuck.timing.afterMessage = time.Hour
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	ended := make(chan error, 1)
	go func() { _, err := s.Mail(ctx, stuck); ended <- err }()
	electiontest.WaitFor(t, "the server to fall silent", func() bool {
		_, err := os.Stat(filepath.Join(dir, "silent"))
		return err == nil
	})
	setHabit(t, dir, "")
	if _, err := s.Mail(t.Context(), opts); err == nil || !strings.Contains(err.Error(), "another run") {
		t.Errorf("a second run: %v", err)
	}
	interrupt()
	if err := <-ended; !errors.Is(err, errInterrupted) {
		t.Errorf("the first run: %v", err)
	}
	must(s.Mail(t.Context(), opts))
	eachGotOne(t, dir, eight)
}

func TestWhomARefusalConcerns(t *testing.T) {
	for _, c := range []struct {
		at   stage
		code int
		text string
		want cause
	}{
		{namingRecipient, 550, "<quota@example.org>: no such user", badAddress},
		{namingRecipient, 552, "mailbox quota exceeded", badAddress},
		{namingRecipient, 450, "4.2.1 this user gets mail at too high a rate", greylisted},
		{namingRecipient, 450, "4.7.1 too much mail from you", busy},
		{namingRecipient, 504, "5.5.2 Helo command rejected", refused},
		{handingOver, 554, "5.2.0 SubmissionQuotaExceededException", overQuota},
		{handingOver, 454, "Throttling failure: Daily message quota exceeded", overQuota},
		{handingOver, 454, "Throttling failure: Maximum sending rate exceeded", busy},
		{handingOver, 451, "4.3.0 queue file write error", delayed},
		{handingOver, 554, "5.7.1 this looks like spam", refused},
		{loggingIn, 454, "4.7.0 try again later", busy},
		{loggingIn, 535, "5.7.8 wrong password", misconfigured},
		{namingSender, 553, "5.7.1 not your address", misconfigured},
	} {
		if got := (&setback{c.at, &textproto.Error{Code: c.code, Msg: c.text}}).cause(true); got != c.want {
			t.Errorf("%d %s: cause %d, want %d", c.code, c.text, got, c.want)
		}
	}
}

func TestARefusalThatQuotesTheBallotShowsNoSecret(t *testing.T) {
	s := setback{handingOver, &textproto.Error{Code: 554,
		Msg: "5.7.1 listed: https://vote.example.org/ballot#AQIDBAUGBwgJCgsM-_0 near 0110 0969 7167 8489 406, id 20270301"}}
	if got, want := s.String(), "554 5.7.1 listed: https://vote.example.org/ballot… near …, id 20270301"; got != want {
		t.Errorf("got %q", got)
	}
}
