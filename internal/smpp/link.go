package smpp

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// Timers limit every wait on a bound link. A zero field takes its default.
type Timers struct {
	Response  time.Duration // for the answer to a request, and for a write
	KeepAlive time.Duration // of silence before an enquire_link
}

var (
	// ErrUnbound is why a link ended if either side unbound it.
	ErrUnbound = errors.New("unbound")
	// ErrLinkDown is what a request gets if its link ends first.
	ErrLinkDown = errors.New("the link is down")
	// ErrNoResponse is what a request gets if the peer leaves it unanswered.
	ErrNoResponse = errors.New("no response in time")
)

const (
	defaultTimer = 30 * time.Second

	// writeQueue is how many PDUs may wait for a slow peer. Beyond it the link
	// stops reading, until the peer catches up or the response timer ends it.
	writeQueue = 1024

	// lingerTime is how long a closing link lets the peer read our last PDU.
	lingerTime = time.Second
)

// A Handler takes a message from the peer. It runs on the link's reader and must
// not wait. It calls ack exactly once, then or later, from any goroutine.
type Handler func(m Message, ack func(Status))

// A Link is a bound SMPP session, at the SMSC's end or at the other.
type Link struct {
	conn   net.Conn
	reader *bufio.Reader
	timers Timers

	// Fixed by the bind.
	outgoing, incoming  Command
	maySend, mayReceive bool

	queue chan []byte // for the writer; nil asks it to flush and stop
	heard atomic.Bool // whether anything has arrived since keepAlive last looked

	life context.Context // its cause is why the link ended
	end  context.CancelCauseFunc

	mu       sync.Mutex
	sequence uint32
	pending  map[uint32]request // nil once the link has ended
}

func newLink(conn net.Conn) *Link {
	return &Link{conn: conn, reader: bufio.NewReader(conn)}
}

// open makes the queue and the tables. It waits for the bind, so that a peer who never binds takes little memory.
func (l *Link) open() {
	l.timers = Timers{cmp.Or(l.timers.Response, defaultTimer), cmp.Or(l.timers.KeepAlive, defaultTimer)}
	l.queue = make(chan []byte, writeQueue)
	l.pending = make(map[uint32]request)
	l.life, l.end = context.WithCancelCause(context.Background())
}

// MaySend reports whether the bind lets this end send messages.
func (l *Link) MaySend() bool { return l.maySend }

// Context ends when the link does.
func (l *Link) Context() context.Context { return l.life }

// Run serves the link until it ends, and returns why. By then the connection is
// closed and every request's done has been called.
func (l *Link) Run(handle Handler) error {
	var workers sync.WaitGroup
	written := make(chan struct{})
	workers.Go(func() { defer close(written); l.write() })
	workers.Go(l.keepAlive)
	stop := context.AfterFunc(l.life, func() { _ = l.conn.Close() })

	err := l.read(handle)
	if errors.Is(err, ErrUnbound) || errors.Is(err, StatusCommandLength) {
		l.enqueue(nil) // the peer is owed the answer that is in the queue
		<-written
	} else {
		_ = l.conn.Close()
	}
	stop()
	l.end(err)
	l.failPending()
	l.hangUp()
	workers.Wait()
	return context.Cause(l.life)
}

func (l *Link) read(handle Handler) error {
	for {
		p, err := ReadPDU(l.reader, MaxPDU)
		if errors.Is(err, StatusCommandLength) {
			l.put(p.nack(StatusCommandLength))
		}
		if err != nil {
			return err
		}
		l.heard.Store(true)
		switch {
		case p.Command.isResponse():
			l.settle(p)
		case p.Command.isMessage():
			l.receive(p, handle)
		case p.Command == EnquireLink:
			l.put(p.Answer(StatusOK))
		case p.Command == Unbind:
			l.put(p.Answer(StatusOK))
			return ErrUnbound
		case p.Command.isBind():
			l.put(p.Answer(StatusAlreadyBound))
		case p.Command == AlertNotification: // has no response
		default:
			l.put(p.nack(StatusCommand))
		}
	}
}

func (l *Link) receive(p PDU, handle Handler) {
	header := PDU{Command: p.Command, Sequence: p.Sequence}
	ack := func(s Status) {
		answer := header.Answer(s)
		switch {
		case header.Command == DeliverSM:
			answer.Body = appendText(nil, "")
		case s == StatusOK:
			answer.Body = appendText(nil, messageID())
		}
		l.put(answer)
	}
	if !l.mayReceive || p.Command != l.incoming && p.Command != DataSM {
		ack(StatusBindState)
	} else if m, fault := ParseMessage(p); fault != StatusOK {
		ack(fault)
	} else {
		handle(m, ack)
	}
}

// messageID is random, so that it tells nobody how many messages came before.
func messageID() string { return fmt.Sprintf("%016x", rand.Uint64()) }

func (l *Link) put(p PDU) { l.enqueue(p.Bytes()) }

func (l *Link) enqueue(b []byte) {
	select {
	case l.queue <- b:
	case <-l.life.Done():
	}
}

// write sends whatever is waiting in as few system calls as it can.
func (l *Link) write() {
	w := bufio.NewWriter(l.conn)
	for {
		select {
		case <-l.life.Done():
			return
		case b := <-l.queue:
			err := l.conn.SetWriteDeadline(time.Now().Add(l.timers.Response))
			if err == nil {
				_, err = w.Write(b)
			}
			if err == nil && (b == nil || len(l.queue) == 0) {
				err = w.Flush()
			}
			if err != nil {
				l.end(fmt.Errorf("writing: %w", err))
			}
			if err != nil || b == nil {
				return
			}
		}
	}
}

// hangUp closes the connection. Closing with input unread would reset it, and
// the peer could lose our last PDU, so that input is drained first.
func (l *Link) hangUp() {
	half, ok := l.conn.(interface{ CloseWrite() error })
	if ok && l.conn.SetDeadline(time.Now().Add(lingerTime)) == nil && half.CloseWrite() == nil {
		_, _ = io.Copy(io.Discard, l.reader)
	}
	_ = l.conn.Close()
}
