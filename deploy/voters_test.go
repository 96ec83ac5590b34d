//go:build deploy

package deploy_test

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
)

const (
	ballots = 3000
	// voteEvery paces the voters, so that the ballots outlast the faults on a slow machine.
	voteEvery = 200 * time.Millisecond
)

// voters arrive at a steady rate. Each sends her code until she has its receipt.
type voters struct {
	c       *cluster
	ballots *rehearsal.Ballots
	arrived atomic.Int64 // the last serial handed out
	leave   context.CancelFunc
	voting  sync.WaitGroup

	mu sync.Mutex
	// By serial: who has a receipt, and who has been told "unavailable".
	receipted map[int]rehearsal.Line
	putOff    map[int]bool
}

func startVoters(c *cluster) *voters {
	v := &voters{c: c, receipted: map[int]rehearsal.Line{}, putOff: map[int]bool{}}
	var err error
	v.ballots, err = rehearsal.ReadBallots(c.out, &c.m.Layout)
	must(c.t, err)
	arrivals, leave := context.WithCancel(c.t.Context())
	v.leave = leave
	v.voting.Go(func() {
		for ticks := time.Tick(voteEvery); arrivals.Err() == nil && v.arrived.Load() < ballots; <-ticks {
			serial := int(v.arrived.Add(1))
			v.voting.Go(func() { v.vote(serial) })
		}
	})
	c.t.Cleanup(v.voting.Wait)
	return v
}

func (v *voters) vote(serial int) {
	t := v.c.t
	lines := v.ballots.Part(serial, 0, election.Part(serial%2))
	line := lines[serial*serial%7%len(lines)]
	for ticks := time.Tick(time.Second); t.Context().Err() == nil; <-ticks {
		a, err := gateways.Cast(t.Context(), v.c.m, []string{line.Code})
		if err != nil {
			continue
		}
		v.mu.Lock()
		switch {
		case a.Outcome == election.Unavailable && len(a.Receipts) == 0:
			v.putOff[serial] = true
		case a.Outcome == election.Recorded && slices.Equal(a.Receipts, []string{line.Receipt}):
			v.receipted[serial] = line
		default:
			t.Errorf("voter %d was told %+v; her ballot shows the receipt %s", serial, a, line.Receipt)
		}
		v.mu.Unlock()
		if a.Outcome != election.Unavailable {
			return
		}
	}
}

// since gives a count of the voters who arrive from now on: those with a receipt, and those put off.
func (v *voters) since() func() (receipted, putOff int) {
	first := int(v.arrived.Load()) + 1
	return func() (receipted, putOff int) {
		v.mu.Lock()
		defer v.mu.Unlock()
		for serial := first; serial <= int(v.arrived.Load()); serial++ {
			if _, ok := v.receipted[serial]; ok {
				receipted++
			}
			if v.putOff[serial] {
				putOff++
			}
		}
		return receipted, putOff
	}
}

// flow waits until some voters who arrive from now on have their receipts.
func (v *voters) flow(when string) {
	v.c.t.Helper()
	count := v.since()
	electiontest.WaitFor(v.c.t, "receipts "+when, func() bool {
		receipted, _ := count()
		return receipted >= 10
	})
	v.c.t.Logf("votes flow %s", when)
}

// finish ends the arrivals, and waits until everyone who came has her receipt.
func (v *voters) finish() map[int]rehearsal.Line {
	v.leave()
	done := make(chan struct{})
	go func() {
		v.voting.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(patience):
		v.c.t.Fatal("some voters never got a receipt")
	}
	return v.receipted
}
