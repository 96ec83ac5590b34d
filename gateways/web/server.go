// Package web is a gateway's voting page (form.go), its HTTP API (api.go) and what ballot links need (link.go); start
// reading at [Server.Serve] and routes.
// No code or receipt reaches a URL, a cookie, a cache or the log, and the page works without JavaScript.
package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"ddemos/gateways"
	"ddemos/internal/messages"
	"ddemos/internal/messages/votertext"
	"ddemos/internal/node/limits"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/certfile"
	"ddemos/internal/voting/gatewayapi"
)

const (
	maxHeaderBytes = 32 << 10
	headerTimeout  = 15 * time.Second
	requestTimeout = 30 * time.Second
	replyTimeout   = 60 * time.Second
	idleTimeout    = 75 * time.Second // longer than proxies usually keep a connection
	stopTimeout    = 5 * time.Second
)

// Server serves one election's voting page and API.
type Server struct {
	client  *gateways.Client
	words   *votertext.Election
	guard   *limits.Guard
	proxies []netip.Prefix
	tls     *tls.Config // nil for plain HTTP
	log     *zap.Logger
	router  *echo.Echo
	tickets tickets
	// guests are whole sites on this port, by the first part of their paths.
	guests map[string]http.Handler

	voteBytes, formBytes int64
	// recorded is the end of a good vote's JSON answer, for one receipt and for several.
	recorded map[*messages.Language][2][]byte
}

// New prepares a server that casts through client. The registerer may be nil.
func New(client *gateways.Client, s settings.Web, log *zap.Logger, metrics prometheus.Registerer) (*Server, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	server := &Server{client: client.For("web"), log: log,
		guard: limits.NewGuard("web", s.Limits, settings.DefaultWebConnections, metrics)}
	var err error
	if server.words, err = votertext.New(client.Manifest()); err != nil {
		return nil, fmt.Errorf("the election's texts: %w", err)
	}
	if server.proxies, err = s.Proxies(); err != nil {
		return nil, err
	}
	if s.Certificate != "" {
		if server.tls, err = certfile.Config(s.Certificate, s.Key, log); err != nil {
			return nil, err
		}
	}
	server.voteBytes, server.formBytes = bodyLimits(client.Manifest())
	server.recorded = recordedEndings(server.words)
	server.router = server.routes()
	if client.Manifest().Links {
		if err := server.linkRoutes(); err != nil {
			return nil, err
		}
	}
	return server, nil
}

var readMethods = []string{http.MethodGet, http.MethodHead}

func (s *Server) routes() *echo.Echo {
	e := echo.New()
	e.HTTPErrorHandler = s.refuse
	e.Match(readMethods, "/", s.showForm)
	e.POST("/", s.castForm)
	e.POST(gatewayapi.VotesRoute, s.castVote)
	e.POST(gatewayapi.MarksRoute, s.marks)
	e.Match(readMethods, gatewayapi.StatusRoute, s.status)
	e.Match(readMethods, "/api/v1/openapi.json", s.describe)
	e.Match(readMethods, "/healthz", s.health)
	return e
}

// Mount adds another channel's route, which then shares the port's TLS and its limit on connections.
// Call it before Serve.
func (s *Server) Mount(path string, h http.Handler) {
	s.router.Match([]string{http.MethodGet, http.MethodPost}, path, echo.WrapHandler(h))
}

// Host gives another site all paths under /name. The site sets its own headers and deadlines. Call it before Serve.
func (s *Server) Host(name string, site http.Handler) {
	if s.guests == nil {
		s.guests = map[string]http.Handler{}
	}
	s.guests[name] = site
}

// UseTLS serves HTTPS with a certificate that does not come from the settings' files. Call it before Serve.
func (s *Server) UseTLS(config *tls.Config) { s.tls = config }

// Serve answers on listener until ctx ends, and then finishes the votes that are under way.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler:           http.HandlerFunc(s.handle),
		MaxHeaderBytes:    maxHeaderBytes,
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       requestTimeout,
		WriteTimeout:      replyTimeout,
		IdleTimeout:       idleTimeout,
		ErrorLog:          log.New(io.Discard, "", 0), // its lines hold voters' addresses
	}
	listener = s.guard.Listen(listener)
	if s.tls != nil {
		listener = tls.NewListener(listener, s.tls)
	}
	failed := make(chan error, 1)
	go func() { failed <- limits.ServeHTTP(server, listener) }()
	select {
	case err := <-failed:
		return errors.Join(fmt.Errorf("serving the web: %w", err), server.Close())
	case <-ctx.Done():
	}
	stopping, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
	defer cancel()
	if server.Shutdown(stopping) != nil {
		_ = server.Close() // a voter who is cut off sends the same code again
	}
	<-failed
	return nil
}

// Header values are shared between responses, and never changed.
var (
	noStore       = []string{"no-store"}
	noSniff       = []string{"nosniff"}
	alwaysHTTPS   = []string{"max-age=31536000"}
	jsonContent   = []string{"application/json"}
	retryInSecond = []string{"1"}
)

func (s *Server) handle(w http.ResponseWriter, r *http.Request) {
	defer func() {
		if cause := recover(); cause != nil {
			// The value could hold a code, so only its type is logged.
			s.log.Error("a web request panicked", zap.String("type", fmt.Sprintf("%T", cause)), zap.Stack("stack"))
			panic(http.ErrAbortHandler)
		}
	}()
	header := w.Header()
	header["Cache-Control"], header["X-Content-Type-Options"] = noStore, noSniff
	if s.tls != nil {
		header["Strict-Transport-Security"] = alwaysHTTPS
	}
	if first, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/"); s.guests[first] != nil {
		s.guests[first].ServeHTTP(w, r)
	} else if !shareAcrossOrigins(w, r) {
		s.router.ServeHTTP(w, r)
	}
}
