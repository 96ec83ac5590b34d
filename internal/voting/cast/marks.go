package cast

import (
	"context"
	"crypto/hmac"
	"time"

	"ddemos/election"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/codetable"
)

// Marks asks the cores which questions of a ballot are voted or cancelled, for whoever has the pass of its link. It
// believes what f+1 cores say. The refusal is Invalid for a wrong pass, Unavailable if no quorum answers, and
// otherwise empty.
func (p *Pool) Marks(ctx context.Context, serial int, pass election.Pass) (_ election.Marks, refusal election.Outcome) {
	m := p.node.Manifest
	right := codetable.PassOf(m.ID, p.node.Keys.Stamp, serial)
	if !m.Links || serial < 1 || serial > m.Ballots || !hmac.Equal(pass[:], right[:]) {
		return election.Marks{}, election.Invalid
	}
	query := &call{serial: serial, replies: make(chan reply, len(p.links))}
	for _, l := range p.links {
		defer l.abandon(l.send(query))
	}
	// A quorum's answers may lack f that recorded a vote and hold f lies, so it gives the others a moment too.
	ctx, cancel := context.WithTimeout(ctx, Limit)
	defer cancel()
	var voted, cancelled []bitmap.Bitmap
	for range p.links {
		select {
		case r := <-query.replies:
			if marks := r.GetMarks(); marks != nil {
				voted, cancelled = append(voted, bitmap.Bitmap{marks.Voted}), append(cancelled, bitmap.Bitmap{marks.Cancelled})
				if len(voted) == m.Quorum() {
					defer time.AfterFunc(Patience, cancel).Stop()
				}
			}
		case <-ctx.Done():
		}
	}
	if len(voted) < m.Quorum() {
		return election.Marks{}, election.Unavailable
	}
	believed := func(sets []bitmap.Bitmap) election.QuestionSet {
		return election.QuestionSet(bitmap.MoreThan(m.Faults(), sets)[0])
	}
	return election.Marks{Voted: believed(voted), Cancelled: believed(cancelled)}, ""
}
