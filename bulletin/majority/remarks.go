package majority

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
)

// lastCall is how long Remarks waits for boards that have yet to answer.
const lastCall = 500 * time.Millisecond

// conduct is the worst that a board was seen to do.
type conduct int

const (
	faultless conduct = iota
	behind
	silent
	dissenting
)

// standing is what a Reader has learnt of one board.
type standing struct {
	cost    time.Duration // how long its recent files took, plus any penalty
	stalled bool          // it let the grace for evidence run out, and has not answered since
	conduct conduct
	path    string // where it first behaved so
}

// Remarks has a sentence for each board that was seen to disagree with the
// majority, to lag or to be down. None of that affected what the Reader returned.
func (r *Reader) Remarks() []string {
	r.mu.Lock()
	polls := slices.Collect(maps.Keys(r.polls))
	r.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), lastCall)
	defer cancel()
	for _, finished := range polls {
		select {
		case <-finished:
		case <-ctx.Done():
		}
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	var remarks []string
	for i, b := range r.boards {
		name := fmt.Sprintf("board %d (%s)", i+1, r.clients[i].URL)
		switch {
		case b.conduct == dissenting:
			remarks = append(remarks,
				fmt.Sprintf("%s disagrees: its copy of %s is false or damaged; tell the organiser", name, b.path))
		case b.conduct == silent || b.stalled:
			remarks = append(remarks, name+" did not answer")
		case b.conduct == behind:
			remarks = append(remarks, fmt.Sprintf("%s is behind: it has not published %s", name, b.path))
		}
	}
	return remarks
}

// follow compares the answers to a decided poll as they come. A board that has
// what the majority lacks may only be ahead, so nothing is held against it.
func (r *Reader) follow(ctx context.Context, path string, published bool, answers <-chan boardapi.Answer) {
	finished := make(chan struct{})
	r.mu.Lock()
	r.polls[finished] = true
	r.mu.Unlock()
	go func() {
		defer close(finished)
		for a := range answers {
			switch {
			case a.Err != nil:
				r.note(ctx, a.Board, path, a.Err)
			case a.Outvoted && a.Reply.Status == http.StatusNotFound:
				r.mark(a.Board, behind, path)
			case a.Outvoted && published:
				r.mark(a.Board, dissenting, path)
			}
		}
		r.mu.Lock()
		delete(r.polls, finished)
		r.mu.Unlock()
	}()
}

// note remembers a failed request, unless the caller gave it up.
func (r *Reader) note(ctx context.Context, board int, path string, err error) {
	switch {
	case isBad(err) && strings.HasPrefix(path, record.EvidenceDir):
		// An honest board may hold what a lying core or trustee signed.
	case isBad(err), errors.Is(err, boardapi.ErrTooLarge):
		r.mark(board, dissenting, path)
	case !isAbsent(err) && ctx.Err() == nil:
		r.mark(board, silent, path)
	}
}

func (r *Reader) mark(board int, c conduct, path string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if b := &r.boards[board]; c > b.conduct {
		b.conduct, b.path = c, path
	}
}
