package main

import (
	"context"
	"crypto/tls"
	"net"
	"slices"

	"ddemos/bulletin"
	"ddemos/core"
	"ddemos/election"
	"ddemos/gateways"
	"ddemos/gateways/gateway"
	"ddemos/internal/node/limits"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/opsport"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/certfile"
	"ddemos/internal/sys/exit"
)

func prepareCore(n *node) error {
	var s settings.Core
	if err := loadSettings(n, &s); err != nil {
		return err
	}
	listener, err := n.listen("listen", s.Listen)
	if err != nil {
		return err
	}
	c, err := core.Open(n.Dir, n.log, n.metrics)
	if err != nil {
		return err
	}
	n.onStop(c.Close)
	n.closes = c.Closes
	n.hindrance = func() opsport.Hindrance {
		switch {
		case !c.Ready():
			return opsport.NoQuorum
		case c.Full():
			return opsport.DiskFull
		}
		return opsport.None
	}
	n.serve(func(ctx context.Context) error { return c.Serve(ctx, listener) })
	return nil
}

func prepareBoard(n *node) error {
	s := settings.DefaultBoard()
	if err := loadSettings(n, &s); err != nil {
		return err
	}
	// The port comes first: it keeps a second process from touching a running board's folder.
	// A board in a server's folder has no port of its own, and the gateway's does that.
	var listener net.Listener
	var err error
	if s.Listen != "" || n.front == nil {
		if listener, err = boardListener(n, s); err != nil {
			return err
		}
	}
	board, err := bulletin.Open(context.Background(), n.Dir, n.log, n.metrics)
	if err != nil {
		return exit.Usagef("%w", err)
	}
	if listener == nil {
		serving, stop := context.WithCancel(context.Background())
		n.serve(func(ctx context.Context) error { <-ctx.Done(); stop(); return nil })
		if err := n.front.Host(n.Name(), board.Handler(serving)); err != nil {
			return err
		}
	}
	n.closes = board.Closes
	n.hindrance = func() opsport.Hindrance {
		if board.Full() {
			return opsport.DiskFull
		}
		return opsport.None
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
	if keeper, err := settings.Keeper(n.Node, n.log); err != nil {
		return nil, err
	} else if keeper != nil {
		n.serve(keeper.Run)
		return tls.NewListener(listener, keeper.Config()), nil
	}
	if s.Certificate == "" && s.Key == "" {
		return listener, nil
	}
	config, err := certfile.Config(settings.InFolder(n.Dir, s.Certificate), settings.InFolder(n.Dir, s.Key), n.log)
	if err != nil {
		return nil, exit.Usagef("%s: %w", file, err)
	}
	return tls.NewListener(listener, config), nil
}

func prepareGateway(n *node) error {
	var s settings.Gateway
	if err := loadSettings(n, &s); err != nil {
		return err
	}
	if s.HTTP+s.SSH+s.Telnet+s.SMPP == "" && len(s.Carriers) == 0 {
		return exit.Usagef("%s turns every channel off; give http, ssh, telnet or smpp an address, or add a [[carrier]]",
			n.Path(nodedir.SettingsFile))
	}
	g, err := gateway.Open(n.Dir, n.log, n.metrics)
	if err != nil {
		return err
	}
	n.onStop(g.Close)
	n.front, n.closes = g, g.Client().Closes
	n.hindrance = func() opsport.Hindrance { return gatewayHindrance(n.Manifest, g.Client().Status()) }
	n.serve(g.Serve)
	return nil
}

func gatewayHindrance(m *election.Manifest, s gateways.Status) opsport.Hindrance {
	roomy := slices.DeleteFunc(s.Cores, func(core election.CoreStatus) bool { return !core.Reachable || core.Full })
	switch {
	case !s.Ready:
		return opsport.NoQuorum
	case len(roomy) < m.Quorum():
		return opsport.CoresFull
	}
	return opsport.None
}
