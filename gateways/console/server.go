// Package console takes votes over SSH, telnet and plain TCP. Each protocol supplies a screen, and one dialogue runs
// on all of them; start reading at dialogue.go. Every connection is bounded in time and in bytes, and is sent only
// text that a terminal cannot take for a command.
package console

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	gossh "golang.org/x/crypto/ssh"

	"ddemos/gateways"
	"ddemos/internal/messages/votertext"
	"ddemos/internal/node/limits"
	"ddemos/internal/node/settings"
)

// Server serves one of the two protocols.
type Server struct {
	client *gateways.Client
	words  *votertext.Election
	guard  *limits.Guard
	log    *zap.Logger
	// speak runs the protocol on a connection. Its context ends when the server is to stop.
	speak func(context.Context, *link)
	// signers are an SSH server's host keys.
	signers []gossh.Signer

	idle, life  time.Duration
	failedTries int32
	inputBytes  int64
}

func newServer(channel string, client *gateways.Client, s settings.Console, log *zap.Logger,
	metrics prometheus.Registerer) (*Server, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	words, err := votertext.New(client.Manifest())
	if err != nil {
		return nil, fmt.Errorf("the election's texts: %w", err)
	}
	server := &Server{client: client.For(channel), words: words, log: log,
		guard:       limits.NewGuard(channel, s.Limits, settings.DefaultConsoleConnections, metrics),
		idle:        time.Duration(cmp.Or(s.IdleSeconds, settings.DefaultIdleSeconds)) * time.Second,
		life:        time.Duration(cmp.Or(s.SessionSeconds, settings.DefaultSessionSeconds)) * time.Second,
		failedTries: int32(cmp.Or(s.FailedTries, settings.DefaultFailedTries)),
		inputBytes:  baseInputBytes}
	for _, q := range client.Manifest().Questions {
		server.inputBytes += inputBytesPerCode * int64(q.Max)
	}
	return server, nil
}

// Serve answers on listener until ctx ends, and then finishes the votes that are under way.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	var links sync.WaitGroup
	defer links.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	err := s.guard.Listen(listener).Serve(ctx, s.log, func(conn *limits.Conn) {
		links.Go(func() { s.serveLink(ctx, conn) })
	})
	if err != nil {
		return fmt.Errorf("serving the console: %w", err)
	}
	return nil
}

func (s *Server) serveLink(ctx context.Context, conn *limits.Conn) {
	defer s.survive()
	l := newLink(conn, s.idle, s.life, s.inputBytes)
	defer l.Close()
	defer context.AfterFunc(ctx, l.windUp)()
	s.speak(ctx, l)
}

// survive, when deferred, lets a panic end one voter's connection and not the whole process.
func (s *Server) survive() {
	if cause := recover(); cause != nil {
		// The value could hold a code, so only its type is logged.
		s.log.Error("a console connection panicked", zap.String("type", fmt.Sprintf("%T", cause)), zap.Stack("stack"))
	}
}
