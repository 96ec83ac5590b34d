package ballots

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/time/rate"

	"ddemos/authority/internal/ballotfile"
	"ddemos/internal/sys/progress"
	"ddemos/internal/sys/retry"
)

// maxStreak is how many messages in a row may fail for a reason that is not their address.
const maxStreak = 4

var errInterrupted = errors.New("interrupted")

// A delivery is one run through the voters. It decides, after each setback, whether to go on, wait or stop.
type delivery struct {
	*Post
	compose composer
	courier *courier
	pace    *rate.Limiter
	bar     *progress.Bar
	// note records what became of a ballot.
	note   func(number int, outcome string) error
	counts *Mailed

	streak int
	// trouble paces the tries while the server takes nothing, which it has done since troubleSince.
	trouble      retry.Backoff
	troubleSince time.Time
}

// A postponed voter was refused for now.
type postponed struct {
	ballotfile.Recipient
	last *setback
}

// run goes through the voters, and then again through those who were postponed, until patience ends.
func (d *delivery) run(ctx context.Context, voters []ballotfile.Recipient) error {
	pauses := retry.Backoff{First: d.opts.timing.firstPause, Limit: d.opts.timing.longestPause}
	d.trouble = pauses
	var waited time.Duration
	for {
		var later []postponed
		for _, r := range voters {
			again, err := d.deliver(ctx, r)
			if err != nil {
				return err
			}
			if again != nil {
				later = append(later, postponed{r, again})
			}
		}
		if len(later) == 0 {
			return nil
		}
		pause := pauses.Next()
		if waited += pause; waited > d.opts.Patience {
			var err error
			for _, p := range later {
				err = errors.Join(err, d.fail(p.Recipient, p.last))
			}
			return err
		}
		d.say("the server has put off %d for now (%s); trying again in %s", len(later), later[0].last, pause)
		if !retry.Sleep(ctx, pause) {
			return errInterrupted
		}
		voters = voters[:0]
		for _, p := range later {
			voters = append(voters, p.Recipient)
		}
	}
}

// deliver tries one voter. It returns a setback if she should be tried later, and an error if the run must stop.
func (d *delivery) deliver(ctx context.Context, r ballotfile.Recipient) (again *setback, err error) {
	l, err := d.compose(r)
	if err != nil {
		return nil, err
	}
	for {
		if d.pace.Wait(ctx) != nil {
			return nil, errInterrupted
		}
		s := d.courier.send(ctx, l)
		if s == nil {
			d.counts.Sent++
			d.bar.Add(1)
			d.streak, d.troubleSince = 0, time.Time{}
			d.trouble.Reset()
			return nil, d.note(r.Number, outcomeSent)
		}
		if code, _ := s.reply(); code == 0 && s.at == handingOver {
			d.say("unsure: %s: the server did not confirm it. The next run sends it again, which gives no second vote",
				describe(r))
		}
		if ctx.Err() != nil {
			return nil, errInterrupted
		}
		if why := s.cause(d.courier.reached); why != busy {
			return d.handle(ctx, r, s, why)
		}
		if err := d.wait(ctx, s); err != nil {
			return nil, err
		}
	}
}

func (d *delivery) handle(ctx context.Context, r ballotfile.Recipient, s *setback, why cause) (*setback, error) {
	server := d.opts.Server.Address
	switch why {
	case badAddress:
		return nil, d.fail(r, s)
	case greylisted:
		return s, nil
	case delayed:
		if d.streak++; d.streak >= maxStreak {
			return s, d.wait(ctx, s)
		}
		return s, nil
	case refused, unconfirmed:
		err := d.fail(r, s)
		if d.streak++; err == nil && d.streak >= maxStreak {
			err = fmt.Errorf("%s took none of the last %d messages: %s; check %s, or ask its operator",
				server, d.streak, s, s.flags())
		}
		return nil, err
	case overQuota:
		// She goes last next time, in case the quota was that of her own mailbox.
		if err := d.note(r.Number, outcomeFailed); err != nil {
			return nil, err
		}
		return nil, fmt.Errorf("%s has reached its sending quota: %s\n"+
			"Most quotas count the last 24 hours, so go on after %s, or in an hour if yours is hourly, or now through "+
			"another server", server, s, time.Now().Add(24*time.Hour).Format("Monday 2 January, 15:04 MST"))
	case silent:
		hint := ""
		if !d.courier.reached {
			hint = "; check --smtp, and whether the port wants --implicit-tls"
		}
		return nil, fmt.Errorf("%s went silent while %s, and timed out%s", server, s.at, hint)
	default:
		return nil, fmt.Errorf("%s, while %s: %s; check %s", server, s.at, s, s.flags())
	}
}

// wait pauses for a server that takes nothing at present.
func (d *delivery) wait(ctx context.Context, s *setback) error {
	if d.troubleSince.IsZero() {
		d.troubleSince = time.Now()
	}
	pause := d.trouble.Next()
	if time.Since(d.troubleSince)+pause > d.opts.Patience {
		return fmt.Errorf("%s still takes no mail: %s; try later, with a lower --rate or a longer --patience",
			d.opts.Server.Address, s)
	}
	d.say("%s takes no mail at present (%s); waiting %s", d.opts.Server.Address, s, pause)
	if !retry.Sleep(ctx, pause) {
		return errInterrupted
	}
	return nil
}

func (d *delivery) fail(r ballotfile.Recipient, s *setback) error {
	d.counts.Failed++
	d.bar.Add(1)
	d.say("failed: %s: %s", describe(r), s)
	return d.note(r.Number, outcomeFailed)
}
