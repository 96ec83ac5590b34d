package audit

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"ddemos/internal/record"
	"ddemos/internal/record/relay"
	"ddemos/internal/record/tally"
)

// This file holds what the audit learns from the trustees' postings, which are evidence and no part of the record.

// checkPostings acts only if the record lacks nothing but its result. It combines the postings as a board would, so
// that fraud which keeps the boards from publishing does not look like slowness.
func (p *pass) checkPostings(ctx context.Context) {
	if p.election == nil || p.report.Waiting == "" {
		return
	}
	_, err := p.election.Combine(ctx, func(string, []byte) error { return nil })
	failure, failed := errors.AsType[*tally.Failure](err)
	switch {
	case failed && failure.Final:
		p.report.Waiting = ""
		p.made[failure.Check] = fmt.Sprintf("no result can be made from the trustees' postings: %v", failure)
	case failed:
		p.report.Waiting = fmt.Sprintf("the postings so far give no result that verifies (%v); "+
			"a trustee or the authority cheated, and the remaining trustees must post to show which", failure)
	case errors.Is(err, tally.ErrTooFewPostings), errors.Is(err, tally.ErrUnmixed):
		p.report.Waiting += ": " + err.Error()
	case err != nil:
		p.report.Waiting = ""
		p.stop(ctx, err)
	default:
		// The postings verify. The boards have had as long to combine them as this took, so look for the result again.
		p.report.Waiting = ""
		if p.outcome, err = p.election.Outcome(ctx); err != nil {
			p.stop(ctx, fmt.Errorf("the trustees' postings verify, but %w", err))
		}
	}
	if p.outcome == nil {
		p.findLeaksAlone(ctx)
	}
}

// findGap says which boards lack postings that others hold, if the audit is waiting for the boards' result.
func (p *pass) findGap(ctx context.Context) {
	r := p.report
	if p.boards == nil || p.election == nil || p.outcome != nil || r.Waiting == "" {
		return
	}
	holdings, err := relay.Survey(ctx, p.m, p.election.VoteSet)
	if err != nil {
		return // the manifest has no addresses, which FromBoards has ruled out
	}
	r.Gap = holdings.Gap()
	switch {
	case !holdings.Blocked():
	case r.Gap == "":
		r.Waiting += "; too few boards answer; once they do, run " + relay.Command
	default:
		r.Waiting += "; no majority of the boards holds the postings that it needs: " + r.Gap
	}
}

// readHeads finds the postings whose pieces the chunks are then searched for leaks.
func (p *pass) readHeads(ctx context.Context) {
	p.heads = slices.DeleteFunc(tally.Heads(ctx, p.m, p.src), func(h *record.Head) bool {
		return h == nil || h.VoteSet != p.election.VoteSet
	})
}

// findLeaks notes each trustee whose piece of this chunk shows what must stay hidden.
func (p *pass) findLeaks(ctx context.Context, number int, chunk *tally.Chunk, f *findings) {
	for _, head := range p.heads {
		// Evidence that is absent or malformed is ignored.
		if piece, err := head.PieceFile(p.m, number).Read(ctx, p.src); err == nil {
			if fault := chunk.CheckHidden(piece); fault != nil {
				f.Leaks[head.Trustee+1] = failure{number, fault.Error(), 1}
			}
		}
	}
}

// findLeaksAlone searches the postings when there is no result, and so no other reason to go through the chunks.
func (p *pass) findLeaksAlone(ctx context.Context) {
	if p.readHeads(ctx); len(p.heads) == 0 {
		return
	}
	var mu sync.Mutex
	all := newFindings(p.m)
	// A chunk that cannot be read ends the search, and is named once there are enough postings to combine.
	_ = tally.Each(ctx, 0, p.m.Chunks(), func(number int) error {
		chunk, err := p.election.Chunk(ctx, number)
		if err != nil {
			return err
		}
		f := newFindings(p.m)
		p.findLeaks(ctx, number, chunk, f)
		mu.Lock()
		defer mu.Unlock()
		all.add(f)
		return nil
	})
	p.listLeaks(all)
}

// listLeaks names each trustee who leaked. Fewer than the threshold reveal no vote, and must not be able to discredit
// a result, so they only earn a warning.
func (p *pass) listLeaks(f *findings) {
	var leaks []string
	for _, trustee := range slices.Sorted(maps.Keys(f.Leaks)) {
		leaks = append(leaks, fmt.Sprintf("trustee %d's posting, %v", trustee, f.Leaks[trustee]))
	}
	if len(leaks) >= p.m.Threshold {
		p.made[sharesHidden] = "as many trustees as can open a vote have posted shares that must stay secret: " +
			strings.Join(leaks, "; ")
		return
	}
	for _, leak := range leaks {
		p.report.Warnings = append(p.report.Warnings, fmt.Sprintf("%s. She signed that, and no honest trustee would. "+
			"It takes the shares of %d trustees to reveal a vote", leak, p.m.Threshold))
	}
}
