package main

import (
	"context"

	"ddemos/core"
	"ddemos/internal/node/settings"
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
	n.ready = c.Ready
	n.serve(func(ctx context.Context) error { return c.Serve(ctx, listener) })
	return nil
}
