package rehearsal

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/retry"
	"ddemos/trustee"
)

// This file plays the voters and the trustees of an election whose folders are all at hand.

// patience is how long any one step may keep saying "not yet".
const patience = 5 * time.Minute

// KeepTrying repeats a step for as long as it says "not yet".
func KeepTrying(ctx context.Context, step func() error) error {
	for deadline := time.Now().Add(patience); ; {
		if err := step(); !exit.IsNotYet(err) || time.Now().After(deadline) {
			return err
		}
		if !retry.Sleep(ctx, 100*time.Millisecond) {
			return ctx.Err()
		}
	}
}

// DrawVote picks a vote of this many lines at random from one part of a ballot. If they have ranks, it is a whole
// ranking, with the first choice first.
func DrawVote(lines []Line, count int) (vote []Line) {
	choices, block := len(lines), 0
	if ranks := lines[len(lines)-1].Rank; ranks > 0 {
		block = len(lines) / ranks
		choices = block - 1 // the blank is last
	}
	for rank, choice := range rand.Perm(choices)[:count] {
		vote = append(vote, lines[rank*block+choice])
	}
	return vote
}

// VoteAtRandom answers every question of a ballot, and compares the receipts. It waits for nodes that are starting.
func (b Ballots) VoteAtRandom(ctx context.Context, m *election.Manifest, serial int) error {
	for i := range m.ClassOf(serial).Questions.All() {
		var codes, receipts []string
		for _, line := range DrawVote(b.Part(serial, i, election.Part(rand.IntN(2))), m.Questions[i].Max) {
			codes, receipts = append(codes, line.Code), append(receipts, line.Receipt)
		}
		err := KeepTrying(ctx, func() error {
			switch a, _ := gateways.Cast(ctx, m, codes); {
			case a.Outcome == election.Unavailable:
				return exit.NotYetf("the nodes take no votes")
			case !slices.Equal(a.Receipts, receipts):
				return errors.New("a vote did not get its receipts: " + a.Message)
			}
			return nil
		})
		if err != nil {
			return fmt.Errorf("serial %d: %w", serial, err)
		}
	}
	return nil
}

// Tally has just enough of the trustees, whose folders lie in dir, do all their work. It waits for the vote set, and
// returns once the boards have the result.
func Tally(ctx context.Context, m *election.Manifest, dir string) error {
	tallying, ctx := errgroup.WithContext(ctx)
	for i := range m.Threshold {
		tallying.Go(func() error {
			t, err := trustee.Open(filepath.Join(dir, nodedir.Trustee.Name(i)))
			if err != nil {
				return err
			}
			set, err := t.AwaitVoteSet(ctx, nil, func(error) {})
			if err != nil {
				return err
			}
			return set.AwaitResult(ctx, nil, func(trustee.Delivery, error) {})
		})
	}
	return tallying.Wait()
}
