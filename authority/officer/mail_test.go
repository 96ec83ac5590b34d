package officer

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"

	"ddemos/authority/ballots"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/mailtest"
)

func mailServer(t *testing.T) (*ballots.MailOptions, *mailtest.Server) {
	box := mailtest.Start(t)
	return &ballots.MailOptions{From: "vote@example.org", PerMinute: 60_000,
		Server: ballots.Server{Address: box.Address, ImplicitTLS: true, Roots: must(os.ReadFile(box.CertFile))}}, box
}

func TestTheNoticeGoesToTheRollAndItsFailureLosesNothing(t *testing.T) {
	t.Parallel()
	w := setUp(t, members(3), 3).start()
	mail, box := mailServer(t)
	lost := w.serial("m0")
	w.vote(lost, 2)

	box.Refuse("typo")
	mail.To = "typo@example.org"
	_, err := w.officer().Replace(t.Context(), lost, Handover{Mail: mail})
	refuses(t, err, exit.Failed, "Spare 4 is kept for her")
	mail.To = "new@example.org"
	handed := must(w.officer().Replace(t.Context(), lost, Handover{Mail: mail}))
	to, texts := box.Take()
	if !slices.Equal(to, []string{"new", "m0"}) || handed.Spare != 4 || !handed.Told ||
		w.shownIn([]byte(texts[0]), 4) != set(1, 3) || w.shownIn([]byte(texts[1]), 4) != 0 {
		t.Fatalf("sent to %q, with %+v", to, handed)
	}

	mail.To = ""
	for id, told := range map[string]bool{"m1": false, "m2": true} {
		opts := w.toFile()
		box.Refuse("m1")
		opts.Mail = mail
		handed = must(w.officer().Replace(t.Context(), w.serial(id), opts))
		if to, _ := box.Take(); handed.Told != told || slices.Contains(to, id) != told ||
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
	box.Before(func(taken int) {
		if taken == 2 && ctx.Err() == nil {
			_, err := w.officer().Remind(ctx, Reminder{Mail: *other})
			if err == nil || !strings.Contains(err.Error(), "another run") {
				t.Errorf("a second round at once: %v", err)
			}
			interrupt()
		}
	})
	_, err := w.officer().Remind(ctx, opts)
	refuses(t, err, exit.Failed, "interrupted")
	must(w.officer().Remind(t.Context(), opts))
	to, texts := box.Take()
	if !slices.Equal(to, all) || !strings.Contains(texts[0], w.officer().When(later)) {
		t.Fatalf("sent to %q:\n%s", to, texts[0])
	}

	box.Refuse("m2")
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
