package trustee

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"ddemos/bulletin/majority"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/relay"
	"ddemos/internal/sys/exit"
)

// Delivery says where a posting is.
type Delivery struct {
	// Stored has the numbers, from 1, of the boards that have all of it on disk.
	Stored []int
	// Missing has a sentence on each other board.
	Missing []string
	// Passed has a sentence on each board that was given other trustees' postings.
	Passed []string
	// Behind has a sentence on each board that has stored this posting, but may still lack another trustee's.
	Behind []string
	// Needed means that the mixing will want more of the trustee, unless enough others do without her.
	Needed bool
	// Outlook says in a sentence or two whether she is needed again, and what the tally waits for.
	Outlook string
}

// Complete reports whether every board has this posting and all the others. Nothing less is sure to be enough, since
// any of the boards that say they have them may be lying.
func (d Delivery) Complete() bool { return len(d.Missing)+len(d.Behind) == 0 }

// String words a successful delivery.
func (d Delivery) String() string {
	if d.Complete() {
		return fmt.Sprintf("Done: every board has stored the answer (%d of %[1]d).", len(d.Stored))
	}
	return fmt.Sprintf("%d of %d boards have stored the answer, but not every board has every trustee's answer yet.",
		len(d.Stored), len(d.Stored)+len(d.Missing))
}

// Upload sends each board what it lacks of the posting, retrying briefly, and then passes on the other trustees'
// postings that it lacks. It succeeds if more than half of the boards hold this one, unless enough trustees have posted
// and most boards still cannot finish.
func (p *Posting) Upload(ctx context.Context, progress Progress) (Delivery, error) {
	boards, err := boardapi.Clients(p.m)
	if err != nil {
		return Delivery{}, err
	}
	began := time.Now()
	step, finish := progress.start("Sending to the boards", len(boards)*p.m.Chunks())
	errs := relay.Send(ctx, boards, relay.Answer{Steps: p.steps, Files: record.Reader(p.read),
		Posting: boardapi.Posting{Trustee: p.head.Trustee, Head: p.signed, Chunk: p.piece}}, step)
	finish()
	var d Delivery
	var failures []error
	refusals := 0
	for i, err := range errs {
		if err == nil {
			d.Stored = append(d.Stored, i+1)
			continue
		}
		if errors.Is(err, boardapi.ErrRefused) {
			refusals++
		}
		failures = append(failures, err)
		d.Missing = append(d.Missing, fmt.Sprintf("board %d has not stored it: %v", i+1, err))
	}
	needed, cause := p.m.BoardMajority(), errors.Join(failures...)
	if len(d.Stored) >= needed {
		// Each other posting is about as large as hers, and must come down before it goes up.
		return p.passOn(ctx, d, time.Duration(2*len(p.m.Trustees))*time.Since(began), progress)
	}
	if damage, ok := errors.AsType[*Problem](cause); ok {
		return d, damage
	}
	short := fmt.Sprintf("your answer is not delivered yet: %d of %d boards have stored it, and %d must. ",
		len(d.Stored), len(boards), needed)
	switch {
	case ctx.Err() != nil:
		return d, ctx.Err()
	case len(boards)-refusals < needed:
		// Only the cause's text is kept, because one board that is merely down must not make this "try later".
		return d, &Problem{short + "The boards refuse it; show the organiser this message.", errors.New(cause.Error())}
	}
	return d, exit.NotYetf("%w",
		&Problem{short + "Check your internet connection and try again; if it stays so, tell the organiser.", cause})
}

// passOn runs the relay. It comes after her own upload, so of two trustees who answer at the same moment at least one
// sees the other's posting.
func (p *Posting) passOn(ctx context.Context, d Delivery, patience time.Duration, show Progress) (Delivery, error) {
	boards, err := majority.New(p.m)
	if err != nil {
		return d, err
	}
	holdings, err := relay.Survey(ctx, p.m, p.head.VoteSet)
	if err != nil {
		return d, err
	}
	report := holdings.Fill(ctx, record.Layers{record.Reader(p.read), boards}, patience, show.start)
	d.Passed = report.Passed
	for i, trouble := range report.Troubles {
		if trouble != nil && slices.Contains(d.Stored, i+1) {
			d.Behind = append(d.Behind, trouble.Error())
		}
	}
	d.Needed, d.Outlook = p.outlook(holdings.Steps())
	switch {
	case len(p.steps) > 0 && hasResult(ctx, p.m, boards):
		d.Needed, d.Outlook = false, "The result is published. You are not needed again."
	case d.Complete() && !d.Needed:
		d.Outlook = strings.TrimSpace("You are not needed again. " + d.Outlook)
	case len(p.steps) > 0 && !d.Needed:
		d.Outlook = "You are needed again only if no result appears. " + d.Outlook
	}
	if ctx.Err() != nil || !holdings.Blocked() {
		return d, ctx.Err()
	}
	cause := cmp.Or(errors.Join(report.Troubles...), errors.New("some boards hold postings for another vote set"))
	return d, exit.NotYetf("%w", &Problem{"your answer is stored, but too few boards hold enough trustees' answers " +
		"to publish the result. Try again later, or ask anyone to run " + relay.Command + "; if it stays so, " +
		"tell the organiser.", cause})
}
