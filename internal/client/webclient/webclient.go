// Package webclient calls a gateway's HTTP API, as the commands and the tests do.
package webclient

import (
	"context"
	"errors"
	"net/http"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/voting/gatewayapi"
)

// Answer is a gateway's answer to a vote.
type Answer = gateways.Answer

// CastAny is [gateways.Cast].
var CastAny = gateways.Cast

// Status is the view of the cores that the gateway at base has. It fails if the gateway serves another election.
func Status(ctx context.Context, m *election.Manifest, base string) (gateways.Status, error) {
	s, err := gatewayapi.Call[gateways.Status](ctx, http.MethodGet, base+gatewayapi.StatusRoute, nil)
	if err == nil && (s.Fingerprint != m.Fingerprint || len(s.Cores) != len(m.Cores)) {
		err = errors.New("it serves another election")
	}
	return s, err
}
