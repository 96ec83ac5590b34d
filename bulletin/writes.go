package bulletin

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strconv"
	"time"

	"go.uber.org/zap"
	"golang.org/x/time/rate"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/voteset"
)

// write is one PUT request.
type write struct {
	w http.ResponseWriter
	r *http.Request
}

// writeRoutes adds the writes. Steps are verified under ctx, and not under their request's: if that takes longer than
// the sender waits, her next try finds it done.
func (b *Board) writeRoutes(ctx context.Context, mux *http.ServeMux) {
	// Anyone can send bad writes, so the log takes only so many. The metrics count all.
	warnings := rate.NewLimiter(1, 60)
	route := func(pattern, kind string, accept func(write) (reply []byte, err error)) {
		mux.Handle("PUT "+pattern, b.counted(kind, func(w http.ResponseWriter, r *http.Request) {
			reply, err := accept(write{w, r})
			status := statusOf(err)
			if err != nil && status != http.StatusTooEarly && warnings.Allow() {
				b.log.Warn("refused a write", zap.String("kind", kind), zap.Error(err))
			}
			switch {
			case status == http.StatusInternalServerError:
				http.Error(w, "the board cannot write to its disk", status)
			case err != nil:
				http.Error(w, err.Error(), status)
			case reply == nil:
				w.WriteHeader(http.StatusNoContent)
			default:
				w.Header().Set("Content-Type", "application/octet-stream")
				_, _ = w.Write(reply) // a writer that has gone asks again
			}
		}))
	}
	route(boardapi.CoreRoute+"{core}/done", "done", b.fromCore(voteset.DoneSize, b.acceptDone))
	route(boardapi.CoreRoute+"{core}/share", "share", b.fromCore(boardapi.ShareSize, b.acceptShare))
	route(boardapi.CoreRoute+"{core}/early", "early", b.fromCore(voteset.EarlySize, b.acceptEarly))
	route(boardapi.CoreRoute+"{core}/order", "order", b.fromCore(record.OrderNoteSize, b.acceptOrder))
	route(boardapi.VoteSetRoute+"index", "vote_index", func(p write) ([]byte, error) {
		return b.putHead(p, record.VoteIndexPath, b.acceptVoteIndex)
	})
	route(boardapi.VoteSetRoute+"{chunk}", "vote_chunk", func(p write) ([]byte, error) {
		return nil, b.putChunk(p, func() *batch { return b.votes })
	})
	route(boardapi.TrusteeRoute+"{trustee}/head", "posting_head", func(p write) ([]byte, error) {
		trustee, err := p.number("trustee", 1, len(b.m.Trustees))
		if err != nil {
			return nil, err
		}
		accept := func(file []byte) (*batch, error) { return b.acceptHead(trustee, file) }
		return b.putHead(p, record.HeadPath(trustee), accept)
	})
	route(boardapi.TrusteeRoute+"{trustee}/{chunk}", "posting_chunk", func(p write) ([]byte, error) {
		trustee, err := p.number("trustee", 1, len(b.m.Trustees))
		if err != nil {
			return nil, err
		}
		return nil, b.putChunk(p, func() *batch { return b.postings[trustee] })
	})
	if b.m.HasMixed() {
		route(boardapi.StepRoute+"{hash}/step", "step", func(p write) ([]byte, error) { return b.putStep(ctx, p) })
		route(boardapi.StepRoute+"{hash}/{file}", "step_file", func(p write) ([]byte, error) {
			return nil, b.putStepFile(ctx, p)
		})
	}
}

func statusOf(err error) int {
	switch refused, ok := errors.AsType[refusal](err); {
	case err == nil:
		return http.StatusOK
	case ok:
		return refused.status
	case errors.Is(err, errNoRoom):
		return http.StatusInsufficientStorage
	}
	return http.StatusInternalServerError
}

func (b *Board) fromCore(size int, accept func(core int, file []byte) error) func(write) ([]byte, error) {
	return func(p write) ([]byte, error) {
		core, err := p.number("core", 1, len(b.m.Cores))
		if err != nil {
			return nil, err
		}
		file, err := p.body(int64(size))
		if err != nil {
			return nil, err
		}
		return nil, accept(core, file)
	}
}

func (b *Board) putHead(p write, path string, accept func(file []byte) (*batch, error)) ([]byte, error) {
	limit, _ := record.Limit(b.m, path)
	file, err := p.body(limit)
	if err != nil {
		return nil, err
	}
	x, err := accept(file)
	if err != nil {
		return nil, err
	}
	return x.reply(b.m.ID), nil
}

// putChunk reads a body only if a signed head asks for it and the board lacks it. It calls find with mu held.
func (b *Board) putChunk(p write, find func() *batch) error {
	chunk, err := p.number("chunk", 0, b.m.Chunks())
	if err != nil {
		return err
	}
	b.mu.Lock()
	x := find()
	b.mu.Unlock()
	if x == nil {
		return refuse(http.StatusTooEarly, "the index or head that fixes this chunk must come first")
	}
	limit := x.chunk(chunk).Limit
	// A body that is over the limit goes on to be refused as that, also unread.
	if size, held := x.holds(chunk); held && p.r.ContentLength <= limit {
		if p.r.ContentLength >= 0 && p.r.ContentLength != int64(size) {
			return unproven(errors.New("the board holds this chunk, and it has another size"))
		}
		return nil
	}
	file, err := p.body(limit)
	if err != nil {
		return err
	}
	return b.acceptChunk(x, chunk, file)
}

func (b *Board) putStep(ctx context.Context, p write) ([]byte, error) {
	file, err := p.body(record.MaxStepSize(b.m))
	if err != nil {
		return nil, err
	}
	s, err := record.DecodeStep(b.m, file)
	if err != nil {
		return nil, unproven(err)
	} else if s.Hash().String() != p.r.PathValue("hash") {
		return nil, refuse(http.StatusBadRequest, "the step has another hash than its route")
	}
	held, err := b.acceptStep(ctx, s)
	return boardapi.EncodeHeld(b.m.ID, held), err
}

// putStepFile reads a body only if a signed step that is pending asks for it, and the board lacks it.
func (b *Board) putStepFile(ctx context.Context, p write) error {
	var hash election.Digest
	if err := hash.UnmarshalText([]byte(p.r.PathValue("hash"))); err != nil {
		return refuse(http.StatusBadRequest, "the step's hash: %v", err)
	}
	s, err := b.findStep(hash)
	if s == nil {
		return err
	}
	i, err := p.number("file", 0, len(s.Files()))
	if err != nil || b.holdsVerified(s, i, s.Files()[i]) {
		return err
	}
	file, err := p.body(record.MaxBatchSize(&b.m.Layout))
	if err != nil {
		return err
	}
	return b.acceptStepFile(ctx, s, i, file)
}

// number reads a part of the path that counts from first, and returns it counted from 0.
func (p write) number(name string, first, count int) (int, error) {
	n, err := strconv.Atoi(p.r.PathValue(name))
	if err != nil || n < first || n-first >= count {
		return 0, refuse(http.StatusBadRequest, "this election's %ss run from %d to %d", name, first, first+count-1)
	}
	return n - first, nil
}

func (p write) body(limit int64) ([]byte, error) {
	tooLarge := refuse(http.StatusRequestEntityTooLarge, "in this election such a write has at most %d bytes", limit)
	if p.r.ContentLength > limit {
		return nil, tooLarge
	}
	deadline, control := time.Now().Add(boardapi.Allowance(limit)), http.NewResponseController(p.w)
	_ = control.SetReadDeadline(deadline) // failing that, the server's own deadlines hold
	_ = control.SetWriteDeadline(deadline.Add(time.Minute))
	file, err := io.ReadAll(http.MaxBytesReader(p.w, p.r.Body, limit))
	if errors.As(err, new(*http.MaxBytesError)) {
		return nil, tooLarge
	} else if err != nil {
		// The cause is left out, because it would put the sender's address in the log.
		return nil, refuse(http.StatusRequestTimeout, "the write did not arrive whole")
	}
	return file, nil
}
