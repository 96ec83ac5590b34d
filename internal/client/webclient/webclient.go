// Package webclient calls a gateway's HTTP API.
package webclient

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"time"

	"ddemos/election"
	"ddemos/gateways"
)

const maxAnswerSize = 64 << 10

var client = &http.Client{Timeout: 15 * time.Second,
	Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: 64, IdleConnTimeout: 5 * time.Second}}

// Answer is a gateway's answer to a vote.
type Answer struct {
	Outcome  election.Outcome `json:"outcome"`
	Receipts []string         `json:"receipts"`
	Message  string           `json:"message"`
}

// Cast sends one question's codes to the gateway at base.
func Cast(ctx context.Context, base string, codes []string) (Answer, error) {
	body, err := json.Marshal(map[string][]string{"codes": codes})
	if err != nil {
		return Answer{}, err
	}
	a, err := call[Answer](ctx, http.MethodPost, base+"/api/v1/votes", body)
	if err == nil && (a.Outcome == "" || a.Outcome == election.Recorded && len(a.Receipts) != len(codes)) {
		err = fmt.Errorf("%s does not answer like a gateway", base)
	}
	return a, err
}

// CastAny tries the election's gateways in random order, until one has an
// outcome other than Unavailable. An error means that none answered at all.
func CastAny(ctx context.Context, m *election.Manifest, codes []string) (Answer, error) {
	var last Answer
	var failures error
	for _, i := range rand.Perm(len(m.Network.Gateways)) {
		base := m.Network.Gateways[i].WebURL()
		if base == "" {
			continue
		}
		a, err := Cast(ctx, base, codes)
		if err != nil {
			failures = errors.Join(failures, err)
		} else if last = a; a.Outcome != election.Unavailable {
			break
		}
	}
	switch {
	case last.Outcome != "":
		return last, nil
	case failures == nil:
		return last, errors.New("the manifest names no gateway with a web address")
	}
	return last, failures
}

// Status is the gateway's view of the cores.
func Status(ctx context.Context, m *election.Manifest, base string) (gateways.Status, error) {
	s, err := call[gateways.Status](ctx, http.MethodGet, base+"/api/v1/status", nil)
	if err == nil && (s.Fingerprint != m.Fingerprint || len(s.Cores) != len(m.Cores)) {
		err = errors.New("it serves another election")
	}
	return s, err
}

func call[T any](ctx context.Context, method, target string, body []byte) (answer T, err error) {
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
