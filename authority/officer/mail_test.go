package officer

import (
	"context"
	"crypto/tls"
	"io"
	"mime/quotedprintable"
	"net"
	"net/textproto"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"ddemos/authority/ballots"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/certtest"
)

// An inbox is what a mail server has taken.
type inbox struct {
	mu        sync.Mutex
	to, texts []string
	// refuse is a mailbox that does not exist, and before runs ahead of each message.
	refuse string
	before func()
}

// take empties the inbox.
func (b *inbox) take() (to, texts []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	to, texts, b.to, b.texts = b.to, b.texts, nil, nil
	return to, texts
}

// mailServer speaks just enough SMTP. Package ballots tests its sending against a real server.
func mailServer(t *testing.T) (*ballots.MailOptions, *inbox) {
	files, box := certtest.Write(t, t.TempDir()), &inbox{before: func() {}}
	cert := must(tls.LoadX509KeyPair(files.CertFile, files.KeyFile))
	listener := must(tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: []tls.Certificate{cert}}))
	t.Cleanup(func() { check(t, listener.Close()) })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go box.serve(conn)
		}
	}()
	return &ballots.MailOptions{From: "vote@example.org", PerMinute: 60_000, Server: ballots.Server{
		Address: listener.Addr().String(), ImplicitTLS: true, Roots: must(os.ReadFile(files.CertFile))}}, box
}

func (b *inbox) serve(conn net.Conn) {
	defer conn.Close()
	talk, to := textproto.NewConn(conn), ""
	for reply := "220 ready"; talk.PrintfLine("%s", reply) == nil; {
		line, _ := talk.ReadLine()
		b.mu.Lock()
		reply = "250 fine"
		if address, found := strings.CutPrefix(line, "RCPT TO:<"); found {
			b.before()
			if to, _, _ = strings.Cut(address, "@"); to == b.refuse {
				reply = "550 5.1.1 no such user"
			}
		} else if line == "DATA" && talk.PrintfLine("354 go on") == nil {
			raw, _ := talk.ReadDotBytes()
			_, body, _ := strings.Cut(string(raw), "\n\n")
			text, _ := io.ReadAll(quotedprintable.NewReader(strings.NewReader(body)))
			b.to, b.texts = append(b.to, to), append(b.texts, string(text))
		}
		b.mu.Unlock()
	}
}

func TestTheNoticeGoesToTheRollAndItsFailureLosesNothing(t *testing.T) {
	t.Parallel()
	w := setUp(t, members(3), 3).start()
	mail, box := mailServer(t)
	lost := w.serial("m0")
	w.vote(lost, 2)

	box.refuse, mail.To = "typo", "typo@example.org"
	_, err := w.officer().Replace(t.Context(), lost, Handover{Mail: mail})
	refuses(t, err, exit.Failed, "Spare 4 is kept for her")
	mail.To = "new@example.org"
	handed := must(w.officer().Replace(t.Context(), lost, Handover{Mail: mail}))
	to, texts := box.take()
	if !slices.Equal(to, []string{"new", "m0"}) || handed.Spare != 4 || !handed.Told ||
		w.shownIn([]byte(texts[0]), 4) != set(1, 3) || w.shownIn([]byte(texts[1]), 4) != 0 {
		t.Fatalf("sent to %q, with %+v", to, handed)
	}

	mail.To = ""
	for id, told := range map[string]bool{"m1": false, "m2": true} {
		opts := w.toFile()
		box.refuse, opts.Mail = "m1", mail
		handed = must(w.officer().Replace(t.Context(), w.serial(id), opts))
		if to, _ := box.take(); handed.Told != told || slices.Contains(to, id) != told ||
			w.shownIn(must(os.ReadFile(opts.File)), handed.Spare) != set(1, 2, 3) {
			t.Errorf("%s: sent to %q, with %+v", id, to, handed)
		}
	}
}

func TestARoundOfRemindersReachesEachOnce(t *testing.T) {
	t.Parallel()
	voters := members(6)
	voters[5].Email = ""
	w := setUp(t, voters, 2).start()
	mail, box := mailServer(t)
	w.vote(w.serial("m0"), 3)
	must(w.officer().Replace(t.Context(), w.serial("m1"), w.toFile()))
	must(w.officer().Add(t.Context(), Newcomer{Email: "late@example.org"}, w.toFile()))
	later := w.m.LatestClose()
	must(w.officer().Extend(t.Context(), later.Format("2006-01-02T15:04:05Z07:00"), Approval{}))
	all := []string{"m1", "m2", "m3", "m4", "late"}

	opts := Reminder{Mail: *mail}
	opts.Mail.DryRun = true
	if n := must(w.officer().Remind(t.Context(), opts)); n != (ballots.Mailed{Sent: 5, NoAddress: 1}) ||
		len(must(w.officer().Ledger()).Acts) != 3 {
		t.Fatalf("a dry run counted %+v, or is in the ledger", n)
	}

	// The run is interrupted at its third message. Until then other acts can go on, and other rounds cannot.
	opts.Mail.DryRun = false
	ctx, interrupt := context.WithCancel(t.Context())
	other, _ := mailServer(t)
	box.before = func() {
		if len(box.to) == 2 && ctx.Err() == nil {
			_, err := w.officer().Remind(ctx, Reminder{Mail: *other})
			if err == nil || !strings.Contains(err.Error(), "another run") {
				t.Errorf("a second round at once: %v", err)
			}
			interrupt()
		}
	}
	_, err := w.officer().Remind(ctx, opts)
	refuses(t, err, exit.Failed, "interrupted")
	must(w.officer().Remind(t.Context(), opts))
	to, texts := box.take()
	if !slices.Equal(to, all) || !strings.Contains(texts[0], w.officer().When(later)) {
		t.Fatalf("sent to %q:\n%s", to, texts[0])
	}

	box.refuse = "m2"
	for _, step := range []struct {
		again bool
		sent  int
	}{{false, 4}, {false, 0}, {true, 4}} {
		opts.Again = step.again
		n, err := w.officer().Remind(t.Context(), opts)
		if refuses(t, err, exit.Failed, "1 failed"); n.Sent != step.sent {
			t.Errorf("%+v: %+v", step, n)
		}
	}
}
