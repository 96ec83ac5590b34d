package console

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"strings"

	"github.com/gliderlabs/ssh"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	gossh "golang.org/x/crypto/ssh"

	"ddemos/gateways"
	"ddemos/internal/node/settings"
)

// maxSessions is how many sessions one connection may have open.
const maxSessions = 4

// NewSSH prepares a server that lets anyone in, to vote and nothing else. The registerer may be nil.
func NewSSH(client *gateways.Client, hostKey ed25519.PrivateKey, s settings.Console, log *zap.Logger,
	metrics prometheus.Registerer) (*Server, error) {
	server, err := newServer("ssh", client, s, log, metrics)
	if err != nil {
		return nil, err
	}
	signer, err := gossh.NewSignerFromKey(hostKey)
	if err != nil {
		return nil, fmt.Errorf("the SSH host key: %w", err)
	}
	server.speak = func(ctx context.Context, l *link) {
		// With no other handlers, every kind of forwarding is refused.
		(&ssh.Server{
			Version:         "ddemos",
			HostSigners:     []ssh.Signer{signer},
			ChannelHandlers: map[string]ssh.ChannelHandler{"session": server.sessionOpener(l)},
			Handler:         func(session ssh.Session) { server.serveSession(ctx, l, session) },
		}).HandleConn(l)
	}
	return server, nil
}

func (s *Server) sessionOpener(l *link) ssh.ChannelHandler {
	return func(server *ssh.Server, conn *gossh.ServerConn, channel gossh.NewChannel, ctx ssh.Context) {
		defer s.survive()
		defer l.sessions.Add(-1)
		if l.sessions.Add(1) > maxSessions {
			_ = channel.Reject(gossh.ResourceShortage, "too many sessions")
			return
		}
		ssh.DefaultSessionHandler(server, conn, votingChannel{channel}, ctx)
	}
}

// votingChannel passes on only the requests that voting needs. The library would accept agent
// forwarding, and would block for ever on a window change that came before the session started.
type votingChannel struct{ gossh.NewChannel }

func (c votingChannel) Accept() (gossh.Channel, <-chan *gossh.Request, error) {
	channel, requests, err := c.NewChannel.Accept()
	if err != nil {
		return nil, nil, err
	}
	allowed := make(chan *gossh.Request)
	go func() {
		defer close(allowed)
		started := false
		for request := range requests {
			starts := request.Type == "shell" || request.Type == "exec"
			if starts || request.Type == "pty-req" || request.Type == "window-change" && started {
				started = started || starts
				allowed <- request
			} else {
				_ = request.Reply(false, nil)
			}
		}
	}()
	return channel, allowed, nil
}

func (s *Server) serveSession(ctx context.Context, l *link, session ssh.Session) {
	status := 1
	defer func() { _ = session.Exit(status) }() // the library's own would be 0, even after a panic
	defer s.survive()

	var screen screen = &plainScreen{in: newLineReader(session), out: session, lineEnd: "\n"}
	if pty, resizes, ok := session.Pty(); ok {
		terminal := newTerminalScreen(session, pty.Window.Width)
		screen = terminal
		go func() {
			defer s.survive()
			for window := range resizes {
				terminal.resize(window.Width)
			}
		}()
	}
	language := s.words.Default()
	if named := s.languageNamed(session.User()); named != nil {
		language = named
	}
	d := s.newDialogue(l, screen, language)
	if command := session.RawCommand(); strings.TrimSpace(command) != "" {
		d.once(command)
	} else {
		d.run(ctx)
	}
	if d.succeeded() {
		status = 0
	}
}
