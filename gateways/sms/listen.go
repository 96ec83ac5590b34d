package sms

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"sync"

	"go.uber.org/zap"

	"ddemos/internal/node/limits"
	"ddemos/internal/smpp"
)

const (
	maxUnbound = 1024 // connections that have yet to bind; the stalest makes room
	maxLinks   = 64   // bound links of one carrier

	// tlsHandshake is the first byte of every TLS connection. A PDU that began with it would be far too long to read.
	tlsHandshake = 0x16
)

// listen takes carriers' connections until ctx ends, and adds them to work.
func (s *Server) listen(ctx context.Context, inner net.Listener, work *sync.WaitGroup) error {
	if len(s.inbound) == 0 {
		s.log.Info("no carrier may bind yet; add a [[carrier]] table to node.toml to take votes by SMS")
	}
	listener := limits.NewListener(inner, maxUnbound, func() {}) // greet counts what is evicted
	if err := listener.Serve(ctx, s.log, func(conn *limits.Conn) { work.Go(func() { s.greet(ctx, conn) }) }); err != nil {
		return fmt.Errorf("smpp port: %w", err)
	}
	return nil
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
			mode = login.Mode
			if status != smpp.StatusOK {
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
		s.strangers.Inc()
		s.log.Debug("a connection ended without a bind", zap.String("peer", peer), zap.Error(err))
		return
	}
	owner.serve(link, mode, peer)
}

// admit returns the carrier that a login names, having counted the new link. The password is checked after the
// address and TLS, so that a peer which fails those cannot try passwords.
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
	defer context.AfterFunc(ctx, func() { _ = raw.Close() })()
	first := make([]byte, 1)
	if _, err := io.ReadFull(raw, first); err != nil {
		return nil, err
	}
	conn := peeked{raw, io.MultiReader(bytes.NewReader(first), raw)}
	if first[0] == tlsHandshake {
		return tls.Server(conn, s.tls), nil
	}
	return conn, nil
}

// peeked gives back the byte that unwrap took.
type peeked struct {
	*limits.Conn
	all io.Reader
}

func (p peeked) Read(b []byte) (int, error) { return p.all.Read(b) }
