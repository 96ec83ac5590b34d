package main

import (
	"context"
	"net"

	"ddemos/gateways"
	"ddemos/gateways/sms"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/exit"
)

func prepareSMS(n *node, s *settings.Gateway, client *gateways.Client) error {
	if s.SMPP == "" && len(s.Carriers) == 0 {
		return nil
	}
	server, err := sms.New(sms.Config{Client: client, Settings: s, Dir: n.Dir, Log: n.log.Named("sms"), Metrics: n.metrics})
	if err != nil {
		return exit.Usagef("%s: %w", n.Path(nodedir.SettingsFile), err)
	}
	var listener net.Listener
	if s.SMPP != "" {
		if listener, err = n.listen("smpp", s.SMPP); err != nil {
			return err
		}
	}
	n.serve(func(ctx context.Context) error { return server.Serve(ctx, listener) })
	return nil
}
