package limits

import (
	"container/heap"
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

// Listener holds at most a fixed number of connections. When it is full, a newcomer takes the place of
// the stalest connection from the source that holds the most. So idle and dribbling connections keep
// nobody out, and one source cannot push out another that holds fewer.
type Listener struct {
	net.Listener
	capacity int
	evicted  func()

	mu       sync.Mutex
	open     int
	arrivals uint64
	sources  map[netip.Addr]*source
	heaviest sourceHeap
}

// NewListener limits inner to capacity connections, and calls evicted for each that it closes.
func NewListener(inner net.Listener, capacity int, evicted func()) *Listener {
	return &Listener{Listener: inner, capacity: capacity, evicted: evicted, sources: map[netip.Addr]*source{}}
}

// Accept returns the next connection, which is a *Conn.
func (l *Listener) Accept() (net.Conn, error) {
	inner, err := l.Listener.Accept()
	for errors.Is(err, syscall.EMFILE) && l.evict(nil) {
		inner, err = l.Listener.Accept()
	}
	if err != nil {
		return nil, err
	}
	conn := &Conn{Conn: inner, listener: l}
	if l.add(conn) > l.capacity {
		l.evict(conn)
	}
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

func (l *Listener) add(conn *Conn) (open int) {
	key := conn.Source()
	l.mu.Lock()
	defer l.mu.Unlock()
	from := l.sources[key]
	if from == nil {
		l.arrivals++
		from = &source{key: key, arrival: l.arrivals}
		l.sources[key] = from
		heap.Push(&l.heaviest, from)
	}
	conn.source, conn.place = from, from.conns.PushBack(conn)
	heap.Fix(&l.heaviest, from.index)
	l.open++
	return l.open
}

func (l *Listener) remove(conn *Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	from := conn.source
	if from == nil {
		return
	}
	conn.source = nil
	from.conns.Remove(conn.place)
	l.open--
	if from.conns.Len() > 0 {
		heap.Fix(&l.heaviest, from.index)
		return
	}
	heap.Remove(&l.heaviest, from.index)
	delete(l.sources, from.key)
}

func (l *Listener) evict(newcomer *Conn) bool {
	victim := l.stalest(newcomer)
	if victim == nil {
		return false
	}
	_ = victim.Close() // its server notices, and cleans up
	l.evicted()
	return true
}

// stalest picks the connection to close. One that has cast a vote since the last look gets a second chance.
func (l *Listener) stalest(newcomer *Conn) *Conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.heaviest) == 0 {
		return nil
	}
	conns := &l.heaviest[0].conns
	for range conns.Len() {
		if conn := conns.Front().Value.(*Conn); conn != newcomer && !conn.useful.Swap(false) {
			break
		}
		conns.MoveToBack(conns.Front())
	}
	return conns.Front().Value.(*Conn)
}

// Conn is a connection that a Listener counts.
type Conn struct {
	net.Conn
	listener *Listener
	useful   atomic.Bool

	source *source // nil once closed; the listener's lock guards this and place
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

// MarkUseful tells the listener that a vote came on this connection, so that others go before it.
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
