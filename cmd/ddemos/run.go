package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/sync/errgroup"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
)

// roles holds the function that prepares a node of each role: it checks the
// folder, listens, and names the node's work with serve.
var roles = map[nodedir.Role]func(*node) error{
	nodedir.Core:    prepareCore,
	nodedir.Board:   prepareBoard,
	nodedir.Gateway: prepareGateway,
}

func runCommand() *cobra.Command {
	var jsonLogs bool
	level := zapcore.InfoLevel
	cmd := &cobra.Command{
		Use:   "run DIR...",
		Short: "Run cores, boards and gateways",
		Long: `Runs the node in each folder until SIGTERM or Ctrl-C. Given set-up's whole output,
it runs all its cores, boards and gateways in one process: good for a trial, but
then one machine holds everything. A server's folder runs all the nodes in it.`,
		Example: "  ddemos run out\n  ddemos run /var/lib/ddemos/core-2",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, dirs []string) error {
			folders, err := findFolders(dirs, nodedir.Core, nodedir.Board, nodedir.Gateway)
			if err != nil {
				return err
			}
			return runNodes(cmd.Context(), folders, newLogger(level, jsonLogs))
		},
	}
	cmd.Flags().BoolVar(&jsonLogs, "log-json", false, "write logs as JSON lines")
	cmd.Flags().TextVar(&level, "log-level", level, "`level`: debug, info, warn or error")
	return cmd
}

// runQuietly runs the nodes in dir with no log, for a command that plays their operators.
func runQuietly(ctx context.Context, dir string) error {
	folders, err := findFolders([]string{dir}, nodedir.Core, nodedir.Board, nodedir.Gateway)
	if err != nil {
		return err
	}
	return runNodes(ctx, folders, zap.NewNop())
}

func findFolders(dirs []string, wanted ...nodedir.Role) ([]*nodedir.Node, error) {
	var all []*nodedir.Node
	for _, dir := range dirs {
		found, err := nodedir.Find(dir, wanted...)
		if err != nil {
			return nil, exit.Usagef("%w", err)
		}
		all = append(all, found...)
	}
	return all, nil
}

// folderOf says whose a folder is, as in "a trustee's folder".
func folderOf(role nodedir.Role) string {
	if role == nodedir.Officer {
		return "the officer's folder"
	}
	return "a " + string(role) + "'s folder"
}

// newLogger does not sample: a repeated warning may be the sign of an attack.
func newLogger(level zapcore.Level, asJSON bool) *zap.Logger {
	config := zap.NewProductionEncoderConfig()
	config.EncodeTime, config.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	encoder := zapcore.NewConsoleEncoder(config)
	if asJSON {
		encoder = zapcore.NewJSONEncoder(config)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(os.Stderr), level))
}

// runNodes starts no node unless all are prepared, and stops all if one fails.
func runNodes(ctx context.Context, folders []*nodedir.Node, log *zap.Logger) (err error) {
	var nodes []*node
	defer func() {
		for _, n := range nodes {
			err = errors.Join(err, n.release())
		}
	}()
	for _, f := range folders {
		prepare, ok := roles[f.Role]
		if !ok {
			return exit.Usagef(`%s is %s, which has nothing to run; use "ddemos %s"`, f.Dir, folderOf(f.Role), f.Role)
		}
		// Systemd gives a link to the folder. The node must go on working if somebody removes that.
		if _, notLink := os.Readlink(f.Dir); notLink == nil {
			if f.Dir, err = filepath.EvalSymlinks(f.Dir); err != nil {
				return err
			}
		}
		n := &node{Node: f, log: log.Named(f.Name()), metrics: prometheus.NewRegistry()}
		for _, earlier := range nodes {
			if around, err := filepath.EvalSymlinks(earlier.Dir); err == nil && around == filepath.Dir(f.Dir) {
				n.front = earlier.front
			}
		}
		nodes = append(nodes, n)
		if err := prepare(n); err != nil {
			return fmt.Errorf("%s: %w", f.Name(), err)
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, n := range nodes {
		n.log.Info("started", zap.Stringer("fingerprint", n.Fingerprint))
		for _, work := range n.work {
			group.Go(func() error {
				if err := work(ctx); err != nil && !errors.Is(err, context.Canceled) {
					return fmt.Errorf("%s: %w", n.Name(), err)
				}
				return nil
			})
		}
	}
	err = group.Wait()
	log.Info("stopped")
	return err
}
