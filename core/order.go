package core

import (
	"context"
	"time"

	"google.golang.org/grpc"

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
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	return transport.CallOwn(n, s.Listen, func(conn *grpc.ClientConn) error {
		_, err := transport.NewCoreClient(conn).Close(ctx, &wire.Empty{})
		return err
	})
}
