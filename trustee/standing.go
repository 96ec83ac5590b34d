package trustee

import (
	"cmp"
	"context"
	"slices"
	"time"

	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/retry"
)

// Standing is where the election stands, as far as a majority of the boards have come.
type Standing struct {
	// Published means that there is a vote set to answer for, and Finished that there is a result.
	Published, Finished bool
	// Answered means that the boards have her posting, and Due that the tally can use more of her now.
	Answered, Due bool
	// Mixing says whom the mixing waits for. It is empty if it waits for nobody.
	Mixing string
	// Decrypted means that she has decrypted the chain that has come furthest.
	Decrypted bool
	// Closes is the closing time, as the officer may have moved it.
	Closes time.Time
}

// Standing asks the boards. It proves nothing, and only guides her. If too few answer, known is false.
func (t *Trustee) Standing(ctx context.Context) (s Standing, known bool) {
	boards, err := boardapi.Clients(t.m)
	if err != nil {
		return s, false
	}
	ctx, cancel := context.WithTimeout(ctx, diagnosisTime)
	defer cancel()
	status, known := boardapi.Reached(ctx, boards)
	s = Standing{Finished: status.Phase == boardapi.Finished, Answered: slices.Contains(status.Posted, t.Number()),
		Closes: cmp.Or(status.Closes, t.m.Closes)}
	s.Published = s.Finished || status.Phase == boardapi.Counting
	s.Due = status.Phase == boardapi.Counting && !s.Answered
	if mix := status.Mix; mix != nil && !mix.Done() {
		s.Mixing, s.Decrypted = mix.Describe(t.m), slices.Contains(mix.Decrypted, t.Number())
		s.Due = s.Due || slices.Contains(mix.Awaited, t.Number())
	}
	return s, known
}

// How often a trustee who waits asks the boards.
const firstLook, latestLook = 250 * time.Millisecond, 5 * time.Second

// AwaitVoteSet is Download from the boards, tried again for as long as waiting may help. It calls waiting, with the
// reason, when it first has to wait.
func (t *Trustee) AwaitVoteSet(ctx context.Context, progress Progress, waiting func(error)) (*VoteSet, error) {
	pauses := retry.Backoff{First: firstLook, Limit: latestLook}
	for first := true; ; first = false {
		set, err := t.Download(ctx, Boards, progress)
		if !exit.IsNotYet(err) {
			return set, err
		}
		if first {
			waiting(err)
		}
		if !retry.Sleep(ctx, pauses.Next()) {
			return nil, ctx.Err()
		}
	}
}

// AwaitResult answers, and answers again whenever that can help, until a majority of the boards have the result. It
// tells report of each outcome. It ends early only with ctx, or on an error that waiting cannot mend.
func (s *VoteSet) AwaitResult(ctx context.Context, progress Progress, report func(Delivery, error)) error {
	// A lying board could hide news from her, and one that was away may need all again. So now and then she answers
	// although nothing seems to have changed.
	anyway := retry.Backoff{First: 2 * latestLook, Limit: 5 * time.Minute}
	for {
		before := s.stepsSeen(ctx)
		d, err := s.Answer(ctx, progress)
		if err != nil && !exit.IsNotYet(err) {
			return err
		}
		report(d, err)
		pauses, until := retry.Backoff{First: firstLook, Limit: latestLook}, time.Now().Add(anyway.Next())
		for news := false; !news; news = time.Now().After(until) || d.Needed && s.stepsSeen(ctx) != before {
			if hasResult(ctx, s.t.m, s.src) {
				return nil
			}
			if !retry.Sleep(ctx, pauses.Next()) {
				return ctx.Err()
			}
		}
	}
}

// stepsSeen counts the other trustees' steps on the boards.
func (s *VoteSet) stepsSeen(ctx context.Context) int {
	if !s.t.m.HasMixed() {
		return 0
	}
	seen, _ := record.ReadSteps(ctx, s.t.m, s.src, s.election.VoteSet)
	return len(seen) - len(seen.By(s.t.id.Index()))
}
