package ballots

import (
	"cmp"
	"context"
	"fmt"
	"io"
	netmail "net/mail"
	"strings"
	"unicode/utf8"

	"golang.org/x/time/rate"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/internal/mailaddr"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

// A Post sends one election's mail: the authority's ballots, and the officer's spares, notices and reminders.
type Post struct {
	opts          MailOptions
	task          string // for the progress bar
	election      *election.Manifest
	words         *wording
	from, replyTo *netmail.Address
}

// NewPost checks the options, and contacts no server.
func NewPost(m *election.Manifest, opts MailOptions) (p *Post, err error) {
	opts.Report, opts.Progress = cmp.Or(opts.Report, io.Discard), cmp.Or(opts.Progress, io.Discard)
	opts.Patience, opts.timing = cmp.Or(opts.Patience, DefaultPatience), cmp.Or(opts.timing, usualTiming)
	p = &Post{opts: opts, task: "Mailing", election: m}
	if p.from, err = parseAddress("--from", opts.From); err != nil {
		return nil, err
	}
	if p.replyTo, err = parseAddress("--reply-to", opts.ReplyTo); err != nil {
		return nil, err
	}
	switch {
	case p.from == nil && !opts.DryRun:
		return nil, exit.Usagef(`give the sender with --from, like "Election committee <vote@example.org>"`)
	case opts.PerMinute < 1:
		return nil, exit.Usagef("--rate %d is less than one message a minute", opts.PerMinute)
	case utf8.RuneCountInString(opts.Greeting) > maxGreetingRunes:
		return nil, exit.Usagef("--greeting is longer than the limit of %d characters", maxGreetingRunes)
	case opts.To != "":
		to, err := netmail.ParseAddress(opts.To)
		if err != nil {
			return nil, exit.Usagef("--to takes one e-mail address; write it like ada@example.org")
		}
		p.opts.To = to.Address
	}
	p.words, err = newWording(m, opts.Language, m.Closes, opts.LinkOnly)
	return p, err
}

// parseAddress reads the address that a flag gives, if it gives one.
func parseAddress(flag, text string) (*netmail.Address, error) {
	if text == "" {
		return nil, nil
	}
	a, err := netmail.ParseAddress(text)
	if err != nil {
		return nil, exit.Usagef(`%s %q is not one address; write it like "Election committee <vote@example.org>"`, flag, text)
	}
	a.Address = mailaddr.ASCII(a.Address)
	return a, nil
}

// Check connects to the server and logs in, and sends nothing.
func (p *Post) Check(ctx context.Context) error {
	courier, err := newCourier(p.opts.Server, p.opts.timing, p.say)
	if err != nil {
		return err
	}
	if s := courier.connect(ctx); s != nil {
		courier.hangUp()
		return fmt.Errorf("%s, while %s: %s; check %s", courier.Address, s.at, s, s.flags())
	}
	courier.quit()
	return nil
}

func (p *Post) say(format string, args ...any) { fmt.Fprintf(p.opts.Report, format+"\n", args...) }

// show reports a message's text, for a dry run.
func (p *Post) show(text string) {
	for line := range strings.SplitSeq(strings.NewReplacer("\u202a", "", "\u202c", "").Replace(text), "\n") {
		p.say("%s", messages.ForTerminal(line))
	}
}

// list reports and counts those to whom a dry run would send.
func (p *Post) list(voters []ballotfile.Recipient, counts *Mailed) {
	for _, r := range voters {
		counts.Sent++
		r.Email = p.Destination(r)
		p.say("would send: %s", describe(r))
	}
}

// forget is the note of a delivery that keeps no log.
func forget(int, string) error { return nil }

// deliverAll sends each voter her letter. It gives each outcome to note, and adds it to counts.
func (p *Post) deliverAll(ctx context.Context, voters []ballotfile.Recipient, compose composer,
	note func(number int, outcome string) error, counts *Mailed) error {
	courier, err := newCourier(p.opts.Server, p.opts.timing, p.say)
	if err != nil {
		return err
	}
	defer courier.quit()
	bar := progress.New(p.opts.Progress, p.task, len(voters))
	defer bar.Finish()
	d := delivery{Post: p, compose: compose, courier: courier, bar: bar, note: note, counts: counts,
		pace: rate.NewLimiter(rate.Limit(p.opts.PerMinute)/60, 1)}
	return d.run(ctx, voters)
}

// deliverOne returns nil only if the server has taken the letter.
func (p *Post) deliverOne(ctx context.Context, r ballotfile.Recipient, compose composer) error {
	var counts Mailed
	err := p.deliverAll(ctx, []ballotfile.Recipient{r}, compose, forget, &counts)
	if err == nil && counts.Sent == 0 {
		return fmt.Errorf("%s did not take the message", p.opts.Server.Address)
	}
	return err
}
