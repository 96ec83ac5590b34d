// Package sms takes votes by text message and by USSD. Over SMPP 3.4 it binds to carriers (dial.go) and lets carriers
// bind to it (listen.go); over HTTP it answers providers' webhooks (webhook.go). Every text ends at a desk, which
// reads it, casts it and words the reply. Start reading at desk.go, and then receive.go for SMPP.
//
// It keeps nothing on disk. If the process dies, the carrier or the voter sends the text again, for the same receipt.
package sms

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.uber.org/zap"

	"ddemos/gateways"
	"ddemos/internal/messages"
	"ddemos/internal/node/settings"
)

// At shutdown the replies that are owed get drainTime to go out, and then each
// carrier gets unbindTime to answer our unbind.
const (
	drainTime  = 6 * time.Second
	unbindTime = 2 * time.Second
)

// Config is what a Server needs. Log and Metrics may be nil.
type Config struct {
	Client   *gateways.Client
	Settings *settings.Gateway
	Dir      string // the folder that relative paths start from
	Log      *zap.Logger
	Metrics  prometheus.Registerer
	// PublicURL is where the world reaches the http port, if that is known.
	PublicURL string
}

// A Server is a gateway's SMS channel, with all its carriers.
type Server struct {
	log      *zap.Logger
	carriers []*carrier
	inbound  map[string]*carrier // those that bind to us, by system_id
	tls      *tls.Config         // nil if the port has no certificate
	gate     gate

	strangers prometheus.Counter
}

// New checks the settings. Its errors name the table and key to mend.
func New(c Config) (*Server, error) {
	if c.Log == nil {
		c.Log = zap.NewNop()
	}
	s := &Server{log: c.Log, inbound: map[string]*carrier{}}
	s.strangers = promauto.With(c.Metrics).NewCounter(prometheus.CounterOpts{
		Name: "ddemos_smpp_unbound_connections_total", Help: "Connections to the smpp port that ended without a bind."})
	var err error
	if s.tls, err = ownTLS(c.Settings.SMS.Certificate, c.Settings.SMS.Key, c.Dir, c.Log); err != nil {
		return nil, fmt.Errorf("[sms]: %w", err)
	}
	m := c.Client.Manifest()
	catalogue, err := messages.New(m.Language, m.Messages)
	if err != nil {
		return nil, err
	}
	for i, table := range c.Settings.Carriers {
		if err := s.add(c, table, catalogue); err != nil {
			return nil, fmt.Errorf("[[carrier]] %d: %w", i+1, err)
		}
	}
	return s, nil
}

func (s *Server) add(c Config, table settings.Carrier, catalogue *messages.Catalogue) error {
	a, err := newAccount(table, c.Dir, c.Log)
	if err != nil {
		return err
	}
	d, err := newDesk(c.Client, catalogue, a.Language)
	if err != nil {
		return err
	}
	inbound := a.Connect == ""
	switch {
	case inbound && c.Settings.SMPP == "":
		return fmt.Errorf(`%q has no connect, so it binds to us, but the smpp port is off; `+
			`set smpp = ":2775" at the top of the file, or add connect`, a.SystemID)
	case inbound && a.TLS && s.tls == nil:
		return fmt.Errorf("tls: the smpp port has no certificate for %q; give certificate and key under [sms]", a.SystemID)
	case inbound && s.inbound[a.SystemID] != nil:
		return fmt.Errorf("system_id: %q is in an earlier table too; give each carrier its own", a.SystemID)
	case slices.ContainsFunc(s.carriers, func(other *carrier) bool { return other.Name == a.Name }):
		return fmt.Errorf("name: %q is an earlier carrier's too; give each its own name", a.Name)
	}
	added := newCarrier(a, d, s.log, c.Metrics)
	s.carriers = append(s.carriers, added)
	if inbound {
		s.inbound[a.SystemID] = added
		if len(a.Password) > kannelPassword {
			added.log.Warn("the password is longer than 8 characters; " +
				"Kannel and some other clients cut it there, and will be refused")
		}
	}
	added.warnOfLongReplies()
	return nil
}

// Unbound counts the carriers that have no link now, and so bring no texts.
func (s *Server) Unbound() (count int) {
	for _, c := range s.carriers {
		if c.linked.Load() == 0 {
			count++
		}
	}
	return count
}

// Serve runs every carrier's links until ctx ends. It then sends the replies it
// owes, unbinds and returns. The listener is nil if no carrier binds to us.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	var work sync.WaitGroup
	defer work.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for _, c := range s.carriers {
		work.Go(func() { c.run(ctx) })
	}
	if listener != nil {
		return s.listen(ctx, listener, &work)
	}
	<-ctx.Done()
	return nil
}
