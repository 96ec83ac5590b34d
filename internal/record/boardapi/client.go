// Package boardapi is the HTTP protocol of a bulletin board, and its client.
//
// Every write proves itself. A DONE, a share of msk and a posting's head carry their sender's signature; the vote set
// is fixed by f+1 DONEs, and a posting's chunks by its head. A step of the mixing is signed, and fixes its files. So
// anyone may carry a write to a board, and repeating one changes nothing.
package boardapi

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"runtime"
	"strings"
	"time"

	"ddemos/election"
	"ddemos/internal/sys/exit"
)

// The routes, under a board's URL. Cores and trustees count from 1 in them, and chunks from 0.
const (
	RecordRoute  = "/record/"
	StatusRoute  = "/api/v1/status"
	CoreRoute    = "/api/v1/cores/"    // + N/done, N/share, N/early, N/order
	VoteSetRoute = "/api/v1/vote-set/" // + index, CHUNK
	TrusteeRoute = "/api/v1/trustees/" // + N/head, N/CHUNK
	StepRoute    = "/api/v1/steps/"    // + HASH/step, HASH/FILE
)

const (
	patience     = 15 * time.Second // for a board to start answering
	slowestLink  = 16 << 10         // bytes a second
	maxComplaint = 300              // bytes of a board's own words that reach an error
)

// Why a request failed. Any other failure is exit.IsNotYet: trying again may help.
var (
	ErrRefused = errors.New("refused the write")
	// ErrConflict is an ErrRefused of a write that may be true, but does not go with what the board holds.
	ErrConflict = fmt.Errorf("%w", ErrRefused)
	ErrNotFound = errors.New("does not have the file")
	ErrTooLarge = errors.New("sent more than the file can hold")
)

// Allowance is how long a transfer of this many bytes may take.
func Allowance(size int64) time.Duration {
	return patience + time.Duration(size/slowestLink)*time.Second
}

// web follows no redirect, because a lying board could point at another board and so have that one counted twice.
var web = &http.Client{
	Transport:     transport(),
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

func transport() http.RoundTripper {
	if runtime.GOOS == "js" {
		return &http.Transport{} // one with no dialer uses the browser's fetch
	}
	return &http.Transport{Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, MaxIdleConnsPerHost: 16,
		IdleConnTimeout: time.Minute, MaxResponseHeaderBytes: 64 << 10, DisableCompression: true}
}

// Client talks to one board, and believes nothing that it says.
type Client struct {
	Manifest *election.Manifest
	URL      string // with no final slash
}

// Reply is all of a board's answer that readers compare or use.
type Reply struct {
	Status int
	Type   string
	Body   []byte
}

// File reads a file of the record, or of the evidence beside it.
func (c Client) File(ctx context.Context, path string, limit int64) ([]byte, error) {
	// The query keeps caches from answering with an earlier election's file at this address.
	reply, err := c.Get(ctx, RecordRoute+path+"?election="+c.Manifest.ID.String(), "", limit)
	switch {
	case err != nil:
		return nil, err
	case reply.Status == http.StatusNotFound:
		return nil, fmt.Errorf("board %s %w", c.URL, ErrNotFound)
	case reply.Status != http.StatusOK:
		return nil, c.notServing(reply)
	}
	return reply.Body, nil
}

// Get reads a path and query, in a language if one is given. A successful
// answer may have limit bytes; any other is cut short there.
func (c Client) Get(ctx context.Context, target, language string, limit int64) (Reply, error) {
	return c.do(ctx, http.MethodGet, target, language, nil, limit)
}

func (c Client) put(ctx context.Context, target string, body []byte, limit int64) ([]byte, error) {
	reply, err := c.do(ctx, http.MethodPut, target, "", body, limit)
	if err != nil {
		return nil, err
	}
	switch reply.Status {
	case http.StatusOK, http.StatusNoContent:
		return reply.Body, nil
	case http.StatusConflict:
		return nil, fmt.Errorf("board %s %w: %s", c.URL, ErrConflict, complaint(reply))
	case http.StatusBadRequest, http.StatusForbidden, http.StatusRequestEntityTooLarge:
		return nil, fmt.Errorf("board %s %w: %s", c.URL, ErrRefused, complaint(reply))
	}
	return nil, c.notServing(reply)
}

func (c Client) do(parent context.Context, method, target, language string, body []byte, limit int64) (Reply, error) {
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)
	timer := time.AfterFunc(Allowance(int64(len(body))), func() { cancel(errors.New("it took too long")) })
	defer timer.Stop()
	var content io.Reader
	if body != nil {
		content = bytes.NewReader(body)
	}
	request, err := http.NewRequestWithContext(ctx, method, c.URL+target, content)
	if err != nil {
		return Reply{}, err
	}
	if language != "" {
		request.Header.Set("Accept-Language", language)
	}
	if runtime.GOOS == "js" {
		request.Header.Set("js.fetch:redirect", "error")
		request.Header.Set("js.fetch:credentials", "omit")
	}
	response, err := web.Do(request)
	if err != nil {
		return Reply{}, c.unreachable(ctx, err)
	}
	defer response.Body.Close()
	timer.Reset(Allowance(limit))
	var data bytes.Buffer
	data.Grow(int(min(max(response.ContentLength, 0), limit)) + bytes.MinRead)
	if _, err := data.ReadFrom(io.LimitReader(response.Body, max(limit+1, maxComplaint))); err != nil {
		return Reply{}, c.unreachable(ctx, err)
	}
	if response.StatusCode == http.StatusOK && int64(data.Len()) > limit {
		return Reply{}, exit.NotYetf("board %s %w", c.URL, ErrTooLarge)
	}
	return Reply{response.StatusCode, response.Header.Get("Content-Type"), data.Bytes()}, nil
}

func (c Client) unreachable(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	} else if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	return exit.NotYetf("board %s does not answer: %w", c.URL, err)
}

func (c Client) notServing(reply Reply) error {
	return exit.NotYetf("board %s is not ready (HTTP %d): %s", c.URL, reply.Status, complaint(reply))
}

// complaint quotes a board's words, so that they cannot drive a terminal.
func complaint(reply Reply) string {
	return fmt.Sprintf("%q", strings.TrimSpace(string(reply.Body[:min(len(reply.Body), maxComplaint)])))
}
