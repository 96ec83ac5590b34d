package boardapi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"ddemos/election"
	"ddemos/internal/node/condition"
	"ddemos/internal/record"
)

// ErrNoCondition means that something answers, but not with a board's condition. A proxy may have turned the request
// away, or the board may run a release that has no such route.
var ErrNoCondition = errors.New("does not tell its condition")

// Condition asks the board how fit it is. With a size above 0 it asks by a write of that many bytes, which the board
// throws away. That shows whether the real writes will get through, before there are any.
func (c Client) Condition(ctx context.Context, size int64) (n condition.Node, err error) {
	method, body := http.MethodGet, []byte(nil)
	if size > 0 {
		method, body = http.MethodPut, make([]byte, size)
	}
	reply, err := c.do(ctx, method, condition.Route, "", body, maxStatusSize)
	switch {
	case err != nil:
		return n, err
	case reply.Status != http.StatusOK || json.Unmarshal(reply.Body, &n) != nil || n.Name == "":
		return condition.Node{}, fmt.Errorf("board %s %w (HTTP %d)", c.URL, ErrNoCondition, reply.Status)
	case n.Fingerprint != c.Manifest.Fingerprint:
		return condition.Node{}, fmt.Errorf("board %s %w", c.URL, ErrOtherElection)
	}
	n.Received()
	return n, nil
}

// LargestWrite is the most bytes that a core or a trustee may send a board at once.
func LargestWrite(m *election.Manifest) int64 {
	most, _ := record.Limit(m, record.HeadPath(0))
	// A posting's largest piece is that of the chunk with the most cells.
	largest, size := 0, int64(0)
	for chunk := range m.Chunks() {
		if cells := m.ChunkSize(chunk, func(q election.Question) int { return q.Rows() * q.Columns() }); cells > size {
			largest, size = chunk, cells
		}
	}
	piece, _ := record.Limit(m, record.PiecePath(0, largest))
	return max(most, piece)
}
