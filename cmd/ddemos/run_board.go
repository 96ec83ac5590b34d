package main

import (
	"context"
	"crypto/tls"
	"net"

	"ddemos/bulletin"
	"ddemos/internal/node/limits"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/certfile"
	"ddemos/internal/sys/exit"
)

func prepareBoard(n *node) error {
	s := settings.DefaultBoard()
	if err := loadSettings(n, &s); err != nil {
		return err
	}
	// The port comes first: it keeps a second process from touching a running board's folder.
	listener, err := boardListener(n, s)
	if err != nil {
		return err
	}
	board, err := bulletin.Open(context.Background(), n.Dir, n.log, n.metrics)
	if err != nil {
		return exit.Usagef("%w", err)
	}
	n.serve(func(ctx context.Context) error { return board.Serve(ctx, listener) })
	return nil
}

func boardListener(n *node, s settings.Board) (net.Listener, error) {
	file := n.Path(nodedir.SettingsFile)
	if s.MaxConnections < 1 {
		return nil, exit.Usagef("%s: max_connections: %d is too few; remove the line to get %d",
			file, s.MaxConnections, settings.DefaultBoard().MaxConnections)
	}
	listener, err := n.listen("listen", s.Listen)
	if err != nil {
		return nil, err
	}
	listener = limits.NewListener(listener, s.MaxConnections, func() {})
	if s.Certificate == "" && s.Key == "" {
		return listener, nil
	}
	config, err := certfile.Config(settings.InFolder(n.Dir, s.Certificate), settings.InFolder(n.Dir, s.Key), n.log)
	if err != nil {
		return nil, exit.Usagef("%s: %w", file, err)
	}
	return tls.NewListener(listener, config), nil
}
