package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/opsport"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/exit"
)

// node is a core, board or gateway that is being prepared to run.
type node struct {
	*nodedir.Node
	log     *zap.Logger
	metrics *prometheus.Registry
	// ready tells whether the node reaches a quorum of cores. It is nil if the role needs none.
	ready   func() bool
	work    []func(context.Context) error
	closers []func() error
}

// loadSettings reads the node's node.toml over the defaults in into, and opens
// the operator's port if they ask for one.
func loadSettings[T any, P interface {
	*T
	Shared() *settings.Common
}](n *node, into P) error {
	if err := settings.Load(n.Node, into); err != nil {
		return err
	}
	return n.openOperatorPort(into.Shared().Operator)
}

func (n *node) openOperatorPort(address string) error {
	address, overridden := cmp.Or(os.Getenv(opsport.AddressVariable), address), os.Getenv(opsport.AddressVariable) != ""
	if address == "" {
		return nil
	}
	listener, err := n.listen("operator", address)
	if err != nil && overridden {
		return fmt.Errorf("%w (%s overrides that key, and serves one node a process)", err, opsport.AddressVariable)
	} else if err != nil {
		return err
	}
	ready := func() bool { return n.ready == nil || n.ready() }
	opsport.Register(n.metrics, n.Node, ready)
	n.serve(func(ctx context.Context) error { return opsport.Serve(ctx, listener, n.metrics, ready) })
	return nil
}

// serve adds work that runs until its context ends.
func (n *node) serve(work func(context.Context) error) { n.work = append(n.work, work) }

// onStop adds a step for when all work has ended. Steps run last first.
func (n *node) onStop(closer func() error) { n.closers = append(n.closers, closer) }

// listen opens the address that this key of node.toml holds.
func (n *node) listen(key, address string) (net.Listener, error) {
	file := n.Path(nodedir.SettingsFile)
	if _, _, err := net.SplitHostPort(address); err != nil {
		return nil, exit.Usagef(`%s: %s: %q is not an address; write it like "127.0.0.1:7101" or ":7101"`, file, key, address)
	}
	l, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; stop what uses that port, or change %q in %s", err, key, file)
	}
	n.onStop(func() error {
		_ = l.Close() // its server has usually closed it
		return nil
	})
	n.log.Info("listening", zap.String("setting", key), zap.Stringer("address", l.Addr()))
	return l, nil
}

func (n *node) release() error {
	var err error
	for _, closer := range slices.Backward(n.closers) {
		err = errors.Join(err, closer())
	}
	return err
}
