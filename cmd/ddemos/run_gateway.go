package main

import (
	"context"
	"sync"

	"ddemos/gateways"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/cast"
)

// channels holds the function that prepares each way of voting. Each one
// does nothing if the settings leave its channel off.
var channels = []func(*node, *settings.Gateway, *gateways.Client) error{prepareConsole, prepareSMS, prepareWeb}

func prepareGateway(n *node) error {
	var s settings.Gateway
	if err := loadSettings(n, &s); err != nil {
		return err
	}
	if s.HTTP+s.SSH+s.Telnet+s.SMPP == "" && len(s.Carriers) == 0 {
		return exit.Usagef("%s turns every channel off; give http, ssh, telnet or smpp an address, or add a [[carrier]]", n.Path(nodedir.SettingsFile))
	}
	pool, err := cast.NewPool(n.Node, n.log, n.metrics)
	if err != nil {
		return exit.Usagef("%w", err)
	}
	// The links outlive the channels, which finish their votes as they stop.
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	n.serve(func(context.Context) error {
		running.Go(func() { pool.Run(ctx) })
		return nil
	})
	n.onStop(func() error {
		stop()
		running.Wait()
		return pool.Close()
	})
	client := gateways.NewClient(n.Manifest, pool, n.metrics)
	n.ready = client.Ready
	for _, prepare := range channels {
		if err := prepare(n, &s, client); err != nil {
			return err
		}
	}
	return nil
}
