package ballots

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/wneessen/go-mail/smtp"

	"ddemos/internal/sys/exit"
)

// Server is an SMTP server. Ballots travel to it only over TLS, with its certificate checked.
type Server struct {
	// Address is a host and port.
	Address string
	// ImplicitTLS starts with TLS, as port 465 always does, instead of STARTTLS.
	ImplicitTLS bool
	// Roots holds PEM certificates to trust in place of the system's.
	Roots          []byte
	User, Password string
	// Token, if set, logs in with XOAUTH2 in place of a password. It is asked at each log-in, as tokens expire.
	Token func(context.Context) (string, error)
	// Hello is the name that this machine gives itself. The default is its IP address.
	Hello string
}

// Format keeps the password out of logs and errors.
func (s Server) Format(f fmt.State, _ rune) { fmt.Fprint(f, s.Address) }

// trusting returns TLS settings that trust the PEM certificates, or the system's if there are none.
func trusting(roots []byte) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if roots != nil {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(roots) {
			return nil, exit.Usagef("--ca holds no certificate; give a PEM file")
		}
	}
	return config, nil
}

// timing is how long a run waits.
type timing struct {
	// notice passes before a silence is reported, and answer before it ends the run. A server that has a whole
	// message gets longer, since to give up then leaves it unknown whether the ballot went.
	notice, answer, afterMessage time.Duration
	// grace is left to an answer when the run is interrupted, for the same reason.
	grace time.Duration
	// The pause before another try doubles from firstPause to longestPause.
	firstPause, longestPause time.Duration
}

var usualTiming = timing{
	notice: 10 * time.Second, answer: 45 * time.Second, afterMessage: 2 * time.Minute, grace: time.Second,
	firstPause: 5 * time.Second, longestPause: 2 * time.Minute,
}

// A stage is a step of the talk with the server, named to follow "while".
type stage string

const (
	connecting      stage = "connecting"
	loggingIn       stage = "logging in"
	namingSender    stage = "naming the sender"
	namingRecipient stage = "naming the recipient"
	writing         stage = "writing the message"
	handingOver     stage = "handing the message over"
	ending          stage = "ending a message"
)

// A courier keeps one connection to the server for as long as the server lets it, because providers lock an account
// that logs in too often.
type courier struct {
	Server
	timing
	tls    *tls.Config
	report func(format string, args ...any)

	conn   net.Conn
	client *smtp.Client
	// used is true once this connection has seen a message through, taken or not. reached is true once any connection
	// was ready for one, which shows that the flags are right.
	used, reached bool
}

func newCourier(s Server, t timing, report func(string, ...any)) (*courier, error) {
	host, portText, err := net.SplitHostPort(s.Address)
	port, _ := strconv.Atoi(portText)
	if err != nil || host == "" || port < 1 || port > 65535 {
		return nil, exit.Usagef("--smtp %q is not a host and port; write it like mail.example.org:587", s.Address)
	}
	if s.Token != nil && s.User == "" {
		return nil, exit.Usagef("a token needs --user, the mailbox that it is for")
	}
	config, err := trusting(s.Roots)
	if err != nil {
		return nil, err
	}
	config.ServerName, s.ImplicitTLS = host, s.ImplicitTLS || port == 465
	return &courier{Server: s, timing: t, tls: config, report: report}, nil
}

// step bounds one exchange with the server, and says so if it takes long.
func (c *courier) step(ctx context.Context, at stage, exchange func() error) *setback {
	if ctx.Err() != nil {
		return &setback{at, ctx.Err()}
	}
	limit, grace := c.answer, time.Duration(0)
	if at == handingOver {
		limit, grace = c.afterMessage, c.grace
	}
	if conn := c.conn; conn != nil {
		_ = conn.SetDeadline(time.Now().Add(limit)) // A closed connection fails in the exchange.
		defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now().Add(grace)) })()
	}
	done := make(chan error, 1)
	go func() { done <- exchange() }()
	var err error
	select {
	case err = <-done:
	case <-time.After(c.notice):
		c.report("waiting for %s, which has gone silent while %s; giving up after %s", c.Address, at, limit)
		err = <-done
	}
	if err != nil {
		return &setback{at, err}
	}
	return nil
}

func (c *courier) connect(ctx context.Context) *setback {
	if s := c.step(ctx, connecting, func() (err error) {
		c.conn, err = (&net.Dialer{Timeout: c.answer}).DialContext(ctx, "tcp", c.Address)
		return err
	}); s != nil {
		return s
	}
	if s := c.step(ctx, connecting, c.greet); s != nil {
		return s
	}
	if c.User != "" {
		if s := c.step(ctx, loggingIn, func() error { return c.logIn(ctx) }); s != nil {
			return s
		}
	}
	c.reached = true
	return nil
}

// greet ends with the connection under TLS, or fails.
func (c *courier) greet() (err error) {
	conn := c.conn
	if c.ImplicitTLS {
		conn = tls.Client(conn, c.tls)
	}
	if c.client, err = smtp.NewClient(conn, c.tls.ServerName); err != nil {
		return err
	}
	if err := c.client.Hello(cmp.Or(c.Hello, addressLiteral(conn.LocalAddr()))); err != nil || c.ImplicitTLS {
		return err
	}
	if offered, _ := c.client.Extension("STARTTLS"); !offered {
		return errors.New("the server does not offer STARTTLS, and no ballot is sent without TLS")
	}
	return c.client.StartTLS(c.tls)
}

// addressLiteral names this machine as RFC 5321 asks of one that has no full domain name.
func addressLiteral(local net.Addr) string {
	ip, _, _ := net.SplitHostPort(local.String())
	if ip, _, _ = strings.Cut(ip, "%"); strings.Contains(ip, ":") {
		return "[IPv6:" + ip + "]"
	}
	return "[" + ip + "]"
}

// A letter is a message with its envelope.
type letter struct {
	from, to string
	text     []byte
}

var errNotASCII = errors.New("the server lacks SMTPUTF8, which an address needs that has such letters before its @")

// send returns nil once the server has taken the letter.
func (c *courier) send(ctx context.Context, l letter) *setback {
	for {
		worn := c.used
		s := c.attempt(ctx, l)
		if s == nil {
			c.used = true
			return nil
		}
		again := worn && s.mayBeWear() && ctx.Err() == nil
		if again || !s.leavesConnection() || c.step(ctx, ending, c.client.Reset) != nil {
			c.hangUp()
		} else {
			c.used = true
		}
		if !again {
			return s
		}
	}
}

func (c *courier) attempt(ctx context.Context, l letter) *setback {
	if c.conn == nil {
		if s := c.connect(ctx); s != nil {
			return s
		}
	}
	international := strings.ContainsFunc(l.from+l.to, func(r rune) bool { return r > unicode.MaxASCII })
	if offered, _ := c.client.Extension("SMTPUTF8"); international && !offered {
		return &setback{namingRecipient, errNotASCII}
	}
	c.client.SkipSMTPUTF8(!international)
	path := func(address string) string { return (&netmail.Address{Address: address}).String() }
	var finish func() error
	for _, next := range []struct {
		at       stage
		exchange func() error
	}{
		{namingSender, func() error { return c.client.Mail(path(l.from)) }},
		{namingRecipient, func() error { return c.client.Rcpt(path(l.to)) }},
		{writing, func() error {
			w, err := c.client.Data()
			if err == nil {
				finish = w.Close
				_, err = w.Write(l.text)
			}
			return err
		}},
		{handingOver, func() error { return finish() }},
	} {
		if s := c.step(ctx, next.at, next.exchange); s != nil {
			return s
		}
	}
	return nil
}

// quit takes leave of the server. Every message is already taken or failed, so its answer does not matter.
func (c *courier) quit() {
	if c.conn != nil {
		_ = c.conn.SetDeadline(time.Now().Add(c.grace))
		_ = c.client.Quit()
	}
	c.hangUp()
}

func (c *courier) hangUp() {
	if c.conn != nil {
		_ = c.conn.Close()
	}
	c.conn, c.client, c.used = nil, nil, false
}
