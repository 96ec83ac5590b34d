package ballots

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/internal/mailaddr"
	"ddemos/internal/sys/exit"
)

// DefaultPatience outlasts the usual greylisting, which is five minutes.
const DefaultPatience = 15 * time.Minute

const maxGreetingRunes = 2000

// DefaultPerMinute is the rate of mailing where the organiser names none.
const DefaultPerMinute = 60

// MailOptions say how to send ballots by e-mail.
type MailOptions struct {
	// Selection, if it names one voter, sends their ballot even if it was sent before.
	Selection
	// To replaces that one voter's address.
	To       string
	Server   Server
	From     string
	Language string
	// LinkOnly leaves the codes out, so that voters can only tap.
	LinkOnly bool
	// ReplyTo is where replies go, if not to From.
	ReplyTo string
	// Greeting opens each message. In it, {name} stands for the voter's name.
	Greeting string
	// Test is an address to send one specimen to, which cannot vote. No ballot is then sent.
	Test string
	// Patience is how long to keep trying after temporary refusals. Zero means DefaultPatience.
	Patience time.Duration
	// PerMinute is the most messages to send in a minute.
	PerMinute int
	// DryRun contacts no server, and reports what would be sent.
	DryRun bool
	// Report receives each failure and wait, and a dry run's sample and list.
	Report, Progress io.Writer

	timing timing
}

// Mailed counts what became of the voters' ballots.
type Mailed struct {
	// Sent counts, in a dry run, those that would be sent.
	Sent, Failed int
	// Earlier were sent by an earlier run, and NoAddress cannot be.
	Earlier, NoAddress int
}

// A mailing is one run of [Set.Mail].
type mailing struct {
	*Set
	*Post
	MailOptions
	// shared holds the mailboxes that several voters have.
	shared map[string]bool
	Mailed
}

// Mail sends each voter their ballot, except those who were sent it before. The
// counts are good even with an error, and running it again does what is left.
func (s *Set) Mail(ctx context.Context, opts MailOptions) (Mailed, error) {
	m, err := s.newMailing(opts)
	if err != nil {
		return Mailed{}, err
	}
	if m.Test != "" {
		err = m.sendTest(ctx)
		return m.Mailed, err
	}
	if !m.DryRun {
		unlock, err := s.lockMailing()
		if err != nil {
			return Mailed{}, err
		}
		defer unlock()
	}
	pending, err := m.pending()
	switch {
	case err != nil:
		return Mailed{}, err
	case m.DryRun:
		err = m.rehearse(pending)
	default:
		err = m.send(ctx, pending)
	}
	return m.Mailed, err
}

func (s *Set) newMailing(opts MailOptions) (*mailing, error) {
	switch {
	case opts.Test != "" && (opts.DryRun || opts.single() || opts.To != ""):
		return nil, exit.Usagef("--test sends one specimen, and does not go with --dry-run, --voter, --number or --to")
	case opts.To != "" && !opts.single():
		return nil, exit.Usagef("--to takes one e-mail address, " +
			"and needs --voter or --number to say whose ballot goes there")
	}
	post, err := NewPost(s.manifest, opts)
	if err != nil {
		return nil, err
	}
	post.task = "Mailing ballots"
	return &mailing{Set: s, Post: post, MailOptions: post.opts}, nil
}

// pending lists the voters to send to, and counts the others.
func (m *mailing) pending() (voters []ballotfile.Recipient, err error) {
	history, err := mailHistory(m.path(mailedFile), m.manifest.Ballots)
	if err != nil {
		return nil, err
	}
	err = m.survey(m.Selection, func(r ballotfile.Recipient) error {
		switch {
		case cmp.Or(m.To, r.Email) != "" && (m.single() || !history[r.Number].sent):
			voters = append(voters, r)
		case history[r.Number].sent:
			m.Earlier++
		case !r.Spare || m.single():
			m.NoAddress++
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case len(voters) == 0 && m.single():
		return nil, exit.Usagef("that ballot has no e-mail address; give one with --to")
	case len(voters)+m.Earlier == 0:
		return nil, exit.Usagef("no voter has an e-mail address; " +
			"print the ballots, or set up with a --roll that has addresses")
	case m.single() && voters[0].Spare && history[voters[0].Number].sent:
		m.say("warning: this spare was mailed before, and only the first to use it has a vote; %s says to whom",
			m.path(exceptionsFile))
	}
	failedLast(voters, history)
	return voters, m.findShared()
}

func (m *mailing) findShared() error {
	m.shared = map[string]bool{}
	for r, err := range m.recipients(Selection{}) {
		if err != nil {
			return err
		}
		if key := mailaddr.Key(r.Email); key != "" {
			_, seen := m.shared[key]
			m.shared[key] = seen
		}
	}
	return nil
}

// rehearse shows a specimen of the first voter's ballot, and who would get one.
func (m *mailing) rehearse(voters []ballotfile.Recipient) error {
	serial := 1
	if len(voters) > 0 {
		serial = voters[0].Serial
	}
	v, err := m.specimen(ballotfile.Recipient{Serial: serial})
	if err != nil {
		return err
	}
	var sample strings.Builder
	if err := textTemplate.Execute(&sample, v); err != nil {
		return err
	}
	m.show(sample.String())
	m.list(voters, &m.Mailed)
	return nil
}

func (m *mailing) sendTest(ctx context.Context) error {
	to, err := parseAddress("--test", m.Test)
	if err != nil {
		return err
	}
	tester := ballotfile.Recipient{Serial: 1}
	tester.Name, tester.Email = to.Name, to.Address
	err = m.deliverAll(ctx, []ballotfile.Recipient{tester}, m.composeWith(m.specimen), forget, &m.Mailed)
	if err == nil && m.Failed > 0 {
		err = fmt.Errorf("the test was not sent; check %s, or try another address", m.Test)
	}
	return err
}

func (m *mailing) send(ctx context.Context, voters []ballotfile.Recipient) error {
	log, err := openLog(m.path(mailedFile))
	if err != nil {
		return err
	}
	defer log.Close()
	if m.To != "" {
		// This is written first, so that no crash can hide where a ballot went.
		if err := m.noteExceptions(fmt.Sprintf("to be mailed to %q", m.To), voters[0]); err != nil {
			return err
		}
		voters[0].Email = m.To
	}
	err = m.deliverAll(ctx, voters, m.composeWith(m.ballotView), noteIn(log), &m.Mailed)
	switch {
	case err != nil && exit.Status(err) != exit.BadUse:
		return fmt.Errorf("%w\nLeft to send: %d. Run the same command again, and it sends only those", err,
			len(voters)-m.Sent)
	case err == nil && m.Failed > 0:
		return SomeFailed(m.Failed)
	}
	return err
}

// SomeFailed is the error of a mailing that went through all the voters, but could not reach this many.
type SomeFailed int

func (n SomeFailed) Error() string {
	return fmt.Sprintf("%d failed; "+
		"run the command again to retry them, or correct an address with --number N --to ADDRESS", int(n))
}
