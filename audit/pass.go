package audit

import (
	"context"
	"errors"
	"fmt"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
)

// A pass is one run over the record.
type pass struct {
	*Audit
	report   *Report
	election *tally.Election // nil until the vote set and msk have passed
	outcome  *tally.Outcome  // nil while there is no result in good form
	// made holds each check that was made: with why it failed, or with "".
	made map[tally.Check]string
	// serial is the ballot to show, or 0.
	serial int
}

type opener func(context.Context, *election.Manifest, record.Source) (*tally.Election, error)

// begin makes the checks that come before the chunks.
func (a *Audit) begin(ctx context.Context, scope string, open opener) *pass {
	p := &pass{Audit: a, made: map[tally.Check]string{}, report: &Report{
		Fingerprint: a.m.Fingerprint.String(), Scope: scope, Result: []Count{}, Ballots: a.m.Ballots, m: a.m}}
	if _, err := record.ManifestEntry(a.m).Fetch(ctx, a.src); err != nil {
		p.stop(ctx, &tally.Fault{Check: fingerprint, Err: err})
		return p
	}
	p.made[fingerprint] = ""
	var err error
	if p.election, err = open(ctx, a.m, a.src); err != nil {
		p.stop(ctx, err)
		return p
	}
	p.made[tally.Done], p.made[tally.Key] = "", ""
	p.report.VoteSet = p.election.VoteSet.String()
	if p.outcome, err = p.election.Outcome(ctx); err != nil {
		p.stop(ctx, err)
	}
	return p
}

// A stage's first file is published last. So if a folder lacks it, but holds
// one of the files listed here, it has been lost and is not still to come.
var laterFiles = map[tally.Check][]string{
	tally.VoteSet:     {record.VoteIndexPath, record.VotesPath(0), record.KeyPath, record.ResultPath},
	tally.Key:         {record.KeyPath, record.OpeningsIndexPath, record.ResultPath},
	tally.ResultFiles: {record.ResultPath, record.OpeningsIndexPath, record.OpeningsPath(0)},
}

// stop notes why the pass cannot go on: a failed check, or something to wait for.
func (p *pass) stop(ctx context.Context, err error) {
	fault, ok := errors.AsType[*tally.Fault](err)
	switch {
	case !ok || p.mayPass(err):
		p.report.Waiting = err.Error()
	case !errors.Is(err, tally.ErrNotPublished):
		p.made[fault.Check] = err.Error()
	case p.boards == nil && p.holdsAny(ctx, laterFiles[fault.Check][1:]):
		p.made[fault.Check] = fmt.Sprintf("%s: %v", laterFiles[fault.Check][0], record.ErrAbsent)
	default:
		p.report.Waiting = err.Error()
	}
}

func (p *pass) holdsAny(ctx context.Context, paths []string) bool {
	for _, path := range paths {
		if _, err := p.src.Agreed(ctx, path, 0); !errors.Is(err, record.ErrAbsent) {
			return true
		}
	}
	return false
}

func (p *pass) awaitsResult() bool { return p.election != nil && p.report.Waiting != "" }

// checkPostings combines the postings as a board would, so that fraud which
// keeps the boards from publishing does not look like slowness.
func (p *pass) checkPostings(ctx context.Context) {
	_, err := p.election.Combine(ctx, func(string, []byte) error { return nil })
	failure, failed := errors.AsType[*tally.Failure](err)
	switch {
	case failed && failure.Final:
		p.report.Waiting = ""
		p.made[failure.Check] = fmt.Sprintf("no result can be made from the trustees' postings: %v", failure)
	case failed:
		p.report.Waiting = fmt.Sprintf("the postings so far give no result that verifies (%v); "+
			"a trustee or the authority cheated, and the remaining trustees must post to show which", failure)
	case errors.Is(err, tally.ErrTooFewPostings):
		p.report.Waiting += ": " + err.Error()
	case err != nil:
		p.report.Waiting = ""
		p.stop(ctx, err)
	default:
		// The boards have had as long as this took.
		p.report.Waiting = ""
		if p.outcome, err = p.election.Outcome(ctx); err != nil {
			p.stop(ctx, fmt.Errorf("the trustees' postings verify, but %w", err))
		}
	}
}

// list notes the checks of some chunks. One that a missing file kept from
// covering them all is not listed as passed.
func (p *pass) list(f *findings) {
	whole := !f.Gaps && p.report.Waiting == ""
	for _, c := range checks {
		if whole && c.stage == perChunk {
			p.made[c.name] = ""
		}
	}
	for name, failure := range f.Failures {
		p.made[name] = failure.String()
	}
	if f.Claims != nil {
		p.listClaims(f.Claims, whole)
	}
}

// conclude compares the result with the findings on all chunks.
func (p *pass) conclude(f *findings) {
	p.list(f)
	p.report.Voters = p.outcome.Voters
	for _, c := range p.outcome.Questions {
		p.report.Result = append(p.report.Result, Count{c.Question, c.Cast, c.Totals, c.Blank, c.PartA, c.PartB, c.Void})
	}
	if f.Gaps || p.report.Waiting != "" {
		return
	}
	for _, c := range checks {
		if c.stage == overAll {
			p.made[c.name] = ""
		}
	}
	survey := &tally.Survey{Participation: f.Participation, Challenge: p.election.Challenge(f.Coins)}
	for _, fault := range p.outcome.Check(survey, f.sums) {
		p.made[fault.Check] = fault.Error()
	}
	if claims := p.report.Claims; claims != nil {
		claims.estimate(f.Participation.Questions)
	}
}

func (p *pass) finish(ctx context.Context) (*Report, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	r := p.report
	r.Checks = []Check{}
	for _, c := range checks {
		switch why, made := p.made[c.name]; {
		case why != "":
			r.Checks = append(r.Checks, Check{Name: string(c.name), Detail: why})
		case made:
			r.Checks = append(r.Checks, Check{Name: string(c.name), OK: true, Detail: c.shows})
		}
	}
	r.Valid = r.Waiting == "" && len(r.failed()) == 0
	if p.boards != nil {
		r.Remarks = p.boards.Remarks()
	}
	return r, nil
}
