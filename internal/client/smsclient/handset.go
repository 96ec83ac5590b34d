// Package smsclient stands in for a carrier and its subscribers' phones: it binds
// to a gateway's SMPP port, sends texts and returns the replies.
package smsclient

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/smpp"
)

const (
	// retryPause is the wait before a text that the gateway put off is sent again.
	retryPause = 250 * time.Millisecond
	bindTime   = 20 * time.Second
	closeTime  = 2 * time.Second
	shortCode  = "1000" // the number that is texted
)

// Account is a carrier's account on a gateway.
type Account struct {
	SystemID string
	Password smpp.Password
	Alphabet smpp.Alphabet
}

// A Handset is one bound link. Any number of goroutines may text through it at
// once, and any number of handsets may share an account.
type Handset struct {
	link     *smpp.Link
	composer smpp.Composer
	joiner   smpp.Joiner
	prefix   string // of this handset's numbers

	ended chan struct{}
	why   error // set before ended is closed

	mu      sync.Mutex
	sent    int
	waiting map[smpp.Number]chan string
}

// Dial binds to the gateway at address as a transceiver, over plain TCP. The link outlives ctx.
func Dial(ctx context.Context, address string, account Account) (*Handset, error) {
	ctx, cancel := context.WithTimeout(ctx, bindTime)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	login := smpp.Login{Mode: smpp.BindTransceiver, SystemID: account.SystemID, Password: account.Password}
	link, err := smpp.Bind(ctx, conn, login, smpp.Timers{})
	if err != nil {
		return nil, fmt.Errorf("binding to %s as %q: %w", address, account.SystemID, err)
	}
	h := &Handset{
		link:     link,
		composer: smpp.Composer{Alphabet: account.Alphabet},
		joiner:   smpp.Joiner{Alphabet: account.Alphabet},
		prefix:   fmt.Sprintf("999%06d", rand.IntN(1e6)), // no country has the code 999
		ended:    make(chan struct{}),
		waiting:  make(map[smpp.Number]chan string),
	}
	go func() {
		h.why = link.Run(h.receive)
		close(h.ended)
	}()
	return h, nil
}

// Text sends text from a number of its own and returns the reply. Like a
// carrier, it sends the text again for as long as the gateway puts it off.
func (h *Handset) Text(ctx context.Context, text string) (string, error) {
	from, reply := h.newPhone()
	defer h.dropPhone(from)
	parts, err := h.composer.Compose(smpp.Address{TON: 1, NPI: 1, Number: from}, smpp.Address{Number: shortCode}, text, 1)
	if err != nil {
		return "", err
	}
	fate := make(chan error, 1)
	send := func() { h.link.Send(parts[0], func(err error) { fate <- err }) }
	var retry <-chan time.Time
	send()
	for {
		select {
		case answer := <-reply:
			return answer, nil
		case <-retry:
			send()
		case err := <-fate:
			status, refused := errors.AsType[smpp.Status](err)
			switch {
			case refused && !status.Temporary():
				return "", fmt.Errorf("the gateway refused the text: %w", err)
			case err != nil:
				retry = time.After(retryPause)
			case len(parts) > 1:
				parts = parts[1:]
				send()
			}
		case <-h.ended:
			if len(reply) > 0 {
				return <-reply, nil
			}
			return "", fmt.Errorf("the link to the gateway ended before the reply: %w", h.why)
		case <-ctx.Done():
			return "", fmt.Errorf("no reply: %w", ctx.Err())
		}
	}
}

// Close unbinds. Texts that still wait for a reply fail.
func (h *Handset) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), closeTime)
	defer cancel()
	h.link.Unbind(ctx)
	<-h.ended
}

func (h *Handset) newPhone() (smpp.Number, <-chan string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.sent++
	number := smpp.Number(fmt.Sprintf("%s%06d", h.prefix, h.sent))
	h.waiting[number] = make(chan string, 1)
	return number, h.waiting[number]
}

func (h *Handset) dropPhone(number smpp.Number) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.waiting, number)
}

func (h *Handset) receive(m smpp.Message, ack func(smpp.Status)) {
	if !strings.HasPrefix(string(m.To.Number), h.prefix) {
		// It may be a real voter's reply: the gateway must keep it for another link.
		ack(smpp.StatusTemporary)
		return
	}
	text, status := h.joiner.Add(m, time.Now())
	ack(status)
	if text == nil {
		return
	}
	h.joiner.Forget(text)
	h.mu.Lock()
	defer h.mu.Unlock()
	select {
	case h.waiting[m.To.Number] <- text.Body:
	default: // a second reply, or one that came too late
	}
}

var placeholder = regexp.MustCompile(`\{\w+\}`)

// Outcome tells what a reply says about text, for a caller that has no ballot to compare receipts with. SMS carries
// only words, so it looks for a receipt for each code, and then for the election's wording of each refusal. A reply
// that it does not recognise counts as Unavailable.
func Outcome(m *election.Manifest, text, reply string) election.Outcome {
	codes, unread := m.FindCodes(text)
	receipt := regexp.MustCompile(strings.ReplaceAll(m.ShowReceipt(0), "0", `\d`))
	if unread == nil && len(receipt.FindAllString(reply, -1)) >= len(codes) {
		return election.Recorded
	}
	if catalogue, err := messages.New(m.Language, m.Messages); err == nil {
		for _, key := range []string{"mistyped", "incomplete", "incomplete_one", "incomplete_ranking", "invalid",
			"invalid_ranking", "used", "cancelled", "not_open", "closed"} {
			said := func(l *messages.Language) bool { return says(reply, l.Text("sms."+key)) }
			if slices.ContainsFunc(catalogue.Languages(), said) {
				return election.Outcome(strings.TrimSuffix(strings.TrimSuffix(key, "_one"), "_ranking"))
			}
		}
	}
	if unread != nil { // the gateway reads a text as we do, whichever words it then chose
		return election.Mistyped
	}
	return election.Unavailable
}

// says reports whether reply holds all of a text but its placeholders.
func says(reply, text string) bool {
	missing := func(piece string) bool { return !strings.Contains(reply, piece) }
	return !slices.ContainsFunc(placeholder.Split(text, -1), missing)
}
