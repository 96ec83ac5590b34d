package load

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"ddemos/internal/rehearsal/meter"
)

// ErrWrongReceipt ends a run: a vote was answered with a receipt that is not on its ballot.
var ErrWrongReceipt = errors.New("a voter was given a wrong receipt")

// A Client casts one vote at a time.
type Client interface {
	// Cast returns nil once this voter holds her receipt. ErrWrongReceipt ends
	// the step, and any other error counts as a failed vote.
	Cast(ctx context.Context, voter int) error
}

// A Loop is a closed loop: each client casts its next vote when the last is answered.
type Loop struct {
	Clients []Client
	// The voters are numbered from First, and there are Votes of them.
	First, Votes int
	// Limit stops new votes after this long, unless it is 0.
	Limit time.Duration
}

// Step is what a Loop measured. Rate and latencies are of recorded votes.
type Step struct {
	Clients        int     `json:"clients"`
	Recorded       int     `json:"recorded"`
	Failed         int     `json:"failed"`
	FirstFailure   string  `json:"first_failure,omitempty"`
	VotesPerSecond float64 `json:"votes_per_second"`
	MedianMS       float64 `json:"median_ms"`
	P99MS          float64 `json:"p99_ms"`
	meter.Reading

	failedVoters []int
}

// Run casts the votes. The time runs until the last answer.
func (l Loop) Run(ctx context.Context, m *meter.Meter) (Step, error) {
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	var (
		step      = Step{Clients: len(l.Clients)}
		latencies = make([]time.Duration, l.Votes)
		taken     atomic.Int64
		failing   sync.Mutex
		voting    sync.WaitGroup
	)
	span, start := m.Begin(), time.Now()
	for _, client := range l.Clients {
		voting.Go(func() {
			for sent := time.Since(start); ctx.Err() == nil && (l.Limit == 0 || sent < l.Limit); {
				i := int(taken.Add(1)) - 1
				if i >= l.Votes {
					return
				}
				err := client.Cast(ctx, l.First+i)
				answered := time.Since(start)
				latencies[i], sent = answered-sent, answered
				if errors.Is(err, ErrWrongReceipt) {
					abort(err)
				} else if err != nil {
					latencies[i] = math.MaxInt64 // sorts past the recorded votes
					failing.Lock()
					step.failedVoters = append(step.failedVoters, l.First+i)
					step.FirstFailure = cmp.Or(step.FirstFailure, err.Error())
					failing.Unlock()
				}
			}
		})
	}
	voting.Wait()
	step.Reading = span.End()
	latencies = latencies[:min(int(taken.Load()), l.Votes)]
	slices.Sort(latencies)
	step.Failed = len(step.failedVoters)
	step.Recorded = len(latencies) - step.Failed
	if step.Recorded > 0 {
		step.VotesPerSecond = float64(step.Recorded) / step.Seconds
		step.MedianMS, step.P99MS = percentile(latencies[:step.Recorded], 50), percentile(latencies[:step.Recorded], 99)
	}
	return step, context.Cause(ctx)
}

// percentile is by nearest rank, in milliseconds.
func percentile(sorted []time.Duration, percent int) float64 {
	return sorted[(len(sorted)*percent+99)/100-1].Seconds() * 1000
}
