package sms

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"go.uber.org/zap"

	"ddemos/internal/node/limits"
	"ddemos/internal/smpp"
)

const (
	maxUnbound = 1024 // connections that have yet to bind; the stalest makes room
	maxLinks   = 64   // bound links of one carrier

	acceptPause = 100 * time.Millisecond

	// tlsHandshake starts every TLS connection, and no PDU short enough to be read.
	tlsHandshake = 0x16
)

// listen takes carriers' connections until ctx ends, and adds them to work.
func (s *Server) listen(ctx context.Context, inner net.Listener, work *sync.WaitGroup) error {
	if len(s.inbound) == 0 {
		s.log.Info("no carrier may bind yet; add a [[carrier]] table to node.toml to take votes by SMS")
	}
	listener := limits.NewListener(inner, maxUnbound, func() {}) // greet counts what is evicted
	stop := context.AfterFunc(ctx, func() { _ = listener.Close() })
	defer stop()
	for {
		conn, err := listener.Accept()
		switch {
		case err == nil:
			work.Go(func() { s.greet(ctx, conn.(*limits.Conn)) })
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return fmt.Errorf("smpp port: %w", err)
		default:
			s.log.Warn("cannot accept a connection", zap.Error(err))
			time.Sleep(acceptPause)
		}
	}
}

// greet serves a connection, if it binds as a carrier.
func (s *Server) greet(ctx context.Context, raw *limits.Conn) {
	defer raw.Close()
	peer := raw.RemoteAddr().String()
	ctx, cancel := context.WithTimeout(ctx, defaultBindTime)
	defer cancel()
	conn, err := s.unwrap(ctx, raw)
	var link *smpp.Link
	var owner *carrier
	var mode smpp.Command
	if err == nil {
		_, encrypted := conn.(*tls.Conn)
		link, err = smpp.Accept(ctx, conn, "ddemos", func(login smpp.Login) (smpp.Timers, smpp.Status) {
			status := s.gate.try(ctx, raw.Source(), func() (status smpp.Status) {
				owner, status = s.admit(login, raw, encrypted)
				return status
			})
			if mode = login.Mode; status != smpp.StatusOK {
				return smpp.Timers{}, status
			}
			raw.Exempt()
			return owner.timers, status
		})
	}
	if owner != nil {
		defer owner.bound.Add(-1)
	}
	if err != nil {
		s.metrics.strangers.Inc()
		s.log.Debug("a connection ended without a bind", zap.String("peer", peer), zap.Error(err))
		return
	}
	owner.serve(link, mode, peer)
}

// admit returns the carrier that a login names, having counted the new link.
// The password is checked last, so it cannot be guessed from elsewhere.
func (s *Server) admit(login smpp.Login, conn *limits.Conn, encrypted bool) (*carrier, smpp.Status) {
	peer := zap.Stringer("peer", conn.RemoteAddr())
	c := s.inbound[login.SystemID]
	if c == nil {
		s.log.Warn("bind refused: no [[carrier]] that binds to us has that system_id", peer)
		return nil, smpp.StatusSystemID
	}
	given, wanted := sha256.Sum256([]byte(login.Password)), sha256.Sum256([]byte(c.Password))
	status := smpp.StatusBindFailed
	var reason string
	switch {
	case !c.allows(conn.Address()):
		reason = "the address is not in allow"
	case c.TLS && !encrypted:
		reason = "the carrier must use TLS"
	case subtle.ConstantTimeCompare(given[:], wanted[:]) != 1:
		status, reason = smpp.StatusPassword, "wrong password"
	case c.bound.Add(1) > maxLinks:
		c.bound.Add(-1)
		reason = fmt.Sprintf("the carrier already has %d links", maxLinks)
	default:
		return c, smpp.StatusOK
	}
	c.metrics.binds.WithLabelValues("failed").Inc()
	c.log.Warn("bind refused: "+reason, peer)
	return nil, status
}

// unwrap tells TLS from plain SMPP by the first byte, so one port serves both.
func (s *Server) unwrap(ctx context.Context, raw *limits.Conn) (net.Conn, error) {
	if s.tls == nil {
		return raw, nil
	}
	stop := context.AfterFunc(ctx, func() { _ = raw.Close() })
	defer stop()
	conn := &peeked{Conn: raw, first: make([]byte, 1)}
	if _, err := io.ReadFull(raw, conn.first); err != nil {
		return nil, err
	}
	if conn.first[0] == tlsHandshake {
		return tls.Server(conn, s.tls), nil
	}
	return conn, nil
}

// peeked gives back the byte that unwrap took.
type peeked struct {
	*limits.Conn
	first []byte
}

func (p *peeked) Read(b []byte) (int, error) {
	if len(p.first) == 0 {
		return p.Conn.Read(b)
	}
	n := copy(b, p.first)
	p.first = p.first[n:]
	return n, nil
}
