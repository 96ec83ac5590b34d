package main

import (
	"ddemos/gateways/gateway"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/exit"
)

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
	n.ready = g.Client().Ready
	n.serve(g.Serve)
	return nil
}
