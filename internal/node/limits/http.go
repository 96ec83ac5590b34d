package limits

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"time"
)

// The head of a request is its first line and its headers. Package net/http limits only its bytes, but spends a
// hundred bytes of memory on each header, and on each name that a Trailer header lists, however short they are.
const (
	// maxHeadLines is several times what a browser sends through a chain of proxies.
	maxHeadLines  = 128
	maxHeadCommas = 512

	// The server parses all that one read gave it before it asks for more, so reads into its buffer are kept small.
	serverBufferBytes = 4096
	readBytes         = 1024

	refusalTime = time.Second
)

// ServeHTTP is server.Serve for a port that strangers can reach. It refuses a request with a great many headers, and
// tells a [Listener] which connections have a request under way. The listener is a Listener, TLS around one, or any
// other if connections need no limit.
//
// It speaks HTTP/1 alone, so a limit on connections also limits requests. It takes over the server's ConnState and
// ConnContext. Handlers find their connection with [ConnOf], and see no TLS state in the request.
func ServeHTTP(server *http.Server, listener net.Listener) error {
	handler := server.Handler
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn := r.Context().Value(connKey{}).(*httpConn)
		conn.pastHead.Store(true)
		conn.enter(UnderWay) // a request that was sent ahead of its turn needed no read
		handler.ServeHTTP(w, r)
	})
	server.DisableGeneralOptionsHandler = true
	server.ConnContext = func(ctx context.Context, conn net.Conn) context.Context {
		return context.WithValue(ctx, connKey{}, conn)
	}
	server.ConnState = func(conn net.Conn, state http.ConnState) {
		if state == http.StateIdle {
			conn.(*httpConn).rest()
		}
	}
	return server.Serve(httpListener{listener})
}

type connKey struct{}

// ConnOf returns the connection that a request came on. It is nil unless [ServeHTTP] got it from a [Listener].
func ConnOf(r *http.Request) *Conn {
	if conn, ok := r.Context().Value(connKey{}).(*httpConn); ok {
		return conn.counted
	}
	return nil
}

type httpListener struct{ net.Listener }

func (l httpListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	inner := conn
	if secure, ok := conn.(*tls.Conn); ok {
		inner = secure.NetConn()
	}
	counted, _ := inner.(*Conn)
	return &httpConn{Conn: conn, counted: counted}, nil
}

// httpConn watches the plain text of a connection, as the server reads it.
type httpConn struct {
	net.Conn
	counted *Conn // may be nil
	// pastHead is set from the start of a handler to the end of its answer.
	pastHead atomic.Bool

	// Only the goroutine that reads heads uses these.
	lines, commas int
	refused       bool
}

// errRefused is of the kind after which the server closes the connection with no answer of its own.
var errRefused = &net.OpError{Op: "read", Err: errors.New("the request was refused")}

func (c *httpConn) Read(p []byte) (int, error) {
	if len(p) <= serverBufferBytes {
		p = p[:min(len(p), readBytes)]
	}
	if c.pastHead.Load() {
		return c.Conn.Read(p)
	}
	// The server wants more of the head, so all that was counted so far was head, and none of it body.
	if c.lines > maxHeadLines || c.commas > maxHeadCommas {
		return 0, c.refuse(c.Conn, http.StatusRequestHeaderFieldsTooLarge, "The request has too many headers.")
	}
	n, err := c.Conn.Read(p)
	if plain, ok := errors.AsType[tls.RecordHeaderError](err); ok && plain.Conn != nil {
		return 0, c.refuse(plain.Conn, http.StatusBadRequest, "This port speaks HTTPS. Begin the address with https://.")
	}
	if n > 0 {
		c.enter(UnderWay)
		c.lines += bytes.Count(p[:n], []byte("\n"))
		c.commas += bytes.Count(p[:n], []byte(","))
	}
	return n, err
}

// refuse answers once, however often the server tries to read on.
func (c *httpConn) refuse(to io.Writer, status int, why string) error {
	if !c.refused {
		c.refused = true
		_ = c.SetWriteDeadline(time.Now().Add(refusalTime)) // if it fails, so does the write
		fmt.Fprintf(to, "HTTP/1.1 %d %s\r\nContent-Type: text/plain\r\nContent-Length: %d\r\nConnection: close\r\n\r\n%s\n",
			status, http.StatusText(status), len(why)+1, why)
	}
	return errRefused
}

func (c *httpConn) rest() {
	c.lines, c.commas = 0, 0
	c.pastHead.Store(false)
	c.enter(Resting)
}

func (c *httpConn) enter(stage Stage) {
	if c.counted != nil {
		c.counted.Enter(stage)
	}
}

// CloseWrite lets the server end a last answer without a reset.
func (c *httpConn) CloseWrite() error {
	if conn, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return conn.CloseWrite()
	}
	return nil
}
