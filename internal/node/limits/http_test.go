package limits

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"ddemos/internal/testkit/certtest"
)

// echoServer answers each request with its body. It gives a way to connect, and a channel that says when a handler
// starts.
func echoServer(t *testing.T, secure bool) (dial func() net.Conn, started chan bool) {
	tcp, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	var listener net.Listener = NewListener(tcp, 16, func() {})
	files := certtest.Write(t, t.TempDir())
	if secure {
		pair, err := tls.LoadX509KeyPair(files.CertFile, files.KeyFile)
		must(t, err)
		listener = tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{pair}})
	}
	started = make(chan bool, 100)
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		started <- true
		body, _ := io.ReadAll(r.Body)
		_, _ = w.Write(body)
	})}
	go func() { _ = ServeHTTP(server, listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return func() net.Conn {
		conn, err := net.Dial("tcp", tcp.Addr().String())
		must(t, err)
		must(t, conn.SetDeadline(time.Now().Add(time.Minute)))
		t.Cleanup(func() { _ = conn.Close() })
		if secure {
			return tls.Client(conn, &tls.Config{InsecureSkipVerify: true})
		}
		return conn
	}, started
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func exchange(t *testing.T, conn net.Conn, request string) (status int, body string) {
	t.Helper()
	_, _ = io.WriteString(conn, request) // a refusal may come before the end
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	must(t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, string(data)
}

func post(headers, body string) string {
	return fmt.Sprintf("POST / HTTP/1.1\r\nHost: x\r\n%sContent-Length: %d\r\n\r\n%s", headers, len(body), body)
}

func TestAnUnfinishedPostOutlastsIdleConnections(t *testing.T) {
	for _, secure := range []bool{false, true} {
		dial, started := echoServer(t, secure)
		slow, request := dial(), post("", "the last ten bytes are late")
		_, err := io.WriteString(slow, request[:len(request)-10])
		must(t, err)
		<-started
		for range 40 {
			dial() // as a browser does, in case it needs another
			exchange(t, dial(), post("", "vote"))
		}
		if _, body := exchange(t, slow, request[len(request)-10:]); body != "the last ten bytes are late" {
			t.Errorf("got %q", body)
		}
	}
}

func TestOnlyAHeadOfManyPiecesIsRefused(t *testing.T) {
	for _, secure := range []bool{false, true} {
		dial, _ := echoServer(t, secure)
		conn, lines := dial(), strings.Repeat(",\n", 3000)
		usual := strings.Repeat("Forwarded: for=192.0.2.1, for=192.0.2.2\r\n", 100) + "Cookie: " + strings.Repeat("a", 8000)
		for range 3 {
			if status, body := exchange(t, conn, post(usual+"\r\n", lines)); status != http.StatusOK || body != lines {
				t.Errorf("a large but usual request got %d", status)
			}
		}
		for _, head := range []string{strings.Repeat("a:\n", 1000), "Trailer: " + strings.Repeat("a,", 1500) + "\n"} {
			used := dial()
			exchange(t, used, post("", ""))
			for _, conn := range []net.Conn{dial(), used} {
				if status, _ := exchange(t, conn, post(head, "")); status != http.StatusRequestHeaderFieldsTooLarge {
					t.Errorf("%.20q got %d", head, status)
				}
			}
		}
	}
}

func TestPlainHTTPToAnHTTPSPortIsToldSo(t *testing.T) {
	dial, _ := echoServer(t, true)
	status, body := exchange(t, dial().(*tls.Conn).NetConn(), post("", ""))
	if status != http.StatusBadRequest || !strings.Contains(body, "https://") {
		t.Errorf("got %d, %q", status, body)
	}
}
