package limits

import (
	"container/list"
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"go.uber.org/zap"
)

// Listener holds at most a fixed number of connections. When it is full, a newcomer takes the place of the connection
// that has the least to lose: one of the lowest [Stage], and among those the stalest of the source that holds the most.
// So idle and dribbling connections keep nobody out, and voters who share an address do not cut off each other's votes.
type Listener struct {
	net.Listener
	capacity int
	evicted  func()

	mu     sync.Mutex
	open   int
	crowds [UnderWay + 1]crowd // by stage
}

// NewListener limits inner to capacity connections, and calls evicted for each that it closes.
func NewListener(inner net.Listener, capacity int, evicted func()) *Listener {
	l := &Listener{Listener: inner, capacity: capacity, evicted: evicted}
	for stage := range l.crowds {
		l.crowds[stage].sources = map[netip.Addr]*source{}
	}
	return l
}

// Accept returns the next connection, which is a *Conn.
func (l *Listener) Accept() (net.Conn, error) {
	inner, err := l.Listener.Accept()
	for errors.Is(err, syscall.EMFILE) && l.makeRoom(1) {
		inner, err = l.Listener.Accept()
	}
	if err != nil {
		return nil, err
	}
	l.makeRoom(l.capacity)
	conn := &Conn{Conn: inner, listener: l, stage: Waiting}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.crowds[Waiting].add(conn)
	l.open++
	return conn, nil
}

// Serve passes each connection to handle, which must not wait. It closes the listener and returns nil once ctx ends.
func (l *Listener) Serve(ctx context.Context, log *zap.Logger, handle func(*Conn)) error {
	defer context.AfterFunc(ctx, func() { _ = l.Close() })()
	for {
		conn, err := l.Accept()
		switch {
		case err == nil:
			handle(conn.(*Conn))
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default: // such as a lack of memory, which may pass
			log.Warn("cannot accept a connection", zap.Error(err))
			time.Sleep(100 * time.Millisecond)
		}
	}
}

func (l *Listener) remove(conn *Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if conn.source != nil {
		l.crowds[conn.stage].remove(conn)
		l.open--
	}
}

// makeRoom closes one connection if at least this many are open, and reports whether it did.
func (l *Listener) makeRoom(full int) bool {
	l.mu.Lock()
	if l.open < max(full, 1) {
		l.mu.Unlock()
		return false
	}
	victim := l.givesWay().stalest()
	l.mu.Unlock()
	_ = victim.Close() // its server notices, and cleans up
	l.evicted()
	return true
}

// givesWay picks the stage that loses a connection. If the lowest always did, a flood of unfinished requests would
// push out each voter before her first byte, or while she reads her receipt. So a stage that has no more than a
// quarter of the connections is spared, unless one source holds more there than any holds at a higher stage.
func (l *Listener) givesWay() *crowd {
	if resting := &l.crowds[Resting]; resting.size > 0 {
		return resting
	}
	for stage := Served; stage < UnderWay; stage++ {
		c, mostAbove := &l.crowds[stage], 0
		for above := stage + 1; above <= UnderWay; above++ {
			mostAbove = max(mostAbove, l.crowds[above].mostOfOneSource())
		}
		if 4*c.size > l.open || c.mostOfOneSource() > mostAbove {
			return c
		}
	}
	return &l.crowds[UnderWay]
}

// Conn is a connection that a Listener counts.
type Conn struct {
	net.Conn
	listener *Listener
	useful   atomic.Bool

	// The listener's lock guards these.
	stage  Stage
	source *source // nil once closed
	place  *list.Element
}

// Address returns the peer's address.
func (c *Conn) Address() netip.Addr {
	tcp, _ := c.RemoteAddr().(*net.TCPAddr)
	return tcp.AddrPort().Addr()
}

// Source returns the subscriber that the peer belongs to: an IPv4 address, or an IPv6 /64.
func (c *Conn) Source() netip.Addr { return sourceOf(c.Address()) }

// Exempt frees the connection's place, so that it is never evicted. It is for a peer that has logged
// in, and that its server counts by other means.
func (c *Conn) Exempt() { c.listener.remove(c) }

// Enter tells the listener how far the connection has come. Entering the same stage again changes nothing, so
// dribbled bytes make no connection fresher.
func (c *Conn) Enter(stage Stage) {
	l := c.listener
	l.mu.Lock()
	defer l.mu.Unlock()
	if c.source != nil && c.stage != stage {
		l.crowds[c.stage].remove(c)
		c.stage = stage
		l.crowds[stage].add(c)
	}
}

// MarkUseful tells the listener that a vote came on this connection, so that others of its stage go before it.
func (c *Conn) MarkUseful() { c.useful.Store(true) }

// Close closes the connection and frees its place.
func (c *Conn) Close() error {
	c.listener.remove(c)
	return c.Conn.Close()
}

// CloseWrite ends the output only, so that a last reply is not lost to a reset.
func (c *Conn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}
