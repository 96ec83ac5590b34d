package core

import (
	"context"
	"fmt"
	"net"
	"time"

	"google.golang.org/grpc/status"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

// OrderClose orders the running core of this folder to close, and returns once
// that is durable. Closing twice does no harm.
func OrderClose(ctx context.Context, dir string) error {
	var s settings.Core
	n, err := settings.Open(dir, nodedir.Core, &s)
	if err != nil {
		return err
	}
	// The core usually runs beside its folder; if not, it is at its public address.
	addresses := []string{s.Listen}
	if host, port, err := net.SplitHostPort(s.Listen); err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		addresses[0] = net.JoinHostPort("127.0.0.1", port)
	}
	if cores := n.Manifest.Network.Cores; len(cores) > 0 && cores[n.Index()].Address != addresses[0] {
		addresses = append(addresses, cores[n.Index()].Address)
	}
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	var cause error
	for _, address := range addresses {
		conn, err := transport.Dial(n.Manifest, n.Keys.TLS, n.Index(), address)
		if err != nil {
			return err
		}
		_, cause = transport.NewCoreClient(conn).Close(ctx, &wire.Empty{})
		if _ = conn.Close(); cause == nil {
			return nil
		}
	}
	return fmt.Errorf("%s does not answer (%s); check that it is running", n.Name(), status.Convert(cause).Message())
}
