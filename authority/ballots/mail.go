package ballots

import (
	"cmp"
	"context"
	"fmt"
	"io"
	netmail "net/mail"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/time/rate"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/internal/mailaddr"
	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

// DefaultPatience outlasts the usual greylisting, which is five minutes.
const DefaultPatience = 15 * time.Minute

const maxGreetingRunes = 2000

// MailOptions say how to send ballots by e-mail.
type MailOptions struct {
	// Selection, if it names one voter, sends their ballot even if it was sent before.
	Selection
	// To replaces that one voter's address.
	To       string
	Server   Server
	From     string
	Language string
	// ReplyTo is where replies go, if not to From.
	ReplyTo string
	// Greeting opens each message. In it, {name} stands for the voter's name.
	Greeting string
	// Test is an address to send one specimen to, which has no codes. No ballot is then sent.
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

type mailing struct {
	*Set
	MailOptions
	words         *wording
	from, replyTo *netmail.Address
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

func (s *Set) newMailing(opts MailOptions) (m *mailing, err error) {
	opts.Report, opts.Progress = cmp.Or(opts.Report, io.Discard), cmp.Or(opts.Progress, io.Discard)
	opts.Patience, opts.timing = cmp.Or(opts.Patience, DefaultPatience), cmp.Or(opts.timing, usualTiming)
	m = &mailing{Set: s, MailOptions: opts}
	if m.from, err = parseAddress("--from", opts.From); err != nil {
		return nil, err
	}
	if m.replyTo, err = parseAddress("--reply-to", opts.ReplyTo); err != nil {
		return nil, err
	}
	switch {
	case m.from == nil && !opts.DryRun:
		return nil, exit.Usagef(`give the sender with --from, like "Election committee <vote@example.org>"`)
	case opts.PerMinute < 1:
		return nil, exit.Usagef("--rate %d is less than one message a minute", opts.PerMinute)
	case utf8.RuneCountInString(opts.Greeting) > maxGreetingRunes:
		return nil, exit.Usagef("--greeting is longer than the limit of %d characters", maxGreetingRunes)
	case opts.Test != "" && (opts.DryRun || opts.single() || opts.To != ""):
		return nil, exit.Usagef("--test sends one specimen, and does not go with --dry-run, --voter, --number or --to")
	case opts.To != "":
		to, err := netmail.ParseAddress(opts.To)
		if err != nil || !opts.single() {
			return nil, exit.Usagef("--to takes one e-mail address, " +
				"and needs --voter or --number to say whose ballot goes there")
		}
		m.To = to.Address
	}
	m.words, err = s.wording(opts.Language)
	return m, err
}

func (m *mailing) say(format string, args ...any) { fmt.Fprintf(m.Report, format+"\n", args...) }

// pending lists the voters to send to, and counts the others. Those who failed before come last, so that they
// cannot stop each run at the same place.
func (m *mailing) pending() (voters []ballotfile.Recipient, err error) {
	history, err := m.mailHistory()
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
	slices.SortStableFunc(voters, func(a, b ballotfile.Recipient) int {
		return history[a.Number].failures - history[b.Number].failures
	})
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

// rehearse shows the specimen, and who would get a ballot.
func (m *mailing) rehearse(voters []ballotfile.Recipient) error {
	v, err := m.mailView(ballotfile.Recipient{})
	if err != nil {
		return err
	}
	var sample strings.Builder
	if err := textTemplate.Execute(&sample, v); err != nil {
		return err
	}
	for line := range strings.SplitSeq(strings.NewReplacer("\u202a", "", "\u202c", "").Replace(sample.String()), "\n") {
		m.say("%s", messages.ForTerminal(line))
	}
	for _, r := range voters {
		m.Sent++
		r.Email = cmp.Or(m.To, r.Email)
		m.say("would send: %s", describe(r))
	}
	return nil
}

func (m *mailing) sendTest(ctx context.Context) error {
	to, err := parseAddress("--test", m.Test)
	if err != nil {
		return err
	}
	forget := func(int, string) error { return nil }
	err = m.deliverAll(ctx, []ballotfile.Recipient{specimenFor(to)}, forget)
	if err == nil && m.Failed > 0 {
		err = fmt.Errorf("the test was not sent; check %s, or try another address", m.Test)
	}
	return err
}

func specimenFor(to *netmail.Address) (r ballotfile.Recipient) {
	r.Name, r.Email = to.Name, to.Address
	return r
}

func (m *mailing) send(ctx context.Context, voters []ballotfile.Recipient) error {
	log, err := m.openLog(mailedFile)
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
	err = m.deliverAll(ctx, voters, func(number int, outcome string) error {
		return addLine(log, fmt.Sprintf("number %d %s", number, outcome))
	})
	switch {
	case err != nil && exit.Status(err) != exit.BadUse:
		return fmt.Errorf("%w\nLeft to send: %d. Run the same command again, and it sends only those", err,
			len(voters)-m.Sent)
	case err == nil && m.Failed > 0:
		return fmt.Errorf("%d failed; "+
			"run the command again to retry them, or correct an address with --number N --to ADDRESS", m.Failed)
	}
	return err
}

func (m *mailing) deliverAll(ctx context.Context, voters []ballotfile.Recipient, note func(int, string) error) error {
	courier, err := newCourier(m.Server, m.timing, m.say)
	if err != nil {
		return err
	}
	defer courier.quit()
	bar := progress.New(m.Progress, "Mailing ballots", len(voters))
	defer bar.Finish()
	d := delivery{mailing: m, courier: courier, bar: bar, note: note, pace: rate.NewLimiter(rate.Limit(m.PerMinute)/60, 1)}
	return d.run(ctx, voters)
}
