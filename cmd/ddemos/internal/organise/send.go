package organise

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"ddemos/authority"
	"ddemos/authority/ballots"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/internal/sys/durable"
)

const sendName = "send"

var sendStep = step{name: sendName, needs: afterSetup, show: showSend,
	done: func(r *request) bool { return r.stage == authority.Forgotten },
	actions: map[string]action{"test": mailTest, "mail": mailBallots, "resend": mailBallots, "print": printBallots,
		"forget": forgetSecrets, "stop": stopJob}}

type sendView struct {
	Forgotten, Checked, Tested, Trial bool
	Mail                              mailView
	// Log is nil until it has been read.
	Log     *ballots.MailLog
	Unread  *problem
	Printed []string
	// Mailed is what the log said before it was erased.
	Mailed int
}

// withBallots opens the ballots for one piece of work.
func withBallots[T any](s *Server, use func(*ballots.Set) (T, error)) (result T, err error) {
	set, err := ballots.Open(s.out())
	if err != nil {
		return result, err
	}
	defer set.Close()
	return use(set)
}

func showSend(r *request, p *page) {
	v := &sendView{Forgotten: r.stage == authority.Forgotten, Checked: r.Election.Checked, Tested: r.Election.Tested,
		Trial: r.inTrial(r.manifest), Mail: r.mailView(), Mailed: r.Election.Mailed}
	p.Send, p.Commands = v, []string{"ddemos ballots mail out" + r.mailFlags(), "ddemos ballots print out --out DIR",
		"ddemos forget out"}
	if v.Forgotten {
		return
	}
	log := r.mailLog.get(r.Server, r.manifest, time.Second, func(context.Context) (ballots.MailLog, error) {
		return withBallots(r.Server, (*ballots.Set).MailLog)
	})
	if v.Unread = r.explain(log.Err); !log.At.IsZero() && log.Err == nil {
		v.Log, v.Tested = &log.Value, v.Tested || log.Value.Mailed > 0
	}
	for _, run := range durable.Named(r.folder.Path(folder.Printed), "") {
		v.Printed = append(v.Printed, durable.Named(run, "")...)
	}
}

func mailTest(r *request) error {
	if err := r.saveMailSettings(); err != nil {
		return err
	}
	opts, err := r.mailOptions()
	if opts.Test = r.typed("test"); err != nil || opts.Test == "" {
		return cmp.Or(err, r.refuse("send.no_test"))
	}
	opts.Patience = time.Minute
	return r.start("send.testing", func(ctx context.Context, j *job) (string, error) {
		if _, err := r.mail(ctx, j, opts); err != nil {
			return "", err
		}
		return r.text("send.tested", "address", opts.Test), r.note(r.manifest, func(n *folder.Notes) { n.Tested = true })
	})
}

func (s *Server) mail(ctx context.Context, j *job, opts ballots.MailOptions) (ballots.Mailed, error) {
	defer s.mailLog.forget()
	opts.Report, opts.Progress = j, j
	return withBallots(s, func(set *ballots.Set) (ballots.Mailed, error) { return set.Mail(ctx, opts) })
}

// mailBallots sends what is left or, given a member's number, her ballot alone.
func mailBallots(r *request) error {
	opts, err := r.mailOptions()
	if err != nil {
		return err
	}
	log, err := withBallots(r.Server, (*ballots.Set).MailLog)
	if err != nil {
		return err
	}
	warnings := []string{r.text("send.mail_warning", "count", log.Waiting)}
	if r.pressed() == "resend" {
		opts.Number, _ = strconv.Atoi(r.argument())
		if opts.Voter, opts.To = r.typed("voter"), r.typed("to"); opts.Voter == "" && opts.Number == 0 {
			return r.refuse("send.no_voter")
		}
		to, err := withBallots(r.Server, func(set *ballots.Set) (ballots.Addressee, error) {
			return set.Find(opts.Selection)
		})
		if err != nil {
			return err
		}
		warnings = []string{strings.Join(strings.Fields(to.Name+" "+to.ID+" "+to.Email), " "), r.text("send.resend_warning")}
		if opts.To != "" {
			warnings = append(warnings, r.text("send.resend_to", "address", opts.To))
		}
	}
	if r.inTrial(r.manifest) {
		warnings = append(warnings, r.text("send.trial"))
	}
	if err := r.confirm("send.mail_yes", r.withUnchecked(warnings)...); err != nil {
		return err
	}
	return r.start("send.mailing", func(ctx context.Context, j *job) (string, error) {
		n, err := r.mail(ctx, j, opts)
		// The page lists those whom the server refused, each with the way to mend that.
		if _, only := errors.AsType[ballots.SomeFailed](err); only {
			err = r.refuse("send.some_failed", "count", n.Failed)
		}
		return r.text("send.mailed", "count", n.Sent), err
	})
}

// withUnchecked adds whatever may yet call for a new set-up.
func (r *request) withUnchecked(warnings []string) []string {
	if !r.Election.Checked {
		warnings = append(warnings, r.text("send.unchecked"))
	}
	if r.unnoted() {
		warnings = append(warnings, r.text("setup.unnoted"))
	}
	return warnings
}

func printBallots(r *request) error {
	opts := ballots.PrintOptions{Paper: r.typed("paper"), Format: r.typed("format")}
	opts.WithoutEmail = r.typed("whose") == "unmailed"
	opts.Number, _ = strconv.Atoi(r.argument()) // With none, it is everyone's.
	dir := r.folder.Unused(folder.Printed, "%d")
	return r.start("send.printing", func(ctx context.Context, j *job) (string, error) {
		opts.Progress = j
		printed, err := withBallots(r.Server, func(set *ballots.Set) (*ballots.Printed, error) {
			return set.Print(ctx, dir, opts)
		})
		if printed == nil {
			return "", err
		}
		return r.text("send.printed", "count", printed.Ballots, "folder", dir), err
	})
}

// ownSecrets are those that the page adds to set-up's. The files to print are named here too, because the ballots' own
// list of them goes stale if the folder is moved.
func (s *Server) ownSecrets() []string {
	return []string{s.folder.Path(folder.Printed), s.folder.Path(folder.WorkKey)}
}

func forgetSecrets(r *request) error {
	if r.jobOf(r.step).Running() {
		return r.refuse("busy")
	}
	log, _ := withBallots(r.Server, (*ballots.Set).MailLog) // Ballots that are damaged must still be forgotten.
	warnings := []string{r.text("send.forget_warning"), r.text("send.forget_holders")}
	printed := len(durable.Named(r.folder.Path(folder.Printed), "")) > 0
	if unsent := log.Waiting + log.NoAddress; unsent > 0 && printed {
		warnings = append(warnings, r.text("send.forget_paper", "count", unsent))
	} else if unsent > 0 {
		warnings = append(warnings, r.text("send.forget_unsent", "count", unsent))
	}
	secrets, err := authority.Secrets(r.out())
	if err == nil {
		err = r.confirm("send.forget", r.withUnchecked(warnings)...)
	}
	if err != nil {
		return err
	}
	return r.start("send.forgetting", func(ctx context.Context, j *job) (string, error) {
		j.beFirm()
		r.remember(func() { r.passphrases = nil })
		err := r.note(r.manifest, func(n *folder.Notes) { n.Mailed = max(n.Mailed, log.Mailed) })
		return "", cmp.Or(err, authority.Erase(ctx, append(r.ownSecrets(), secrets...)))
	})
}
