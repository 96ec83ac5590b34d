package tally

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/record"
	"ddemos/internal/sys/exit"
)

// ErrTooFewPostings means that trustees who could complete the result have not posted.
var ErrTooFewPostings = errors.New("too few trustees have posted")

// A Failure says that no set of the postings gives an outcome that verifies.
type Failure struct {
	*Fault
	// Final says that no later posting can change that: all trustees have
	// posted, or the fault lies in what set-up published.
	Final bool
}

func (f *Failure) Unwrap() error { return f.Fault }

// Combined is a result that has been verified in full.
type Combined struct {
	Result *record.Result
	// Refuted lists trustees, from 0, of whom a signed share of an opening was seen to contradict the VSS points. A
	// share that merely disagrees with others puts nobody here, so liars cannot frame an honest trustee.
	Refuted []int
}

// Combine makes the result from the postings that the source holds. It puts the files of the result stage, with
// record.ResultPath last. They must not be published unless it succeeds.
//
// A true opening or answer is unique, so the files are the same whichever
// trustees posted, and each chunk may be taken from another set of them.
//
// Besides errors of reading and putting, it fails with a *Failure, or wraps ErrTooFewPostings or ErrUnmixed.
func (e *Election) Combine(ctx context.Context, put Put) (*Combined, error) {
	s, err := e.newSearch(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := e.decrypted(ctx)
	if err != nil {
		return nil, err
	}
	l := &e.m.Layout
	var mu sync.Mutex
	sums, index := NewSums(e.m), make(record.OpeningsIndex, l.Chunks())
	err = Each(ctx, 0, l.Chunks(), func(number int) error {
		c, err := e.Chunk(ctx, number)
		if err != nil {
			return err
		}
		x, err := c.Cells(ctx)
		if err != nil {
			return err
		}
		if faults := x.CheckSums(); len(faults) > 0 {
			return &Failure{faults[0], true}
		}
		d, err := s.disclose(ctx, x)
		if err != nil {
			return err
		}
		chunkSums, file := x.Sums(), d.EncodeOpenings(l, number)
		mu.Lock()
		sums.Add(chunkSums)
		mu.Unlock()
		index[number] = record.Hash(l, file)
		return put(record.OpeningsPath(number), file)
	})
	if err != nil {
		return nil, err
	}
	counts, err := s.count(sums)
	if err != nil {
		return nil, err
	}
	for i, q := range l.Questions {
		if !q.Mixed() {
			continue
		}
		if err := put(record.RowsPath(i), countRows(l, &counts[i], rows[i])); err != nil {
			return nil, err
		}
	}
	result := &record.Result{Format: canon.Format, Fingerprint: e.m.Fingerprint, VoteSet: e.VoteSet,
		Challenge: record.PublicScalar{Scalar: s.survey.Challenge}, Openings: index.Root(l),
		Voters: s.survey.Voters, Questions: counts}
	if err := put(record.OpeningsIndexPath, index.Encode(l)); err != nil {
		return nil, err
	}
	if err := put(record.ResultPath, result.Encode()); err != nil {
		return nil, err
	}
	return &Combined{result, trustees(s.refuted.Load()).list()}, nil
}

// decrypted gives the rows of the mixed questions from the steps that the source holds. A false step shows nothing
// against the election, since others may yet take its place.
func (e *Election) decrypted(ctx context.Context) ([][]count.Row, error) {
	if !e.m.HasMixed() {
		return nil, nil
	}
	x, err := e.Mixing(ctx)
	if err != nil {
		return nil, err
	}
	steps, _ := record.ReadSteps(ctx, e.m, e.src, e.VoteSet)
	rows, err := x.Decrypted(ctx, e.src, steps)
	if IsBadStep(err) {
		err = exit.NotYetf("%w: a step of the mixing cannot be used (%v)", ErrUnmixed, err)
	}
	return rows, err
}

// Heads returns each trustee's head, or nil where the source has no signed one.
func Heads(ctx context.Context, m *election.Manifest, src record.Source) []*record.Head {
	heads := make([]*record.Head, len(m.Trustees))
	var wg sync.WaitGroup
	for trustee := range heads {
		// Evidence that is absent or bad is ignored.
		wg.Go(func() { heads[trustee], _ = record.HeadFile(m, trustee).Read(ctx, src) })
	}
	wg.Wait()
	return heads
}

// tooFew is the error for fewer usable postings than the threshold, when these trustees have posted anything at all.
func (s *search) tooFew(usable, posted trustees) error {
	m := s.e.m
	if posted.count() < len(m.Trustees) {
		return exit.NotYetf("%w: %d usable of the %d needed", ErrTooFewPostings, usable.count(), m.Threshold)
	}
	return &Failure{&Fault{Check: Postings, Err: fmt.Errorf(
		"all trustees have posted, but only %d postings fit this vote set, and %d must", usable.count(), m.Threshold)}, true}
}

// count opens the sums with the first set of trustees whose shares verify.
func (s *search) count(sums Sums) ([]record.Count, error) {
	var fault *Fault
	for set := range s.sets() {
		counts := make([]record.Count, len(sums))
		for i := range counts {
			counts[i] = s.countQuestion(set, i)
		}
		if fault = checkCounts(counts, sums); fault == nil {
			return counts, nil
		}
	}
	return nil, &Failure{fault, s.posted.count() == len(s.heads)}
}

func (s *search) countQuestion(set trustees, question int) record.Count {
	var shares [][]group.Scalar
	for _, trustee := range set.list() {
		var own []group.Scalar
		for _, o := range s.heads[trustee].Tally[question] {
			own = append(own, o.B, o.R)
		}
		shares = append(shares, own)
	}
	opened := record.Shown{Treatment: record.Opened, Scalars: s.combiner(set).Combine(shares)}
	q := s.e.m.Questions[question]
	c := s.survey.Count(&s.e.m.Layout, question)
	for column := range q.Columns() {
		o := opened.Opening(column)
		// A total that is not small is cut short here, and then fails to verify.
		total, _ := o.B.Small()
		if column < len(q.Options) {
			c.Totals = append(c.Totals, int(total))
		} else {
			c.Blank = int(total)
		}
		c.Randomness = append(c.Randomness, record.PublicScalar{Scalar: o.R})
	}
	return c
}
