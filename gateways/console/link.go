package console

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"ddemos/internal/node/limits"
)

const (
	// A connection may send this much text in all.
	baseInputBytes    = 128 << 10
	inputBytesPerCode = 16 << 10
	// SSH's own bytes are limited by rate instead, since a client never stops sending them. OpenSSH hides when keys are
	// pressed among 50 packets a second, of up to 100 bytes each.
	protocolBytesPerSecond = 32 << 10
	// writeTime is how long a client may refuse our output. Its input could pile up meanwhile.
	writeTime = 10 * time.Second
	// grace is the time to say goodbye after a limit, or to finish a vote when the server stops.
	grace = 3 * time.Second
)

var errFlood = errors.New("the connection sent too much")

// link is one voter's connection. It closes itself when its time is up, whatever waits on it. Only a
// whole line buys more time, so neither dribbled bytes nor SSH keep-alives do.
type link struct {
	*limits.Conn
	// open ends when the link is closed.
	open     context.Context
	cancel   context.CancelFunc
	idle     time.Duration
	unread   atomic.Int64 // bytes of text that it may still send
	failures atomic.Int32 // failed tries in a row
	sessions atomic.Int32 // open SSH sessions

	mu    sync.Mutex
	end   time.Time
	timer *time.Timer
}

func newLink(conn *limits.Conn, idle, life time.Duration, inputBytes int64) *link {
	l := &link{Conn: conn, idle: idle, end: time.Now().Add(life)}
	l.open, l.cancel = context.WithCancel(context.Background())
	l.unread.Store(inputBytes)
	l.timer = time.AfterFunc(min(idle, life), func() {
		l.cancel()
		_ = conn.Close()
	})
	return l
}

// extend allows time for one more line, and returns how much.
func (l *link) extend() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	allowed := min(l.idle, time.Until(l.end))
	if l.open.Err() == nil {
		l.timer.Reset(allowed + grace)
	}
	return allowed
}

// windUp ends the link's life now, so that it closes once the grace period is over.
func (l *link) windUp() {
	l.mu.Lock()
	if now := time.Now(); now.Before(l.end) {
		l.end = now
	}
	l.mu.Unlock()
	l.extend()
}

// spend takes bytes of text out of the link's allowance, and reports whether that had room for them.
func (l *link) spend(bytes int) bool { return l.unread.Add(-int64(bytes)) >= 0 }

// markUnderWay tells the listener that a vote has begun, so that it closes idle connections first.
func (l *link) markUnderWay() { l.Enter(limits.UnderWay) }

func (l *link) Write(p []byte) (int, error) {
	_ = l.SetWriteDeadline(time.Now().Add(writeTime)) // if it fails, so does the write
	n, err := l.Conn.Write(p)
	if err != nil {
		_ = l.Close()
	}
	return n, err
}

// limitedReader fails once allow refuses the bytes that it has read.
type limitedReader struct {
	in    io.Reader
	allow func(bytes int) bool
}

func (r limitedReader) Read(p []byte) (int, error) {
	n, err := r.in.Read(p)
	if !r.allow(n) {
		return 0, errFlood
	}
	return n, err
}

// withinRate allows a burst of bytes, and protocolBytesPerSecond from then on.
func withinRate(burst int64) func(bytes int) bool {
	limiter := rate.NewLimiter(protocolBytesPerSecond, int(burst))
	return func(bytes int) bool { return limiter.AllowN(time.Now(), bytes) }
}

func (l *link) Close() error {
	l.mu.Lock()
	l.cancel()
	l.timer.Stop()
	l.mu.Unlock()
	return l.Conn.Close()
}
