// Package consoleclient casts votes by SSH and by telnet, as a voter's own programs would.
package consoleclient

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"

	"ddemos/election"
)

const (
	patience      = time.Minute
	maxReplyBytes = 1 << 20
)

// SSH sends text as a single command to the gateway with this index, and returns the reply, whatever
// the outcome. It sends nothing unless the host key is the one in the manifest.
func SSH(ctx context.Context, m *election.Manifest, gateway int, text string) (string, error) {
	hostKey, err := ssh.NewPublicKey(ed25519.PublicKey(m.Gateways[gateway].SSH[:]))
	if err != nil {
		return "", err
	}
	address := m.Network.Gateways[gateway].SSH
	return exchange(ctx, "SSH", address, func(conn *net.TCPConn) (io.Reader, error) {
		secure, channels, requests, err := ssh.NewClientConn(conn, address,
			&ssh.ClientConfig{User: "vote", HostKeyCallback: ssh.FixedHostKey(hostKey)})
		if err != nil {
			return nil, err
		}
		session, err := ssh.NewClient(secure, channels, requests).NewSession()
		if err != nil {
			return nil, err
		}
		reply, err := session.StdoutPipe()
		if err != nil {
			return nil, err
		}
		return reply, session.Start(text)
	})
}

// Telnet sends text as one line to the gateway with this index, and returns the whole dialogue.
func Telnet(ctx context.Context, m *election.Manifest, gateway int, text string) (string, error) {
	return exchange(ctx, "telnet", m.Network.Gateways[gateway].Telnet, func(conn *net.TCPConn) (io.Reader, error) {
		if _, err := io.WriteString(conn, strings.Join(strings.Fields(text), " ")+"\r\n"); err != nil {
			return nil, err
		}
		return conn, conn.CloseWrite()
	})
}

// exchange connects, lets send make the request, and reads the reply to its end.
func exchange(ctx context.Context, channel, address string,
	send func(*net.TCPConn) (io.Reader, error)) (string, error) {
	if address == "" {
		return "", fmt.Errorf("the gateway takes no votes by %s", channel)
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return "", fmt.Errorf("voting by %s: %w", channel, err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	var reply []byte
	from, err := send(conn.(*net.TCPConn))
	if err == nil {
		reply, err = io.ReadAll(io.LimitReader(from, maxReplyBytes))
	}
	if err = errors.Join(ctx.Err(), err); err != nil {
		return "", fmt.Errorf("voting by %s: %w", channel, err)
	}
	return strings.ReplaceAll(string(reply), "\r\n", "\n"), nil
}
