// Package organise is the organiser's page, which takes her from nothing to the declaration in eight steps.
//
// It has no rule of its own. Each step calls the functions that the commands call, on the same files, and works out
// from those files where she is. A step is one Go file and one template of the same name. Start at [steps], and then
// read [Server.serveStep].
//
// The page handles every secret of the election. So every address starts with a random token, and no code or link of a
// member is ever put into a response.
package organise

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync"

	"ddemos/authority/ballots"
	"ddemos/authority/officer"
	"ddemos/cmd/ddemos/internal/check"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/cmd/ddemos/internal/status"
	"ddemos/internal/messages"
	"ddemos/internal/sys/ownpage"
)

// policy lets the page load, and send to, nothing but itself.
const policy = "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; form-action 'self'; " +
	"base-uri 'none'; frame-ancestors 'none'"

// Options are what the page takes from the command that serves it.
type Options struct {
	// Port is 0 for any free one.
	Port uint16
	// KeyFile is where the user keeps her own key as a holder. It is used if she is the officer too.
	KeyFile string
	// RunNodes runs every core, board and gateway whose folder lies in dir, until ctx ends.
	RunNodes func(ctx context.Context, dir string) error
}

// A Server is the page of one folder.
type Server struct {
	Options
	folder    *folder.Folder
	port      *ownpage.Port
	catalogue *messages.Catalogue

	// ctx ends, and working is awaited, when Serve does.
	ctx     context.Context
	working sync.WaitGroup
	// acting lets one form be dealt with at a time.
	acting sync.Mutex

	memory
	rehearsal, trial localNodes
	status           watch[*status.Report]
	check            watch[*check.Report]
	mailLog          watch[ballots.MailLog]
	turnout          watch[*officer.Turnout]
}

// Listen opens the organiser's folder, which need not exist yet, and takes a loopback port.
func Listen(dir string, o Options) (*Server, error) {
	catalogue, err := messages.New("", nil)
	if err != nil {
		return nil, err
	}
	s := &Server{Options: o, catalogue: catalogue}
	if s.folder, err = folder.Open(dir); err != nil {
		return nil, err
	}
	if s.port, err = ownpage.Listen(o.Port); err != nil {
		return nil, errors.Join(err, s.folder.Close())
	}
	return s, nil
}

// URL is the page's address. Whoever knows it can do all that the organiser can.
//
// The token is in the path and not in a cookie, because a browser sends a cookie to every port of this machine.
func (s *Server) URL() string { return s.port.Origin() + "/" + s.port.Token + "/" }

// Serve runs until ctx ends. It then interrupts any work, which the next page can take up.
func (s *Server) Serve(ctx context.Context) error {
	var stop func()
	s.ctx, stop = context.WithCancel(ctx)
	s.resumeLocalNodes()
	s.background(s.sampleTurnout)
	err := s.port.Serve(s.ctx, s.admit(s.routes()))
	s.mu.Lock() // From here on, background starts nothing.
	stop()
	s.mu.Unlock()
	s.working.Wait()
	return errors.Join(err, s.folder.Close())
}

// background runs work that must have ended before Serve returns. It reports whether it did start it.
func (s *Server) background(work func(context.Context)) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() == nil {
		s.working.Go(func() { work(s.ctx) })
	}
	return s.ctx.Err() == nil
}

// admit passes on the requests that start with the token, and takes that off their paths.
func (s *Server) admit(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		token, _, whole := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		if !whole || !s.port.Admits(token) {
			http.Error(w, s.language(r).Text("organise.locked"), http.StatusForbidden)
			return
		}
		http.StripPrefix("/"+token, next).ServeHTTP(w, r)
	})
}

func (s *Server) language(r *http.Request) *messages.Language {
	return s.catalogue.Match(r.Header.Get("Accept-Language"))
}

// routes has no folders, so that every link of a page can be a bare name.
func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	for name, file := range assets {
		mux.HandleFunc("GET /"+name, file.serve(name))
	}
	for _, st := range steps() {
		serve := func(w http.ResponseWriter, r *http.Request) { s.serveStep(s.newRequest(w, r), st) }
		mux.HandleFunc("GET /"+st.name, serve)
		mux.HandleFunc("POST /"+st.name, serve)
	}
	for pattern, serve := range map[string]func(*request) error{
		"GET /{$}":              serveNextStep,
		"POST /preview":         servePreview,
		"GET /file":             serveFile,
		"GET /rehearsal-ballot": serveRehearsalBallot,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if err := serve(s.newRequest(w, r)); err != nil {
				http.Error(w, err.Error(), http.StatusNotFound)
			}
		})
	}
	return mux
}
