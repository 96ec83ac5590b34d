package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"ddemos/gateways/gateway"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/opsport"
	"ddemos/internal/node/settings"
)

// node is a core, board or gateway that is being prepared to run.
type node struct {
	*nodedir.Node
	log     *zap.Logger
	metrics *prometheus.Registry
	// hindrance tells what keeps the node from its work, if anything. Each role sets it.
	hindrance func() opsport.Hindrance
	// closes is the closing time, by the officer's orders that the node has. Each role sets it.
	closes func() time.Time
	// front is the gateway whose folder this node's lies in, or this node's own. It is nil for any other node.
	front   *gateway.Gateway
	work    []func(context.Context) error
	closers []func() error
}

// loadSettings reads the node's node.toml over the defaults in into, and opens the operator's port if they ask for one.
func loadSettings[T any, P settings.File[T]](n *node, into P) error {
	if err := settings.Load(n.Node, into); err != nil {
		return err
	}
	override := os.Getenv(opsport.AddressVariable)
	address := cmp.Or(override, into.Shared().Operator)
	if address == "" {
		return nil
	}
	listener, err := n.listen("operator", address)
	if err != nil && override != "" {
		return fmt.Errorf("%w (%s overrides that key, and serves one node a process)", err, opsport.AddressVariable)
	} else if err != nil {
		return err
	}
	linked := func() bool { return n.hindrance() != opsport.NoQuorum }
	opsport.Register(n.metrics, n.Node, linked, func() time.Time { return n.closes() })
	n.serve(func(ctx context.Context) error { return opsport.Serve(ctx, listener, n.metrics, n.hindrance) })
	return nil
}

// serve adds work that runs until its context ends.
func (n *node) serve(work func(context.Context) error) { n.work = append(n.work, work) }

// onStop adds a step for when all work has ended. The step that was added last runs first.
func (n *node) onStop(closer func() error) { n.closers = append(n.closers, closer) }

// listen opens the address that this key of node.toml holds, until the node stops.
func (n *node) listen(key, address string) (net.Listener, error) {
	l, err := settings.Listen(n.Node, key, address, n.log)
	if err != nil {
		return nil, err
	}
	n.onStop(func() error {
		_ = l.Close() // its server has usually closed it
		return nil
	})
	return l, nil
}

func (n *node) release() error {
	var err error
	for _, closer := range slices.Backward(n.closers) {
		err = errors.Join(err, closer())
	}
	return err
}
