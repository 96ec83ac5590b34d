// Package mailtest is a mail server on loopback that speaks just enough SMTP, over TLS from the start. Package ballots
// tests its sending against a real server.
package mailtest

import (
	"crypto/tls"
	"io"
	"mime/quotedprintable"
	"net"
	"net/textproto"
	"strings"
	"sync"
	"testing"

	"ddemos/internal/testkit/certtest"
)

// A Server keeps what it is sent.
type Server struct {
	// Address is its host and port, and CertFile the certificate to trust.
	Address, CertFile string

	mu        sync.Mutex
	to, texts []string
	refused   string
	before    func(taken int)
}

// Start runs a server until the test ends.
func Start(t testing.TB) *Server {
	files := certtest.Write(t, t.TempDir())
	cert, err := tls.LoadX509KeyPair(files.CertFile, files.KeyFile)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: []tls.Certificate{cert}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	s := &Server{Address: listener.Addr().String(), CertFile: files.CertFile, before: func(int) {}}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go s.serve(conn)
		}
	}()
	return s
}

// Refuse names the one mailbox, by the part before the @, that does not exist.
func (s *Server) Refuse(mailbox string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refused = mailbox
}

// Before has a function run ahead of each message. It is told how many messages wait to be taken.
func (s *Server) Before(do func(taken int)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.before = do
}

// Take empties the server. It gives each message's mailbox, by the part before the @, and its body.
func (s *Server) Take() (to, texts []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	to, texts, s.to, s.texts = s.to, s.texts, nil, nil
	return to, texts
}

func (s *Server) serve(conn net.Conn) {
	defer conn.Close()
	talk, to := textproto.NewConn(conn), ""
	for reply := "220 ready"; talk.PrintfLine("%s", reply) == nil; {
		line, err := talk.ReadLine()
		if err != nil {
			return
		}
		s.mu.Lock()
		reply = "250 fine"
		if address, found := strings.CutPrefix(line, "RCPT TO:<"); found {
			s.before(len(s.to))
			if to, _, _ = strings.Cut(address, "@"); to == s.refused {
				reply = "550 5.1.1 no such user"
			}
		} else if line == "DATA" && talk.PrintfLine("354 go on") == nil {
			raw, _ := talk.ReadDotBytes()
			_, body, _ := strings.Cut(string(raw), "\n\n")
			text, _ := io.ReadAll(quotedprintable.NewReader(strings.NewReader(body)))
			s.to, s.texts = append(s.to, to), append(s.texts, string(text))
		}
		s.mu.Unlock()
	}
}
