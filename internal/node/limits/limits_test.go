package limits

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

type fakeConn struct {
	net.Conn
	from   string
	closed bool
}

func (c *fakeConn) RemoteAddr() net.Addr {
	return net.TCPAddrFromAddrPort(netip.AddrPortFrom(netip.MustParseAddr(c.from), 1))
}

func (c *fakeConn) Close() error {
	c.closed = true
	return nil
}

type fakeListener struct {
	net.Listener
	next *fakeConn
}

func (l *fakeListener) Accept() (net.Conn, error) { return l.next, nil }

func arrive(t *testing.T, l *Listener, from string) (*fakeConn, *Conn) {
	t.Helper()
	raw := &fakeConn{from: from}
	l.Listener.(*fakeListener).next = raw
	conn, err := l.Accept()
	if err != nil || raw.closed {
		t.Fatalf("a newcomer was turned away: %v", err)
	}
	return raw, conn.(*Conn)
}

func TestAFloodPushesOutOnlyItself(t *testing.T) {
	evicted := 0
	l := NewListener(&fakeListener{}, 10, func() { evicted++ })
	voter, _ := arrive(t, l, "192.0.2.1")
	for i := range 1000 {
		arrive(t, l, netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 14: byte(i >> 8), byte(i)}).String())
	}
	if voter.closed || l.open != 10 || evicted != 991 {
		t.Errorf("voter closed: %v; %d open, %d evicted", voter.closed, l.open, evicted)
	}
}

func TestTheStalestConnectionGoesFirst(t *testing.T) {
	l := NewListener(&fakeListener{}, 3, func() {})
	voting, conn := arrive(t, l, "192.0.2.1")
	idle, _ := arrive(t, l, "192.0.2.1")
	newer, _ := arrive(t, l, "192.0.2.1")
	conn.MarkUseful()
	arrive(t, l, "192.0.2.1")
	if voting.closed || !idle.closed || newer.closed {
		t.Errorf("closed: voting %v, idle %v, newer %v", voting.closed, idle.closed, newer.closed)
	}
}

func TestANewcomerIsNeverItsOwnVictim(t *testing.T) {
	l := NewListener(&fakeListener{}, 1, func() {})
	_, first := arrive(t, l, "192.0.2.1")
	first.MarkUseful()
	_, second := arrive(t, l, "192.0.2.1")
	second.MarkUseful()
	_, third := arrive(t, l, "192.0.2.2")
	for _, conn := range []*Conn{first, second, third, third} {
		_ = conn.Close()
	}
	if left := l.crowds[Waiting]; l.open != 0 || len(left.sources) != 0 || len(left.heaviest) != 0 {
		t.Errorf("left over: %d connections of %d sources", l.open, len(left.sources))
	}
}

func TestIdleConnectionsGoBeforeARequestUnderWay(t *testing.T) {
	for _, idle := range []Stage{Resting, Served, Waiting} {
		for _, addresses := range []int{1, 100} {
			l := NewListener(&fakeListener{}, 16, func() {})
			var voters []*fakeConn
			for range 8 {
				raw, conn := arrive(t, l, "192.0.2.0")
				conn.Enter(UnderWay)
				voters = append(voters, raw)
			}
			for i := range 100 {
				_, conn := arrive(t, l, fmt.Sprint("192.0.2.", i%addresses))
				conn.MarkUseful()
				conn.Enter(idle)
			}
			if slices.ContainsFunc(voters, func(c *fakeConn) bool { return c.closed }) || l.open != 16 {
				t.Errorf("stage %d from %d addresses cut off a request, or %d are open", idle, addresses, l.open)
			}
		}
	}
}

func TestUnfinishedRequestsLeaveRoomToBeginAndToRead(t *testing.T) {
	for _, addresses := range []int{1, 100} {
		l := NewListener(&fakeListener{}, 16, func() {})
		beginning, _ := arrive(t, l, "192.0.2.0")
		reading, conn := arrive(t, l, "192.0.2.0")
		conn.Enter(Served)
		for i := range 100 {
			_, conn := arrive(t, l, fmt.Sprint("192.0.2.", i%addresses))
			conn.Enter(UnderWay)
		}
		if beginning.closed || reading.closed {
			t.Errorf("from %d addresses, closed: beginning %v, reading %v", addresses, beginning.closed, reading.closed)
		}
	}
}

var town = netip.MustParseAddr("192.0.2.1")

// wait is how long, on the fake clock, a try with this many invalid codes takes.
func wait(t *testing.T, tries *Tries, invalid int) time.Duration {
	start := time.Now()
	if !tries.Do(context.Background(), town, func(context.Context) int { return invalid }) {
		t.Error("a try was turned away")
	}
	return time.Since(start)
}

func TestGuessesAreSlowedButGoodVotesAreNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tries := NewTries(4096, 10, func() {})
		for range 10 {
			if d := wait(t, tries, 1); d != 0 {
				t.Fatalf("a failure within the budget waited %v", d)
			}
		}
		var crowd sync.WaitGroup
		for range 2000 {
			crowd.Go(func() {
				if d := wait(t, tries, 1); d != penalty {
					t.Errorf("a guess over the budget waited %v", d)
				}
			})
		}
		synctest.Wait()
		for range 2000 {
			crowd.Go(func() {
				if d := wait(t, tries, 0); d != 0 {
					t.Errorf("a good vote waited %v", d)
				}
			})
		}
		crowd.Wait()
		time.Sleep(2 * time.Minute)
		if d := wait(t, tries, 1); d != 0 {
			t.Errorf("not forgiven: waited %v", d)
		}
	})
}

func TestOverloadIsRefusedSoon(t *testing.T) {
	for name, tc := range map[string]struct {
		guesses, room int
		wait          time.Duration
	}{"within budget": {0, 1000, 0}, "over budget": {100, 500, lanePatience}} {
		synctest.Test(t, func(t *testing.T) {
			refused := 0
			tries := NewTries(1000, 10, func() { refused++ })
			wait(t, tries, tc.guesses)
			stuck := make(chan struct{})
			defer close(stuck)
			for range tc.room {
				go tries.Do(context.Background(), town, func(context.Context) int { <-stuck; return 0 })
			}
			synctest.Wait()
			start := time.Now()
			admitted := tries.Do(context.Background(), town, func(context.Context) int { return 0 })
			if admitted || refused != 1 || time.Since(start) != tc.wait {
				t.Errorf("%s: admitted %v after %v", name, admitted, time.Since(start))
			}
		})
	}
}
