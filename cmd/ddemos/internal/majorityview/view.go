// Package majorityview serves the boards' site to a browser on this machine. It shows a page only if a majority of
// the boards serve the same bytes for it and for its stylesheets, and names each board that disagrees. Start at
// [View.ServeHTTP].
package majorityview

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html"
	"html/template"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"ddemos/bulletin/majority"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/mirror"
)

const (
	maxPageSize    = 16 << 20
	maxStylesheets = 8
	// policy lets even a majority's page run no script and load nothing from elsewhere.
	policy = "default-src 'none'; style-src data:; img-src 'self' data:; form-action 'self'; base-uri 'none'; " +
		"frame-ancestors 'none'"
)

var (
	//go:embed verdict.html
	verdictHTML string
	//go:embed verdict.css
	verdictCSS []byte
	templates  = template.Must(template.New("").Parse(verdictHTML))
	stylesheet = regexp.MustCompile(`<link rel="stylesheet" href="([^"]*)">`)
)

// View is an http.Handler.
type View struct {
	m         *election.Manifest
	boards    []boardapi.Client
	record    record.Source
	catalogue *messages.Catalogue
	dissent   func(board, path string)
}

// New views the manifest's boards. It tells dissent, from any goroutine, of each answer that was outvoted.
func New(m *election.Manifest, dissent func(board, path string)) (*View, error) {
	boards, err := boardapi.Clients(m)
	if err != nil {
		return nil, err
	}
	catalogue, err := messages.New(m.Language, m.Messages)
	if err != nil {
		return nil, err
	}
	reader, err := majority.New(m)
	if err != nil {
		return nil, err
	}
	return &View{m, boards, reader, catalogue, dissent}, nil
}

// Serve answers on the listener until ctx ends.
func (v *View) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{Handler: v, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })() // nothing is stored, so nothing is lost
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// ServeHTTP passes on a majority's status, type and body, and no other header of any board.
func (v *View) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-store")
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		h.Set("Allow", "GET, HEAD")
		http.Error(w, "the view only reads", http.StatusMethodNotAllowed)
		return
	}
	if r.URL.Path == "/"+mirror.ArchiveName {
		// Boards may hold different signatures, and the whole is too large to compare, so it is packed anew here.
		mirror.Serve(w, r, v.m, v.record)
		return
	}
	preference := r.Header.Get("Accept-Language")
	verdict := &verdict{view: v, Language: v.catalogue.Match(r.URL.Query().Get("lang"), preference)}
	read := func(u *url.URL) *boardapi.Reply { return verdict.read(r.Context(), u, preference) }
	reply := read(r.URL)
	isPage := reply != nil && strings.HasPrefix(reply.Type, "text/html")
	if isPage {
		reply.Body = inlineStyles(reply.Body, r.URL, read)
	}
	verdict.settle()

	switch {
	case verdict.Failed: // a page without its stylesheet may say something else, so it is all or nothing
		reply = &boardapi.Reply{
			Status: http.StatusBadGateway, Type: "text/html; charset=utf-8", Body: verdict.render("refusal"),
		}
	case isPage:
		at := 0
		if i := bytes.Index(reply.Body, []byte("<body>")); i >= 0 {
			at = i + len("<body>")
		}
		reply.Body = slices.Concat(reply.Body[:at], verdict.render("bar"), reply.Body[at:])
	}
	h.Set("Content-Type", reply.Type)
	w.WriteHeader(reply.Status)
	_, _ = w.Write(reply.Body) // fails only if the browser has gone
}

// inlineStyles puts the majority's stylesheets into the page, so that one verdict covers all that is shown.
func inlineStyles(page []byte, base *url.URL, read func(*url.URL) *boardapi.Reply) []byte {
	left := maxStylesheets
	return stylesheet.ReplaceAllFunc(page, func(link []byte) []byte {
		reference, err := url.Parse(html.UnescapeString(string(stylesheet.FindSubmatch(link)[1])))
		left--
		if err != nil || reference.Host != "" || reference.Scheme != "" || left < 0 {
			return nil
		}
		reply := read(base.ResolveReference(reference))
		if reply == nil {
			return nil
		}
		return fmt.Appendf(nil, `<link rel="stylesheet" href="%s">`, styleURL(reply.Body))
	})
}

func styleURL(css []byte) string {
	return "data:text/css;base64," + base64.StdEncoding.EncodeToString(css)
}

func (v *View) limit(path string) int64 {
	if limit, ok := record.Limit(v.m, strings.TrimPrefix(path, boardapi.RecordRoute)); ok {
		return limit
	}
	return maxPageSize
}
