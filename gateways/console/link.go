package console

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"ddemos/internal/node/limits"
)

const (
	// A connection may send this much in all, which also bounds what SSH buffers for it.
	// Over SSH each key that is pressed costs about 100 bytes.
	baseInputBytes    = 128 << 10
	inputBytesPerCode = 16 << 10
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
	unread   atomic.Int64 // bytes that it may still send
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

func (l *link) Read(p []byte) (int, error) {
	n, err := l.Conn.Read(p)
	if l.unread.Add(-int64(n)) < 0 {
		return 0, errFlood
	}
	return n, err
}

func (l *link) Close() error {
	l.mu.Lock()
	l.cancel()
	l.timer.Stop()
	l.mu.Unlock()
	return l.Conn.Close()
}
