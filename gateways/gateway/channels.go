package gateway

import (
	"context"
	"net"

	"ddemos/gateways/console"
	"ddemos/gateways/sms"
	"ddemos/gateways/web"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/exit"
)

// A server answers on its listener until the context ends, and then finishes the votes that are under way.
type server interface {
	Serve(context.Context, net.Listener) error
}

// A channel is one way of voting that node.toml turns on.
type channel struct {
	server
	listener net.Listener // nil for SMS when no carrier binds to us
}

// add opens the address that this key of node.toml holds, if it holds one, for the server.
func (g *Gateway) add(s server, key, address string) (err error) {
	c := channel{server: s}
	if address != "" {
		c.listener, err = settings.Listen(g.node, key, address, g.log)
	}
	g.channels = append(g.channels, c)
	return err
}

// mistake puts the file's path, and the table's name if there is one, before an error in node.toml.
func (g *Gateway) mistake(table string, err error) error {
	return exit.Usagef("%s: %s%w", g.node.Path(nodedir.SettingsFile), table, err)
}

func (g *Gateway) openSSH() error {
	if g.settings.SSH == "" {
		return nil
	}
	s, err := console.NewSSH(g.client, g.node.Keys.SSH.Private(), g.settings.Console, g.log, g.metrics)
	if err != nil {
		return g.mistake("[console]: ", err)
	}
	return g.add(s, "ssh", g.settings.SSH)
}

func (g *Gateway) openTelnet() error {
	if g.settings.Telnet == "" {
		return nil
	}
	s, err := console.NewTelnet(g.client, g.settings.Console, g.log, g.metrics)
	if err != nil {
		return g.mistake("[console]: ", err)
	}
	return g.add(s, "telnet", g.settings.Telnet)
}

func (g *Gateway) openSMS() error {
	if g.settings.SMPP == "" && len(g.settings.Carriers) == 0 {
		return nil
	}
	s, err := sms.New(sms.Config{
		Client: g.client, Settings: &g.settings, Dir: g.node.Dir, Log: g.log.Named("sms"), Metrics: g.metrics})
	if err != nil {
		return g.mistake("", err)
	}
	return g.add(s, "smpp", g.settings.SMPP)
}

func (g *Gateway) openWeb() error {
	if g.settings.HTTP == "" {
		return nil
	}
	options, dir := g.settings.Web, g.node.Dir
	if options.Certificate != "" && options.Key != "" {
		options.Certificate, options.Key = settings.InFolder(dir, options.Certificate), settings.InFolder(dir, options.Key)
	}
	s, err := web.New(g.client, options, g.log, g.metrics)
	if err != nil {
		return g.mistake("[web]: ", err)
	}
	return g.add(s, "http", g.settings.HTTP)
}
