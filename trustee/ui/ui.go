// Package ui serves a trustee's page on the loopback interface.
//
// Whatever reads or drives the desk needs a random token, which only the page's address holds, in the part that
// browsers never send.
package ui

import (
	"bytes"
	"context"
	"embed"
	"encoding/json"
	"net/http"
	"strings"
	"sync"
	"time"

	"ddemos/internal/sys/ownpage"
	"ddemos/trustee"
	"ddemos/trustee/internal/desk"
	"ddemos/trustee/internal/page"
)

//go:embed assets
var assets embed.FS

// A Server is one trustee's page.
type Server struct {
	desk  *desk.Desk
	files map[string][]byte
	port  *ownpage.Port
}

// Listen takes a loopback port, or any free one if port is 0.
func Listen(t *trustee.Trustee, port uint16) (*Server, error) {
	files, err := page.Files(false, assets)
	if err != nil {
		return nil, err
	}
	own, err := ownpage.Listen(port)
	if err != nil {
		return nil, err
	}
	return &Server{desk.New(t, nil), files, own}, nil
}

// URL is the page's address. Whoever knows it can press the buttons, so it must
// not be logged, nor passed as an argument, which other users can see.
func (s *Server) URL() string { return s.port.Origin() + "/#" + s.port.Token }

// Serve runs until ctx ends, and then interrupts the task under way.
func (s *Server) Serve(ctx context.Context) error {
	defer s.desk.Stop()
	ctx, cancel := context.WithCancel(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer cancel()
	watching.Go(func() { s.desk.Watch(ctx) })
	return s.port.Serve(ctx, s.routes(ctx))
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
		if token, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); !ok || !s.port.Admits(token) {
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

// OpenBrowser asks the desktop to show the page, and returns when ctx ends.
func (s *Server) OpenBrowser(ctx context.Context) error { return ownpage.OpenBrowser(ctx, s.URL()) }
