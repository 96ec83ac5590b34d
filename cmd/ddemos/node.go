package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"ddemos/internal/exit"
	"ddemos/internal/folder"
	"ddemos/internal/settings"
)

// node is a core, board or gateway that is being prepared to run.
type node struct {
	*folder.Node
	log     *zap.Logger
	metrics *prometheus.Registry
	work    []func(context.Context) error
	closers []func() error
}

// loadSettings reads the node's node.toml over the defaults in into.
func loadSettings[T any, P interface {
	*T
	Shared() *settings.Common
}](n *node, into P) error {
	return settings.Load(n.Node, into)
}

// serve adds work that runs until its context ends.
func (n *node) serve(work func(context.Context) error) { n.work = append(n.work, work) }

// onStop adds a step for when all work has ended. Steps run last first.
func (n *node) onStop(closer func() error) { n.closers = append(n.closers, closer) }

// listen opens the address that this key of node.toml holds.
func (n *node) listen(key, address string) (net.Listener, error) {
	file := n.Path(folder.SettingsFile)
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
