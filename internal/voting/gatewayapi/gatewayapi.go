// Package gatewayapi names the routes of a gateway's HTTP API, and makes one call to it. A gateway may lie, so [Call]
// bounds the time and memory that an answer takes, and leaves it to the caller to judge what the answer says.
package gatewayapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"ddemos/election"
	"ddemos/internal/node/condition"
)

// The routes that programs call.
const (
	VotesRoute  = "/api/v1/votes"
	StatusRoute = "/api/v1/status"
	MarksRoute  = "/api/v1/marks"
)

const maxAnswerSize = 64 << 10

var client = &http.Client{Timeout: 15 * time.Second, Transport: &http.Transport{
	Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: 64, IdleConnTimeout: 5 * time.Second}}

// Call sends a request, and decodes the JSON answer whatever its HTTP status.
func Call[T any](ctx context.Context, method, target string, body []byte) (answer T, err error) {
	request, err := http.NewRequestWithContext(ctx, method, target, bytes.NewReader(body))
	if err != nil {
		return answer, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return answer, failed.Err
	} else if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerSize))
	if err == nil && json.Unmarshal(data, &answer) != nil {
		err = fmt.Errorf("%s does not answer like a gateway (HTTP %d)", request.URL.Host, response.StatusCode)
	}
	return answer, err
}

// Condition asks the gateway at this address for its condition. Cores has a place for each core, which is nil unless
// the gateway passed on a whole answer.
func Condition(ctx context.Context, m *election.Manifest, base string) (condition.Gateway, error) {
	g, err := Call[condition.Gateway](ctx, http.MethodGet, base+condition.Route, nil)
	if err != nil {
		return condition.Gateway{}, err
	}
	if g.Fingerprint != m.Fingerprint || len(g.Cores) != len(m.Cores) {
		return condition.Gateway{}, errors.New("it does not tell its condition in this election")
	}
	g.Received()
	for i, core := range g.Cores {
		if core.Fits(m, i) {
			core.Received()
		} else {
			g.Cores[i] = nil
		}
	}
	return g, nil
}
