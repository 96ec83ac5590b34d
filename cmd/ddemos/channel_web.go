package main

import (
	"context"

	"ddemos/gateways"
	"ddemos/gateways/web"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/exit"
)

func prepareWeb(n *node, s *settings.Gateway, client *gateways.Client) error {
	if s.HTTP == "" {
		return nil
	}
	options := s.Web
	if options.Certificate != "" && options.Key != "" {
		options.Certificate, options.Key = settings.InFolder(n.Dir, options.Certificate), settings.InFolder(n.Dir, options.Key)
	}
	server, err := web.New(client, options, n.log, n.metrics)
	if err != nil {
		return exit.Usagef("%s: [web]: %w", n.Path(nodedir.SettingsFile), err)
	}
	listener, err := n.listen("http", s.HTTP)
	if err != nil {
		return err
	}
	n.serve(func(ctx context.Context) error { return server.Serve(ctx, listener) })
	return nil
}
