package web

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"ddemos/election"
	"ddemos/internal/node/limits"
)

// bodyLimits gives the largest bodies that this election needs. A digit may be of any script, and escaped.
func bodyLimits(m *election.Manifest) (vote, form int64) {
	const base, perCode = 8 << 10, 768
	for _, q := range m.Questions {
		vote = max(vote, perCode*int64(q.Max))
		form += perCode * int64(q.Max)
	}
	return base + vote, base + form
}

// readBody reads a whole body. If it cannot, it returns the status that says why, and otherwise 0.
func readBody(c echo.Context, into *bytes.Buffer, limit int64) (status int) {
	_, err := into.ReadFrom(http.MaxBytesReader(c.Response().Writer, c.Request().Body, limit))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return http.StatusRequestEntityTooLarge
	} else if err != nil {
		return http.StatusBadRequest
	}
	return 0
}

// admit runs cast within the limits, and reports whether there was room.
func (s *Server) admit(r *http.Request, cast func(context.Context) (invalid int)) bool {
	var peer netip.Addr
	if conn := limits.ConnOf(r); conn != nil {
		conn.MarkUseful()
		peer = conn.Address()
	}
	return s.guard.Do(r.Context(), voterAddress(peer, r.Header["X-Forwarded-For"], s.proxies), cast)
}

// voterAddress walks back along X-Forwarded-For for as long as a trusted proxy wrote the entry.
// Anything further left is the sender's own claim.
func voterAddress(peer netip.Addr, forwardedFor []string, proxies []netip.Prefix) netip.Addr {
	if len(proxies) == 0 {
		return peer
	}
	for _, hop := range slices.Backward(strings.Split(strings.Join(forwardedFor, ","), ",")) {
		if !slices.ContainsFunc(proxies, func(p netip.Prefix) bool { return p.Contains(peer.Unmap()) }) {
			break
		}
		hop = strings.TrimSpace(hop)
		if address, err := netip.ParseAddr(hop); err == nil {
			peer = address
		} else if withPort, err := netip.ParseAddrPort(hop); err == nil {
			peer = withPort.Addr()
		} else {
			break
		}
	}
	return peer
}
