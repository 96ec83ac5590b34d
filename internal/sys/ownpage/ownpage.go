// Package ownpage serves a page to the user of this machine and to nobody else.
//
// Every user of the machine can reach the loopback interface, and so can any web site through her browser. So a page
// asks for a random token, which only its address holds, and refuses requests that name another host or origin.
package ownpage

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

const (
	requestTime   = 30 * time.Second
	maxHeaderSize = 64 << 10 // other programs on localhost leave cookies, which come along
)

// A Port is where one page is served.
type Port struct {
	// Token is the page's password. It must not be logged, nor passed as an argument, which other users can see.
	Token    string
	listener net.Listener
}

// Listen takes a loopback port, or any free one if port is 0.
func Listen(port uint16) (*Port, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(int(port))))
	if err != nil {
		return nil, err
	}
	return &Port{rand.Text(), listener}, nil
}

// Origin is the start of the page's address, as in "http://127.0.0.1:4000".
func (p *Port) Origin() string { return "http://" + p.listener.Addr().String() }

// Admits reports whether a request has shown the token.
func (p *Port) Admits(shown string) bool {
	return subtle.ConstantTimeCompare([]byte(shown), []byte(p.Token)) == 1
}

// Serve runs until ctx ends. It turns other sites away, and leaves it to the handler to ask for the token. A request
// has half a minute, unless the handler moves its deadlines.
func (p *Port) Serve(ctx context.Context, handler http.Handler) error {
	server := &http.Server{Handler: guard(handler), MaxHeaderBytes: maxHeaderSize,
		ReadTimeout: requestTime, WriteTimeout: requestTime}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(p.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// guard turns away other sites, even one that has pointed its name at this machine.
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "frame-ancestors 'none'") // each page adds the rest of its policy
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		host, origin := (&url.URL{Host: r.Host}).Hostname(), r.Header.Get("Origin")
		if host != "127.0.0.1" && host != "localhost" || origin != "" && origin != "http://"+r.Host {
			http.Error(w, "This page answers only to itself, at 127.0.0.1.", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
