package audit

import (
	"context"
	"errors"
	"fmt"
	"slices"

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
	// heads are those of the postings for this vote set, once readHeads has run.
	heads []*record.Head
	// serial is the ballot to show, or 0.
	serial int
}

// begin makes the checks that come before the chunks. The serial is that of the one ballot to check, or 0.
func (a *Audit) begin(ctx context.Context, scope string, serial int) *pass {
	p := &pass{Audit: a, serial: serial, made: map[tally.Check]string{}, report: &Report{
		Fingerprint: a.m.Fingerprint.String(), Scope: scope, Result: []Count{}, Ballots: a.m.Ballots, m: a.m}}
	if _, err := record.ManifestEntry(a.m).Fetch(ctx, a.src); err != nil {
		p.stop(ctx, &tally.Fault{Check: fingerprint, Err: err})
		return p
	}
	p.made[fingerprint] = ""
	var err error
	if serial > 0 {
		p.election, err = tally.OpenChunk(ctx, a.m, a.src, a.m.ChunkOf(a.m.FirstSlot(serial)))
	}
	// A folder or a static mirror has no Merkle paths for OpenChunk. And if anything is amiss, the indexes show what.
	if p.election == nil {
		p.election, err = tally.Open(ctx, a.m, a.src)
	}
	if err != nil {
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

// laterFiles lists, for each stage, the file that announces it and then files that come with it or after it. If a
// folder lacks the first but holds one of the others, the first has been lost, and is not still to come.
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
	return slices.ContainsFunc(paths, func(path string) bool {
		_, err := p.src.Agreed(ctx, path, 0)
		return !errors.Is(err, record.ErrAbsent)
	})
}

// list notes the checks of some chunks. One that a missing file kept from covering them all is not listed as passed.
func (p *pass) list(f *findings) {
	whole := !f.Gaps && p.report.Waiting == ""
	for _, c := range checks {
		if whole && c.stage == perChunk && applies(p.m, c.name) {
			p.made[c.name] = ""
		}
	}
	for name, failure := range f.Failures {
		p.made[name] = failure.String()
	}
	p.listLeaks(f)
	if f.Claims != nil {
		p.listClaims(f.Claims, whole)
	}
}

// conclude compares the result with the findings on all chunks.
func (p *pass) conclude(ctx context.Context, f *findings) {
	p.list(f)
	p.report.Voters = p.outcome.Voters
	for _, c := range p.outcome.Questions {
		p.report.Result = append(p.report.Result, newCount(&p.m.Layout, c))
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
	p.checkMixing(ctx)
	if claims := p.report.Claims; claims != nil {
		claims.estimate(f.Participation.Questions)
	}
}

func (p *pass) finish(ctx context.Context) (*Report, error) {
	p.findGap(ctx)
	if len(p.report.Result) > 0 {
		p.report.ClosedEarly = record.ClosedEarly(ctx, p.m, p.src)
	}
	if order, _ := record.ReadOrders(ctx, p.m, p.src); !order.IsZero() {
		p.report.Closes = p.m.ClosesBy(order)
	}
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
	if r.Valid {
		if err := p.decide(ctx); err != nil {
			return nil, err
		}
	}
	if p.boards != nil {
		r.Remarks = p.boards.Remarks()
	}
	return r, nil
}
