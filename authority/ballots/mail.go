package ballots

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	netmail "net/mail"
	"regexp"
	"strings"

	"github.com/wneessen/go-mail"
	"golang.org/x/time/rate"

	"ddemos/authority/internal/ballotfile"
	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

// MailOptions say how to send ballots by e-mail.
type MailOptions struct {
	// Selection, if it names one voter, sends their ballot even if it was sent before.
	Selection
	// To replaces that one voter's address.
	To       string
	Server   Server
	From     string
	Language string
	// PerMinute is the most messages to send in a minute.
	PerMinute int
	// DryRun contacts no server, and reports what would be sent.
	DryRun bool
	// Report receives each failure, and a dry run's sample and list.
	Report, Progress io.Writer
}

// Mailed counts what became of the voters' ballots.
type Mailed struct {
	// Sent counts, in a dry run, those that would be sent.
	Sent, Failed int
	// Earlier were sent by an earlier run, and NoAddress cannot be.
	Earlier, NoAddress int
}

type mailing struct {
	*Set
	MailOptions
	words *wording
	from  *netmail.Address
	sent  []bool
	Mailed
}

// Mail sends each voter their ballot, except those who were sent it before. The
// counts are good even with an error, and running it again does what is left.
func (s *Set) Mail(ctx context.Context, opts MailOptions) (Mailed, error) {
	m, err := s.newMailing(opts)
	if err != nil {
		return Mailed{}, err
	}
	pending := 0
	err = s.survey(opts.Selection, func(r ballotfile.Recipient) error {
		switch {
		case m.wants(r):
			pending++
		case m.sent[r.Number]:
			m.Earlier++
		case !r.Spare || opts.single():
			m.NoAddress++
		}
		return nil
	})
	switch {
	case err != nil:
		return Mailed{}, err
	case pending == 0 && opts.single():
		return Mailed{}, exit.Usagef("that ballot has no e-mail address; give one with --to")
	case pending+m.Earlier == 0:
		return Mailed{}, exit.Usagef("no voter has an e-mail address; " +
			"print the ballots, or set up with a --roll that has addresses")
	case opts.DryRun:
		err = m.rehearse()
	default:
		err = m.send(ctx, pending)
	}
	return m.Mailed, err
}

func (s *Set) newMailing(opts MailOptions) (m *mailing, err error) {
	opts.Report, opts.Progress = cmp.Or(opts.Report, io.Discard), cmp.Or(opts.Progress, io.Discard)
	m = &mailing{Set: s, MailOptions: opts}
	if m.from, err = netmail.ParseAddress(opts.From); err != nil && (opts.From != "" || !opts.DryRun) {
		return nil, exit.Usagef(`--from %q is not an address; write it like "Election committee <vote@example.org>"`,
			opts.From)
	}
	if opts.To != "" {
		to, err := netmail.ParseAddress(opts.To)
		if err != nil || !opts.single() {
			return nil, exit.Usagef("--to takes one e-mail address, " +
				"and needs --voter or --number to say whose ballot goes there")
		}
		m.To = to.Address
	}
	if opts.PerMinute < 1 {
		return nil, exit.Usagef("--rate %d is less than one message a minute", opts.PerMinute)
	}
	if m.words, err = s.wording(opts.Language); err != nil {
		return nil, err
	}
	m.sent, err = s.mailed()
	return m, err
}

func (m *mailing) wants(r ballotfile.Recipient) bool {
	return cmp.Or(m.To, r.Email) != "" && (m.single() || !m.sent[r.Number])
}

var digit = regexp.MustCompile(`\d`)

// rehearse shows a message with its digits blanked, and who would get one.
func (m *mailing) rehearse() error {
	b, err := m.codes.Ballot(1)
	if err != nil {
		return err
	}
	b.Serial = 0
	blank := func(s string) string { return digit.ReplaceAllString(s, "#") }
	for _, questions := range b.Parts {
		for _, lines := range questions {
			for i := range lines {
				lines[i].Code, lines[i].Receipt = blank(lines[i].Code), blank(lines[i].Receipt)
			}
		}
	}
	var sample strings.Builder
	if err := textTemplate.Execute(&sample, m.words.view(ballotfile.Recipient{}, b)); err != nil {
		return err
	}
	for line := range strings.SplitSeq(strings.NewReplacer("\u202a", "", "\u202c", "").Replace(sample.String()), "\n") {
		fmt.Fprintln(m.Report, messages.ForTerminal(line))
	}
	for r, err := range m.recipients(m.Selection) {
		if err != nil {
			return err
		}
		if m.wants(r) {
			m.Sent++
			r.Email = cmp.Or(m.To, r.Email)
			fmt.Fprintln(m.Report, "would send:", describe(r))
		}
	}
	return nil
}

func (m *mailing) send(ctx context.Context, pending int) error {
	courier, err := newCourier(m.Server)
	if err != nil {
		return err
	}
	defer courier.hangUp()
	log, err := m.openMailLog()
	if err != nil {
		return err
	}
	defer log.Close()
	bar := progress.New(m.Progress, "Mailing ballots", pending)
	defer bar.Finish()
	pace := rate.NewLimiter(rate.Limit(m.PerMinute)/60, 1)
	for r, err := range m.recipients(m.Selection) {
		if err == nil && !m.wants(r) {
			continue
		}
		if err == nil {
			err = pace.Wait(ctx)
		}
		r.Email = cmp.Or(m.To, r.Email)
		if err == nil {
			err = m.sendOne(ctx, courier, r)
		}
		switch {
		case err == nil:
			m.Sent++
			err = logMailed(log, r.Number)
		case errors.Is(err, errRefused):
			m.Failed++
			fmt.Fprintf(m.Report, "failed: %s: %v\n", describe(r), err)
			err = nil
		}
		if err != nil {
			return fmt.Errorf("%w\nRun the command again to send the rest", err)
		}
		bar.Add(1)
	}
	if m.Failed > 0 {
		return fmt.Errorf("%d failed; "+
			"run the command again to retry them, or correct an address with --number N --to ADDRESS", m.Failed)
	}
	return nil
}

func (m *mailing) sendOne(ctx context.Context, c *courier, r ballotfile.Recipient) error {
	b, err := m.ballot(r.Serial)
	if err != nil {
		return err
	}
	msg, v := mail.NewMsg(mail.WithNoDefaultUserAgent()), m.words.view(r, b)
	msg.FromMailAddress(m.from)
	msg.ToMailAddress(&netmail.Address{Name: r.Name, Address: r.Email})
	msg.Subject(m.words.Text("ballot.subject", "title", m.words.Title))
	// The library's own id would name the authority's machine.
	msg.SetMessageIDWithValue(rand.Text() + m.from.Address[strings.LastIndex(m.from.Address, "@"):])
	// An out-of-office reply could quote the codes.
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetGenHeader("X-Auto-Response-Suppress", "OOF, AutoReply")
	html := htmlTemplates.Lookup("mail")
	if err := errors.Join(msg.SetBodyTextTemplate(textTemplate, v), msg.AddAlternativeHTMLTemplate(html, v)); err != nil {
		return err
	}
	return c.send(ctx, msg)
}
