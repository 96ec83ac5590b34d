package sms

import (
	"context"
	"crypto/tls"
	"math/rand/v2"
	"net"
	"time"

	"go.uber.org/zap"

	"ddemos/internal/smpp"
	"ddemos/internal/sys/retry"
)

// The wait before a rebind doubles from firstRebind to lastRebind. A link that lasted steadyLink starts it afresh.
const (
	firstRebind = 250 * time.Millisecond
	lastRebind  = 30 * time.Second
	steadyLink  = time.Second
)

// stayBound keeps one bind to the carrier's SMSC up. No refusal is final: an
// SMSC says "already bound" until it notices that our last link died.
func (c *carrier) stayBound(mode smpp.Command) {
	pauses := retry.Backoff{First: firstRebind, Limit: lastRebind}
	for c.life.Err() == nil {
		link, err := c.bind(mode)
		if err == nil {
			start := time.Now()
			c.serve(link, mode, c.Connect)
			if time.Since(start) >= steadyLink || c.outbox.sentSince(start) {
				pauses.Reset()
			}
		}
		pause := pauses.Next()
		if err != nil && c.life.Err() == nil {
			c.metrics.binds.WithLabelValues("failed").Inc()
			c.log.Warn("cannot bind; check connect, system_id, password and tls with the carrier",
				zap.String("mode", modeNames[mode]), zap.Error(err), zap.Duration("retry_within", pause))
		}
		retry.Sleep(c.life, pause-rand.N(pause/4)) // gateways that fell together do not return together
	}
}

func (c *carrier) bind(mode smpp.Command) (*smpp.Link, error) {
	ctx, cancel := context.WithTimeout(c.life, c.bindTime)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", c.Connect)
	if err != nil {
		return nil, err
	}
	if c.dialTLS != nil {
		conn = tls.Client(conn, c.dialTLS)
	}
	login := smpp.Login{Mode: mode, SystemID: c.SystemID, Password: c.Password, SystemType: c.SystemType,
		Range: smpp.Address{TON: byte(c.AddressTON), NPI: byte(c.AddressNPI), Number: smpp.Number(c.AddressRange)}}
	return smpp.Bind(ctx, conn, login, c.timers)
}
