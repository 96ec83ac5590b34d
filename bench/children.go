package main

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"time"

	"github.com/spf13/cobra"

	"ddemos/bench/internal/peer"
	"ddemos/bench/internal/results"
	"ddemos/internal/rehearsal/meter"
)

// Peers that serve get a process of their own: this program, with a hidden subcommand.
const (
	cometChild = "run-cometbft"
	echoChild  = "serve-echo"
)

func children() []*cobra.Command {
	var l peer.Load
	comet := &cobra.Command{Use: cometChild + " DIR", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			m := meter.New(args[0], "validators and clients")
			defer m.Close()
			p, err := peer.CometBFT(cmd.Context(), m, args[0], l)
			if err != nil {
				return err
			}
			return json.NewEncoder(cmd.OutOrStdout()).Encode(p)
		}}
	comet.Flags().IntSliceVar(&l.Clients, "clients", sweep, "clients in each step")
	comet.Flags().DurationVar(&l.Limit, "limit", time.Second, "length of each step")
	return []*cobra.Command{comet, {Use: echoChild + " ADDRESS", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error { return peer.ServeEcho(args[0]) }}}
}

func measureCometBFT(ctx context.Context, d *driver, m *meter.Meter, dir string) (p results.Peer, err error) {
	self, err := os.Executable()
	if err != nil {
		return p, err
	}
	var output bytes.Buffer
	l := d.peerLoad(4 * time.Second)
	command := []string{self, cometChild, dir, "--clients", commas(l.Clients), "--limit", l.Limit.String()}
	if err := m.Run(ctx, "cometbft", &output, command...); err != nil {
		return p, err
	}
	err = json.Unmarshal(output.Bytes(), &p)
	return p, err
}

func measureEcho(ctx context.Context, d *driver, m *meter.Meter, _ string) (results.Peer, error) {
	self, err := os.Executable()
	if err != nil {
		return results.Peer{}, err
	}
	return peer.Echo(ctx, m, d.peerLoad(2*time.Second), self, echoChild)
}
