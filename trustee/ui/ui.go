// Package ui serves a trustee's page on the loopback interface.
//
// Every user of the machine can reach that, and so can any web site through the trustee's browser. So whatever reads or
// drives the desk needs a random token, which only the page's address holds, in the part that browsers never send.
package ui

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"sync"
	"time"

	"ddemos/trustee"
	"ddemos/trustee/internal/desk"
	"ddemos/trustee/internal/page"
)

const (
	requestTime   = 30 * time.Second
	maxHeaderSize = 64 << 10 // other programs on localhost leave cookies, which come along
)

//go:embed assets
var assets embed.FS

// A Server is one trustee's page.
type Server struct {
	desk     *desk.Desk
	files    map[string][]byte
	token    string
	listener net.Listener
}

// Listen takes a loopback port, or any free one if port is 0.
func Listen(t *trustee.Trustee, port uint16) (*Server, error) {
	files, err := page.Files(false, assets)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(int(port))))
	if err != nil {
		return nil, err
	}
	return &Server{desk.New(t, nil), files, rand.Text(), listener}, nil
}

// URL is the page's address. Whoever knows it can press the buttons, so it must
// not be logged, nor passed as an argument, which other users can see.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() + "/#" + s.token }

// Serve runs until ctx ends, and then interrupts the task under way.
func (s *Server) Serve(ctx context.Context) error {
	server := &http.Server{Handler: guard(s.routes(ctx)), MaxHeaderBytes: maxHeaderSize,
		ReadTimeout: requestTime, WriteTimeout: requestTime}
	defer s.desk.Stop()
	ctx, cancel := context.WithCancel(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer cancel()
	watching.Go(func() { s.desk.Watch(ctx) })
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func (s *Server) routes(ctx context.Context) http.Handler {
	mux := http.NewServeMux()
	for name, data := range s.files {
		pattern := "GET /" + name
		if name == "index.html" {
			pattern = "GET /{$}"
		}
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(data))
		})
	}
	mux.Handle("GET /api/state", s.api(func(*http.Request) error { return nil }))
	mux.Handle("POST /api/start/{task}", s.api(func(r *http.Request) error {
		return s.desk.Start(ctx, desk.Task(r.PathValue("task")), r.URL.Query().Get("shown"))
	}))
	mux.Handle("POST /api/stop", s.api(func(*http.Request) error {
		s.desk.Stop()
		return nil
	}))
	return mux
}

// api acts for the holder of the token, and answers with the desk's state.
func (s *Server) api(act func(*http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+s.token)) != 1 {
			http.Error(w, `Open the whole address that "ddemos trustee ui" printed.`, http.StatusForbidden)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		if act(r) != nil {
			w.WriteHeader(http.StatusConflict)
		}
		_ = json.NewEncoder(w).Encode(s.desk.State()) // fails only if the page has gone
	}
}

// guard turns away other sites, even one that has pointed its name at this machine.
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "frame-ancestors 'none'") // the page holds the rest of its policy
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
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

// OpenBrowser asks the desktop to show the page, and returns when ctx ends. The address goes through a file that only
// this user can read, because every user can see a program's arguments.
func (s *Server) OpenBrowser(ctx context.Context) error {
	dir, err := os.MkdirTemp("", "ddemos-trustee-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "open.html")
	html := fmt.Appendf(nil,
		`<!doctype html><meta http-equiv="refresh" content="0; url=%s"><a href="%[1]s">Open your trustee page</a>`, s.URL())
	if err := os.WriteFile(path, html, 0o600); err != nil {
		return err
	}
	opener := exec.Command("xdg-open", path)
	switch runtime.GOOS {
	case "darwin":
		opener = exec.Command("open", path)
	case "windows":
		opener = exec.Command("rundll32", "url.dll,FileProtocolHandler", path)
	default:
		if os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") == "" {
			return nil // xdg-open would start a text browser in the terminal
		}
	}
	if err := opener.Start(); err != nil {
		return err
	}
	go func() { _ = opener.Wait() }() // it may be the browser itself, and outlive us
	<-ctx.Done()
	return nil
}
