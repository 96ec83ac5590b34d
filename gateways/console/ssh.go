package console

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"strings"
	"time"

	"github.com/gliderlabs/ssh"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	gossh "golang.org/x/crypto/ssh"

	"ddemos/gateways"
	"ddemos/internal/node/settings"
)

const (
	// maxSessions is how many sessions one connection may have open.
	maxSessions = 4
	// pipeLinger is how long a pipe that has voted one whole ballot may stay open and silent. Some programs wait for our
	// exit before they close it.
	pipeLinger = 20 * time.Second
)

// NewSSH prepares a server that lets anyone in, to vote and nothing else. It derives keys of older types from the host
// key; see [Server.HostKeys]. The registerer may be nil.
func NewSSH(client *gateways.Client, hostKey ed25519.PrivateKey, s settings.Console, log *zap.Logger,
	metrics prometheus.Registerer) (*Server, error) {
	server, err := newServer("ssh", client, s, log, metrics)
	if err != nil {
		return nil, err
	}
	if server.signers, err = hostSigners(hostKey); err != nil {
		return nil, fmt.Errorf("the SSH host key: %w", err)
	}
	server.speak = server.speakSSH
	return server, nil
}

func (s *Server) speakSSH(ctx context.Context, l *link) {
	// With no other handlers, every kind of forwarding is refused.
	server := &ssh.Server{
		Version:         software,
		ChannelHandlers: map[string]ssh.ChannelHandler{"session": s.sessionOpener(l)},
		Handler:         func(session ssh.Session) { s.serveSession(ctx, l, session) },
	}
	conn, knowsEd25519 := openSSH(l, limitedReader{l, withinRate(2 * s.inputBytes)})
	for i, signer := range s.signers {
		if i == 0 || !knowsEd25519 {
			server.AddHostKey(signer)
		}
	}
	server.HandleConn(conn)
}

func (s *Server) sessionOpener(l *link) ssh.ChannelHandler {
	return func(server *ssh.Server, conn *gossh.ServerConn, channel gossh.NewChannel, ctx ssh.Context) {
		defer s.survive()
		defer l.sessions.Add(-1)
		if l.sessions.Add(1) > maxSessions {
			_ = channel.Reject(gossh.ResourceShortage, "too many sessions")
			return
		}
		ssh.DefaultSessionHandler(server, conn, votingChannel{channel, l}, ctx)
	}
}

// votingChannel passes on only the requests that voting needs. The library would accept agent
// forwarding, and would block for ever on a window change that came before the session started.
type votingChannel struct {
	gossh.NewChannel
	link *link
}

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
	return newInbox(channel, c.link), allowed, nil
}

func (s *Server) serveSession(ctx context.Context, l *link, session ssh.Session) {
	status := 1
	defer func() { _ = session.Exit(status) }() // the library's own would be 0, even after a panic
	defer s.survive()

	lines := newLineReader(session)
	lines.keys.typing = l.markUnderWay
	var screen screen = &plainScreen{in: lines, out: session, lineEnd: "\n"}
	if pty, resizes, ok := session.Pty(); ok {
		terminal := newTerminalScreen(lines.keys, session, pty.Window.Width)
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
	d.linger = pipeLinger
	switch command := strings.TrimSpace(session.RawCommand()); command {
	case "":
		d.run(ctx)
	case "keys":
		for _, key := range s.HostKeys() {
			screen.print(key.String() + "\n")
		}
		status = 0
		return
	default:
		d.once(command)
	}
	if d.succeeded() {
		status = 0
	}
}
