package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/retry"
)

const (
	// A fixed window spares gRPC the pings with which it would size one.
	window = 4 << 20
	// A silent link is pinged after pingEvery, and dropped after pingWait more.
	pingEvery  = 10 * time.Second
	pingWait   = 5 * time.Second
	retryPause = 200 * time.Millisecond
)

// Dial is a connection to a core, made when first used and remade when lost.
func Dial(m *election.Manifest, key nodedir.Key, core int, address string) (*grpc.ClientConn, error) {
	own, err := certificate(key)
	if err != nil {
		return nil, err
	}
	config := clientConfig(m, core)
	config.Certificates = []tls.Certificate{own}
	// "passthrough" looks the name up at every attempt, so a core can move.
	return grpc.NewClient("passthrough:///"+address, grpc.WithTransportCredentials(credentials.NewTLS(config)),
		grpc.WithNoProxy(),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window), grpc.WithDisableRetry(),
		grpc.WithDefaultCallOptions(grpc.ForceCodec(codec{})),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingEvery, Timeout: pingWait}),
		grpc.WithConnectParams(grpc.ConnectParams{MinConnectTimeout: 5 * time.Second,
			Backoff: backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1.5, Jitter: 0.2, MaxDelay: time.Second}}))
}

// CallOwn makes a call to the running core of this folder, as its operator. Listen is from its node.toml.
func CallOwn(n *nodedir.Node, listen string, call func(*grpc.ClientConn) error) error {
	// The core usually runs beside its folder; if not, it is at its public address.
	addresses := []string{settings.Local(listen)}
	if cores := n.Manifest.Network.Cores; len(cores) > 0 && cores[n.Index()].Address != addresses[0] {
		addresses = append(addresses, cores[n.Index()].Address)
	}
	var cause error
	for _, address := range addresses {
		conn, err := Dial(n.Manifest, n.Keys.TLS, n.Index(), address)
		if err != nil {
			return err
		}
		cause = call(conn)
		if _ = conn.Close(); cause == nil {
			return nil
		}
	}
	return fmt.Errorf("%s does not answer (%s); check that it is running", n.Name(), status.Convert(cause).Message())
}

// Addresses lists the cores' addresses, or says that the manifest has none.
func Addresses(m *election.Manifest) ([]election.CoreAddress, error) {
	if len(m.Network.Cores) == 0 {
		return nil,
			errors.New("this election.json has no addresses, like the copy in a record; use the one that set-up wrote")
	}
	return m.Network.Cores, nil
}

// KeepUp runs a link again each time that it ends, until ctx does. The link
// calls up once it is open. An outage is logged once, and only if it lasts.
func KeepUp(ctx context.Context, log *zap.Logger, link func(ctx context.Context, up func()) error) {
	const lasting = 10
	for failures := 0; ctx.Err() == nil; {
		attempt, cancel := context.WithCancel(ctx)
		err := link(attempt, func() {
			failures = 0
			log.Info("connected")
		})
		cancel()
		failures++
		if failures == lasting && ctx.Err() == nil {
			log.Warn("unreachable", zap.String("cause", status.Convert(err).Message()))
		}
		retry.Sleep(ctx, retryPause)
	}
}
