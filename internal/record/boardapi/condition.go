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
	return max(most, piece, record.MaxBatchSize(&m.Layout))
}

// Growth estimates, generously, what a board has yet to store while it awaits this many postings.
func Growth(m *election.Manifest, postings int) int64 {
	// No posting is larger than set-up's files, and the vote set and the openings together are not either.
	size := record.SetupSize(&m.Layout, m.Threshold) * int64(1+postings)
	for _, q := range m.Questions {
		if q.Mixed() {
			// Each trustee may shuffle all the batches, and decrypt them.
			batches := int64(1 + m.Ballots/(record.BatchLines/q.Max))
			size += 2 * int64(len(m.Trustees)) * batches * record.MaxBatchSize(&m.Layout)
		}
	}
	return size
}
