// Package smpptest plays the other end of an SMPP link, one PDU at a time.
package smpptest

import (
	"errors"
	"net"
	"os"
	"slices"
	"testing"
	"time"

	"ddemos/internal/smpp"
)

// Patience is how long a peer waits for anything before it fails the test.
const Patience = 60 * time.Second

// A Peer is a raw connection. It sends exactly what it is told to, and must be used from the test's own goroutine.
type Peer struct {
	net.Conn
	t        testing.TB
	sequence uint32
	unread   []smpp.PDU // passed over while looking for another
}

// New makes a peer of conn, which is closed when the test ends.
func New(t testing.TB, conn net.Conn) *Peer {
	t.Cleanup(func() { _ = conn.Close() })
	return &Peer{Conn: conn, t: t}
}

// Listen opens a loopback port until the test ends.
func Listen(t testing.TB) *net.TCPListener {
	t.Helper()
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	return l
}

// Dial connects to address.
func Dial(t testing.TB, address string) *Peer {
	t.Helper()
	conn, err := net.DialTimeout("tcp", address, Patience)
	if err != nil {
		t.Fatal(err)
	}
	return New(t, conn)
}

// Accept takes the next connection to l.
func Accept(t testing.TB, l *net.TCPListener) *Peer {
	t.Helper()
	_ = l.SetDeadline(time.Now().Add(Patience))
	conn, err := l.Accept()
	if err != nil {
		t.Fatal(err)
	}
	return New(t, conn)
}

// Put sends PDUs as they are, in one write.
func (p *Peer) Put(pdus ...smpp.PDU) {
	p.t.Helper()
	var b []byte
	for _, pdu := range pdus {
		b = append(b, pdu.Bytes()...)
	}
	p.PutBytes(b)
}

// PutBytes sends b.
func (p *Peer) PutBytes(b []byte) {
	p.t.Helper()
	if _, err := p.Write(b); err != nil {
		p.t.Fatal(err)
	}
}

// Ask sends a request under the next sequence number, and returns its response.
func (p *Peer) Ask(request smpp.PDU) smpp.PDU {
	p.t.Helper()
	p.sequence++
	request.Sequence = p.sequence
	p.Put(request)
	return p.find(func(got smpp.PDU) bool {
		return got.Sequence == request.Sequence && got.Command == got.Command.Response()
	})
}

// Want asks, and fails the test unless the response is the normal one with this status.
func (p *Peer) Want(request smpp.PDU, status smpp.Status) {
	p.t.Helper()
	if got := p.Ask(request); got.Command != request.Command.Response() || got.Status != status {
		p.t.Fatalf("command %#x got %#x with %v; want its own response with %v",
			request.Command, got.Command, got.Status, status)
	}
}

// Expect returns the next PDU with this command. Others are kept for later.
func (p *Peer) Expect(c smpp.Command) smpp.PDU {
	p.t.Helper()
	return p.find(func(got smpp.PDU) bool { return got.Command == c })
}

// Next returns the next PDU of any kind.
func (p *Peer) Next() smpp.PDU {
	p.t.Helper()
	return p.find(func(smpp.PDU) bool { return true })
}

// ExpectClose waits for the other end to hang up.
func (p *Peer) ExpectClose() {
	p.t.Helper()
	_ = p.SetReadDeadline(time.Now().Add(Patience))
	for {
		_, err := smpp.ReadPDU(p, smpp.MaxPDU)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			p.t.Fatal("the connection is still open")
		}
		if err != nil {
			_ = p.Close()
			return
		}
	}
}

func (p *Peer) find(match func(smpp.PDU) bool) smpp.PDU {
	p.t.Helper()
	_ = p.SetReadDeadline(time.Now().Add(Patience))
	for i := 0; ; i++ {
		if i == len(p.unread) {
			pdu, err := smpp.ReadPDU(p, smpp.MaxPDU)
			if err != nil {
				p.t.Fatalf("waiting for a PDU, with %d others unread: %v", i, err)
			}
			p.unread = append(p.unread, pdu)
		}
		if pdu := p.unread[i]; match(pdu) {
			p.unread = slices.Delete(p.unread, i, i+1)
			return pdu
		}
	}
}
