package bulletin

import (
	"context"
	"errors"
	"net/http"
	"strconv"

	"ddemos/internal/record"
)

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
