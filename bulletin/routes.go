package bulletin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	"ddemos/internal/node/condition"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
)

// publishedForGood caches for a day, not a year: next year's election may be at the same address.
const publishedForGood = "public, max-age=86400, immutable"

func (b *Board) routes(ctx context.Context) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /", b.counted("page", b.site.ServeHTTP))
	mux.Handle("GET "+boardapi.RecordRoute+"{path...}", b.counted("record", b.serveFile))
	mux.Handle("GET "+boardapi.RecordRoute+record.BranchDir+"{chunk}", b.counted("record", b.serveBranch))
	mux.Handle("GET "+boardapi.BallotRoute+"{serial}", b.counted("page", b.site.ServeBallotJSON))
	mux.HandleFunc("GET "+boardapi.StatusRoute, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(b.status()) // fails only if the reader has gone
	})
	mux.HandleFunc("GET "+condition.Route, b.serveCondition)
	mux.HandleFunc("PUT "+condition.Route, b.serveCondition)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("OPTIONS /", preflight)
	b.writeRoutes(ctx, mux)

	prefix := ""
	if u, err := url.Parse(b.url); err == nil {
		prefix = u.Path
	}
	prefixed := http.StripPrefix(prefix, mux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// All is public and no write rests on a cookie, so any origin may ask.
		h := w.Header()
		h.Set("Access-Control-Allow-Origin", "*")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		// A proxy may or may not take off the path of the board's public address.
		switch {
		case prefix != "" && r.URL.Path == prefix:
			http.Redirect(w, r, prefix+"/", http.StatusFound)
		case strings.HasPrefix(r.URL.Path, prefix+"/"):
			prefixed.ServeHTTP(w, r)
		default:
			mux.ServeHTTP(w, r)
		}
	})
}

// preflight lets a trustee's browser upload from another origin.
func preflight(w http.ResponseWriter, _ *http.Request) {
	h := w.Header()
	h.Set("Access-Control-Allow-Methods", "GET, HEAD, PUT")
	h.Set("Access-Control-Allow-Headers", "Content-Type, Range")
	h.Set("Access-Control-Max-Age", "86400")
	w.WriteHeader(http.StatusNoContent)
}

func (b *Board) serveFile(w http.ResponseWriter, r *http.Request) {
	path := r.PathValue("path")
	if _, ok := record.Limit(b.m, path); !ok {
		http.Error(w, "this election's record has no such file", http.StatusNotFound)
		return
	}
	f, err := os.Open(b.disk.name(published, path))
	if os.IsNotExist(err) {
		http.Error(w, "not published yet", http.StatusNotFound)
		return
	}
	var info os.FileInfo
	if err == nil {
		defer f.Close()
		info, err = f.Stat()
	}
	if err != nil {
		b.log.Error("cannot read the record", zap.Error(err))
		http.Error(w, "the board cannot read its disk", http.StatusInternalServerError)
		return
	}
	h := w.Header()
	h.Set("Content-Type", "application/octet-stream")
	if strings.HasSuffix(path, ".json") {
		h.Set("Content-Type", "application/json")
	}
	if !record.Replaceable(path) {
		h.Set("Cache-Control", publishedForGood)
		h.Set("ETag", fmt.Sprintf(`"%x-%d"`, b.m.Fingerprint[:8], info.Size()))
	}
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(boardapi.Allowance(info.Size())))
	http.ServeContent(w, r, "", time.Time{}, f)
}

// serveBranch gives the Merkle paths of one chunk.
func (b *Board) serveBranch(w http.ResponseWriter, r *http.Request) {
	chunk, err := strconv.Atoi(r.PathValue("chunk"))
	if err != nil || chunk < 0 || chunk >= b.m.Chunks() {
		http.Error(w, "this election has no such chunk", http.StatusNotFound)
		return
	}
	switch branches, err := b.readBranches(r.Context()); {
	case errors.Is(err, record.ErrAbsent):
		http.Error(w, "not published yet", http.StatusNotFound)
	case err != nil:
		http.Error(w, "the board cannot read its disk", http.StatusInternalServerError)
	default:
		w.Header().Set("Content-Type", "application/octet-stream")
		w.Header().Set("Cache-Control", publishedForGood)
		_, _ = w.Write(branches.Encode(chunk)) // fails only if the reader has gone
	}
}

// readBranches builds the trees once.
func (b *Board) readBranches(ctx context.Context) (*record.Branches, error) {
	b.branchesMu.Lock()
	defer b.branchesMu.Unlock()
	if b.branches == nil {
		branches, err := record.ReadBranches(ctx, b.m, b.source())
		if err != nil {
			return nil, err
		}
		b.branches = branches
	}
	return b.branches, nil
}
