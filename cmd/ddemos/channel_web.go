package main

import (
	"context"

	"ddemos/gateways"
	"ddemos/gateways/web"
	"ddemos/internal/exit"
	"ddemos/internal/folder"
	"ddemos/internal/settings"
)

func init() { channels = append(channels, prepareWeb) }

func prepareWeb(n *node, s *settings.Gateway, client *gateways.Client) error {
	if s.HTTP == "" {
		return nil
	}
	options := s.Web
	if options.TLSCert != "" && options.TLSKey != "" {
		options.TLSCert, options.TLSKey = settings.InFolder(n.Dir, options.TLSCert), settings.InFolder(n.Dir, options.TLSKey)
	}
	server, err := web.New(client, options, n.log, n.metrics)
	if err != nil {
		return exit.Usagef("%s: [web]: %w", n.Path(folder.SettingsFile), err)
	}
	listener, err := n.listen("http", s.HTTP)
	if err != nil {
		return err
	}
	n.serve(func(ctx context.Context) error { return server.Serve(ctx, listener) })
	return nil
}
