package bulletin

import (
	"encoding/json"
	"io"
	"net/http"
	"time"

	"ddemos/internal/node/condition"
	"ddemos/internal/record/boardapi"
)

// Full reports whether the disk has so little room that the board refuses every write.
func (b *Board) Full() bool {
	free, err := b.disk.free(b.disk.dir)
	return err == nil && free < reserve
}

// serveCondition answers a read or a trial write; see [boardapi.Client.Condition].
func (b *Board) serveCondition(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodPut {
		limit := b.largestWrite
		deadline, control := time.Now().Add(boardapi.Allowance(limit)), http.NewResponseController(w)
		_, _ = control.SetReadDeadline(deadline), control.SetWriteDeadline(deadline.Add(boardapi.Allowance(0)))
		if _, err := io.Copy(io.Discard, http.MaxBytesReader(w, r.Body, limit)); err != nil {
			http.Error(w, "the body is larger than any write, or did not arrive", http.StatusBadRequest)
			return
		}
	}
	own := condition.Of(b.node)
	own.Renews = b.renews
	if free, err := b.disk.free(b.disk.dir); err == nil && b.state.Load().Phase != boardapi.Finished {
		awaited := len(b.m.Trustees) - len(b.status().Posted)
		own.LacksMiB = condition.LacksMiB(free, reserve+uint64(boardapi.Growth(b.m, awaited)))
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(own) // fails only if the reader has gone
}
