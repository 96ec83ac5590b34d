package trustee

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
)

// A VoteSet is the agreed set of votes, read whole and checked against the
// trustee's manifest and the signatures of f+1 cores. Its fields are for showing.
type VoteSet struct {
	Digest election.Digest
	// Voters is the number of ballots with a counted vote, and Void of votes that cannot be counted.
	Voters, Void int
	// Answered means that the trustee has answered for this set before.
	Answered bool
	// Remarks has a sentence on each board that was down or disagreed.
	Remarks []string

	t        *Trustee
	src      reading
	election *tally.Election
	turnout  []record.Turnout // by question
	mixing   *tally.Mixing
}

// Download reads the vote set and all else that Compute needs. It binds the
// trustee to nothing, and refuses a set that she could not answer for.
func (t *Trustee) Download(ctx context.Context, from Source, progress Progress) (*VoteSet, error) {
	src, err := from.open(ctx, t.m)
	if err != nil {
		return nil, err
	}
	counted := &counting{Source: src}
	if from == Boards {
		counted.Source = keeping{src, t.files, func(path string) string { return downloadDir + path }}
	}
	e, err := tally.Open(ctx, t.m, counted)
	if err != nil {
		return nil, src.explain(ctx, err)
	}
	set := &VoteSet{Digest: e.VoteSet, t: t, src: src, election: e}
	if set.Answered, err = t.mayAnswer(ctx, src, e.VoteSet); err != nil {
		return nil, err
	}
	step, finish := progress.start("Reading the votes", t.m.Chunks())
	counted.step = step
	survey, err := e.Survey(ctx)
	counted.step = nil
	finish()
	if err != nil {
		return nil, src.explain(ctx, err)
	}
	if set.mixing, err = e.Mixing(ctx); err != nil {
		return nil, src.explain(ctx, err)
	}
	set.Voters, set.turnout, set.Remarks = survey.Voters, survey.Questions, src.remarks()
	for _, q := range survey.Questions {
		set.Void += q.Void
	}
	return set, nil
}

// Turnout words how many voted. It counts ballots, whatever their weight.
func (s *VoteSet) Turnout() string {
	ballots := s.t.m.Ballots
	text := fmt.Sprintf("%d of %d ballots (%.1f%%)", s.Voters, ballots, 100*float64(s.Voters)/float64(ballots))
	if slices.ContainsFunc(s.turnout, func(q record.Turnout) bool { return q.Cancelled > 0 }) {
		text += ", not counting what the officer cancelled"
	}
	return text
}

// fewVoters is the turnout on a question below which the trustee is warned.
const fewVoters = 10

// Cautions has what the trustee should weigh before she answers.
func (s *VoteSet) Cautions() (cautions []string) {
	var few []string
	for i, q := range s.turnout {
		if q.Cast > 0 && q.Cast < fewVoters {
			few = append(few, fmt.Sprintf("%d on question %d", q.Cast, i+1))
		}
	}
	// Mixed votes are published by weight, and each hides only among those of its own.
	for _, b := range s.mixing.Batches() {
		if b.Rows < fewVoters && b.Rows < s.turnout[b.Question].Cast {
			few = append(few, fmt.Sprintf("%d with the weight %s on question %d", b.Rows, s.t.m.ShowWeight(b.Weight),
				b.Question+1))
		}
	}
	if len(few) > 0 {
		cautions = append(cautions, fmt.Sprintf("very few voted (%s), so the result may show how they voted; "+
			"if you expected more, ask the organiser first", strings.Join(few, ", ")))
	}
	if s.Void > 0 {
		cautions = append(cautions,
			fmt.Sprintf("votes that match no ballot, and on which the audit will fail: %d; tell the organiser", s.Void))
	}
	return cautions
}

// counting calls step, while one is set, for each chunk of votes that is read.
type counting struct {
	record.Source
	step func(int)
}

func (c *counting) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	data, err := c.Source.Checked(ctx, path, limit, check)
	if c.step != nil && err == nil && strings.HasPrefix(path, "votes/") {
		c.step(1)
	}
	return data, err
}

// Compute binds the trustee to the vote set for ever, and only then makes her posting and keeps it in her storage. If a
// question is mixed, it reads the other trustees' steps and adds those of hers that are due. A second call gives the
// same posting, with any steps that have become due since.
func (s *VoteSet) Compute(ctx context.Context, progress Progress) (*Posting, error) {
	if err := s.t.bind(s.election.VoteSet); err != nil {
		return nil, err
	}
	posting, err := s.post(ctx, progress)
	if err != nil {
		return nil, err
	}
	if posting.steps, err = s.mix(ctx, progress); err != nil {
		return nil, err
	}
	return posting, nil
}

func (s *VoteSet) post(ctx context.Context, progress Progress) (*Posting, error) {
	t := s.t
	if kept, err := t.keptPosting(); err == nil && kept.head.VoteSet == s.election.VoteSet && kept.verify(ctx) == nil {
		return kept, nil
	}
	step, finish := progress.start("Computing your answer", t.m.Chunks())
	defer finish()
	// The head is written last, so an interrupted run leaves nothing that looks whole.
	head, err := s.election.Post(ctx, t.secrets(func(int) {}), func(path string, file []byte) error {
		defer step(1)
		return t.keep(path, file)
	})
	if err != nil {
		return nil, s.explain(ctx, err)
	}
	if err := t.keep(record.HeadPath(t.id.Index()), head); err != nil {
		return nil, err
	}
	kept, err := t.keptPosting()
	if err != nil {
		return nil, cannotWrite(err)
	}
	return kept, nil
}

// explain words a failure of Post, which reads the record and the trustee's shares.
func (s *VoteSet) explain(ctx context.Context, err error) error {
	_, worded := errors.AsType[*Problem](err)
	if _, ofRecord := errors.AsType[*tally.Fault](err); ofRecord || worded || ctx.Err() != nil {
		return s.src.explain(ctx, err)
	}
	return damagedFolder(err)
}
