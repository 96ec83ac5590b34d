package demo

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"

	"golang.org/x/sync/errgroup"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/client/consoleclient"
	"ddemos/internal/client/smsclient"
	"ddemos/internal/rehearsal"
	"ddemos/internal/smpp"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

const (
	carrier = "demo"
	atOnce  = 16
)

// password need not be secret: the carrier is the demo's own, on loopback.
func (d *demo) password() string { return d.m.ID.String()[:8] }

// channel sends a code and gives the reply as the voter sees it.
type channel struct {
	name string
	send func(ctx context.Context, code string) (string, error)
}

// channels lists the ways to vote, each as many times as its share of every ten votes.
func (d *demo) channels(phone *smsclient.Handset) []channel {
	web := channel{"web", func(ctx context.Context, code string) (string, error) {
		a, err := gateways.Cast(ctx, d.m, []string{code})
		return strings.Join(append(a.Receipts, a.Message), " "), err
	}}
	ssh := channel{"SSH", func(ctx context.Context, code string) (string, error) {
		return consoleclient.SSH(ctx, d.m, 0, code)
	}}
	telnet := channel{"telnet", func(ctx context.Context, code string) (string, error) {
		return consoleclient.Telnet(ctx, d.m, 0, code)
	}}
	sms := channel{"SMS", phone.Text}
	return []channel{web, web, sms, ssh, telnet, web, sms, web, sms, web}
}

// castRange has these serials vote, each tossing a coin for her part.
func (d *demo) castRange(ctx context.Context, first, last int) error {
	account := smsclient.Account{SystemID: carrier, Password: smpp.Password(d.password())}
	phone, err := smsclient.Dial(ctx, d.m.Network.Gateways[0].SMPP, account)
	if err != nil {
		return err
	}
	defer phone.Close()
	bar, channels := progress.New(d.Progress, "   Votes", last-first+1), d.channels(phone)
	defer bar.Finish()
	voting, ctx := errgroup.WithContext(ctx)
	voting.SetLimit(atOnce)
	leaning := []int{0, 0, 0, 1, 1, 2, 2, 2, 2, 3}
	for serial := first; serial <= last && ctx.Err() == nil; serial++ {
		option := leaning[rand.IntN(len(leaning))]
		d.cast[option]++
		voting.Go(func() error {
			defer bar.Add(1)
			lines := d.ballots.Part(serial, 0, election.Part(rand.IntN(2)))
			return castOne(ctx, channels[serial%len(channels)], lines[option])
		})
	}
	return voting.Wait()
}

// castOne does what the ballot says: with no matching receipt, send the same code again.
func castOne(ctx context.Context, c channel, line rehearsal.Line) error {
	const tries = 5
	tried := 0
	return rehearsal.KeepTrying(ctx, func() error {
		reply, err := c.send(ctx, line.Code)
		tried++
		if err == nil && strings.Contains(reply, line.Receipt) {
			return nil
		} else if tried < tries {
			return exit.NotYetf("no receipt yet")
		} else if err != nil {
			return fmt.Errorf("voting by %s: %w", c.name, err)
		}
		return fmt.Errorf("a vote by %s did not get the receipt on its ballot", c.name)
	})
}
