package transport

import (
	"context"
	"crypto/tls"
	"net"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/peer"

	"ddemos/election"
	"ddemos/internal/node/limits"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/voting/wire"
)

const (
	// maxHandshakes is the most connections that have yet to prove a key, which each has handshakeTime to do.
	maxHandshakes = 256
	handshakeTime = 10 * time.Second
	// idleTime ends a connection that has no call open. An honest peer always has one.
	idleTime = 20 * time.Second
	// maxStreams is per connection; an honest peer uses one.
	maxStreams    = 4
	maxHeaderSize = 8 << 10
)

// Places is the most connections, and the most calls, that may be open under the peer's key. A gateway's key serves
// all its replicas. Each key has places of its own, so nobody can keep out the operator, who uses the core's key.
func (p Peer) Places() int {
	if p.Role == nodedir.Gateway {
		return 64
	}
	return 8
}

// Serve answers a core's calls until ctx ends. It does the TLS handshake itself, and only then gives a connection
// to the gRPC server for that role, because gRPC cannot count connections or limit messages by who sent them.
func Serve(ctx context.Context, listener net.Listener, n *nodedir.Node, core CoreServer, log *zap.Logger) error {
	config, err := serverConfig(n.Manifest, n.Keys.TLS)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	d := &door{manifest: n.Manifest, tls: config, open: map[Peer]int{}, lobbies: map[nodedir.Role]*lobby{}}
	for role, maxSize := range map[nodedir.Role]int{
		nodedir.Core:    wire.MaxMessageSize(&n.Manifest.Layout),
		nodedir.Gateway: wire.MaxCastsSize,
		nodedir.Officer: wire.MaxOfficerSize,
	} {
		server, in := newServer(core, maxSize), &lobby{listener.Addr(), make(chan net.Conn), ctx.Done()}
		d.lobbies[role] = in
		group.Go(func() error {
			_ = server.Serve(in) // A lobby fails only when ctx ends.
			server.Stop()
			return nil
		})
	}
	group.Go(func() error {
		return limits.NewListener(listener, maxHandshakes, func() {}).Serve(ctx, log, func(conn *limits.Conn) {
			group.Go(func() error { d.admit(ctx, conn); return nil })
		})
	})
	return group.Wait()
}

func newServer(core CoreServer, maxSize int) *grpc.Server {
	buffered := int32(min(window, maxSize))
	server := grpc.NewServer(
		grpc.Creds(proven{insecure.NewCredentials()}), grpc.ForceServerCodec(codec{}), grpc.WaitForHandlers(true),
		grpc.ConnectionTimeout(handshakeTime), grpc.MaxConcurrentStreams(maxStreams),
		grpc.MaxRecvMsgSize(maxSize), grpc.MaxHeaderListSize(maxHeaderSize),
		grpc.StaticStreamWindowSize(buffered), grpc.StaticConnWindowSize(buffered),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: pingEvery, Timeout: pingWait, MaxConnectionIdle: idleTime}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: pingEvery / 2, PermitWithoutStream: true}))
	RegisterCoreServer(server, core)
	return server
}

// door finds out whose each connection is, and counts those that are open.
type door struct {
	manifest *election.Manifest
	tls      *tls.Config
	lobbies  map[nodedir.Role]*lobby

	mu   sync.Mutex
	open map[Peer]int
}

func (d *door) admit(ctx context.Context, raw *limits.Conn) {
	limited, cancel := context.WithTimeout(ctx, handshakeTime)
	defer cancel()
	secured := tls.Server(raw, d.tls)
	failed := secured.HandshakeContext(limited)
	p, unknown := identify(d.manifest, secured.ConnectionState())
	if failed != nil || unknown != nil {
		_ = raw.Close()
		return
	}
	conn := &peerConn{Conn: secured, peer: p, leave: sync.OnceFunc(func() { d.count(p, -1) })}
	if d.count(p, 1) > p.Places() {
		_ = conn.Close()
		return
	}
	raw.Exempt()
	select {
	case d.lobbies[p.Role].conns <- conn:
	case <-ctx.Done():
		_ = conn.Close()
	}
}

func (d *door) count(p Peer, change int) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.open[p] += change
	return d.open[p]
}

// peerConn is a connection whose peer has proved its key. It is also what gRPC tells a call about its caller.
type peerConn struct {
	net.Conn
	peer  Peer
	leave func()
}

func (*peerConn) AuthType() string { return "tls" }

func (c *peerConn) Close() error {
	defer c.leave()
	return c.Conn.Close()
}

// Caller is who made the call that ctx belongs to.
func Caller(ctx context.Context) (Peer, error) {
	if p, ok := peer.FromContext(ctx); ok {
		if conn, ok := p.AuthInfo.(*peerConn); ok {
			return conn.peer, nil
		}
	}
	return Peer{}, errStranger
}

// proven tells gRPC that the door has done the handshake already.
type proven struct {
	credentials.TransportCredentials
}

func (proven) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	if known, ok := conn.(*peerConn); ok {
		return known, known, nil
	}
	return nil, nil, errStranger
}

// lobby is the net.Listener through which the door hands connections to one gRPC server.
type lobby struct {
	address net.Addr
	conns   chan net.Conn
	ended   <-chan struct{}
}

func (l *lobby) Addr() net.Addr { return l.address }
func (*lobby) Close() error     { return nil }

func (l *lobby) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.ended:
		return nil, net.ErrClosed
	}
}
