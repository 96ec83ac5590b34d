package ballots

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/wneessen/go-mail"

	"ddemos/internal/messages"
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
}

// Format keeps the password out of logs and errors.
func (s Server) Format(f fmt.State, _ rune) { fmt.Fprint(f, s.Address) }

const (
	smtpTimeout = 2 * time.Minute
	// Servers limit the messages of one connection, commonly to 100.
	messagesPerConnection = 50
)

// A courier keeps one connection to the server, and opens another when it must.
type courier struct {
	address string
	client  *mail.Client
	// left is how many more messages the connection takes; 0 if there is none.
	left int
}

func newCourier(s Server) (*courier, error) {
	host, portText, err := net.SplitHostPort(s.Address)
	port, _ := strconv.Atoi(portText)
	if err != nil || host == "" || port < 1 || port > 65535 {
		return nil, exit.Usagef("--smtp %q is not a host and port; write it like mail.example.org:587", s.Address)
	}
	config := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if s.Roots != nil {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(s.Roots) {
			return nil, exit.Usagef("--ca holds no certificate; give a PEM file")
		}
	}
	options := []mail.Option{mail.WithPort(port), mail.WithTLSConfig(config), mail.WithTLSPolicy(mail.TLSMandatory),
		mail.WithTimeout(smtpTimeout)}
	if s.ImplicitTLS || port == 465 {
		options = append(options, mail.WithSSL())
	}
	if s.User != "" {
		options = append(options, mail.WithSMTPAuth(mail.SMTPAuthAutoDiscover), mail.WithUsername(s.User),
			mail.WithPassword(s.Password))
	}
	client, err := mail.NewClient(host, options...)
	return &courier{address: s.Address, client: client}, err
}

// errRefused marks a failure that concerns one message; the others may still go.
var errRefused = errors.New("the server refused it")

// send returns nil once the server has taken the message. It tries a second
// connection if the first was lost, so a message may arrive twice.
func (c *courier) send(ctx context.Context, msg *mail.Msg) (err error) {
	for range 2 {
		if c.left == 0 {
			if err := c.client.DialWithContext(ctx); err != nil {
				return fmt.Errorf("connecting to %s over TLS: %s; check --smtp, --implicit-tls, --ca, --user and the password",
					c.address, messages.ForTerminal(err.Error()))
			}
			c.left = messagesPerConnection
		}
		err = c.client.Send(msg)
		c.left--
		if err != nil || c.left == 0 {
			c.hangUp()
		}
		if err == nil || msg.IsDelivered() {
			return nil
		}
		const closing = 421
		if e, ok := errors.AsType[*mail.SendError](msg.SendError()); ok && e.ErrorCode() != 0 && e.ErrorCode() != closing {
			if e.Reason == mail.ErrSMTPMailFrom {
				return fmt.Errorf("%s refused the sender: %s; check --from, --user and --rate",
					c.address, messages.ForTerminal(e.Error()))
			}
			return fmt.Errorf("%w: %s", errRefused, messages.ForTerminal(e.Error()))
		}
	}
	// The server answers, yet fails on this message twice.
	return fmt.Errorf("%w: %s", errRefused, messages.ForTerminal(err.Error()))
}

func (c *courier) hangUp() {
	c.left = 0
	_ = c.client.Close() // every message is already taken or failed
}
