package main

import (
	"context"

	"ddemos/gateways"
	"ddemos/gateways/console"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/exit"
)

func prepareConsole(n *node, s *settings.Gateway, client *gateways.Client) error {
	start := func(key, address string, prepare func() (*console.Server, error)) error {
		if address == "" {
			return nil
		}
		server, err := prepare()
		if err != nil {
			return exit.Usagef("%s: [console]: %w", n.Path(nodedir.SettingsFile), err)
		}
		listener, err := n.listen(key, address)
		if err != nil {
			return err
		}
		n.serve(func(ctx context.Context) error { return server.Serve(ctx, listener) })
		return nil
	}
	if err := start("ssh", s.SSH, func() (*console.Server, error) {
		return console.NewSSH(client, n.Keys.SSH.Private(), s.Console, n.log, n.metrics)
	}); err != nil {
		return err
	}
	return start("telnet", s.Telnet, func() (*console.Server, error) {
		return console.NewTelnet(client, s.Console, n.log, n.metrics)
	})
}
