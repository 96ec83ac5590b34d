package count_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"ddemos/count"
	"ddemos/election"
)

func TestSchulze(t *testing.T) {
	for _, c := range []struct {
		name    string
		contest count.Contest
		want    string // winners, tied, seats left, order
	}{
		{"everyone's second choice wins", contest(3, 1, "4:AB 3:CB 2:B"), "[2] [] 0 [[2] [1] [3]]"},
		{"a cycle loses its weakest link", contest(3, 2, "4:ABC 3:BCA 2:CAB"), "[1 2] [] 0 [[1] [2] [3]]"},
		// A beats B by 8 to 5, B beats C by 7 to 4, and C beats A by 9 to 6. By margins all three would tie.
		{"links count winning votes, not margins", contest(3, 1, "4:A 2:AB 2:CA 2:C 5:BC"), "[3] [] 0 [[3] [1] [2]]"},
		{"an even cycle is a tie", contest(3, 1, "1:ABC 1:BCA 1:CAB"), "[] [1 2 3] 1 [[1 2 3]]"},
		{"level inside the seats", contest(3, 2, "1:AB 1:BA"), "[1 2] [] 0 [[1 2] [3]]"},
		{"C is level with both A and B", contest(3, 2, "1:ABC 1:CAB"), "[1] [3 2] 1 [[1 3] [2]]"},
	} {
		o, err := c.contest.Count(election.Schulze, nil)
		if got := fmt.Sprint(o.Winners, o.Tied, o.SeatsLeft, o.Order); got != c.want || err != nil {
			t.Errorf("%s: got %s, %v, want %s", c.name, got, err, c.want)
		}
	}
	if _, err := contest(2, 1, "1:A 1:B").Count(election.Schulze, []int{1}); !errors.Is(err, count.ErrLot) {
		t.Errorf("a lot for Schulze gives %v", err)
	}
}

func BenchmarkCount(b *testing.B) {
	for _, size := range []struct{ options, ranks, bundles int }{{30, 30, 100_000}, {511, 2, 100_000}} {
		r, c := rand.New(rand.NewPCG(1, 2)), count.Contest{Options: size.options, Seats: 5}
		for range size.bundles {
			bundle := count.Bundle{Papers: 1 + r.IntN(1<<20)}
			for _, i := range r.Perm(size.options)[:size.ranks] {
				bundle.Choices = append(bundle.Choices, i+1)
			}
			c.Bundles = append(c.Bundles, bundle)
		}
		for _, method := range []election.Method{election.STV, election.Schulze} {
			b.Run(fmt.Sprintf("%s/%d_of_%d", method, size.ranks, size.options), func(b *testing.B) {
				for b.Loop() {
					if o, err := c.Count(method, nil); err != nil || len(o.Winners)+len(o.Tied) < c.Seats {
						b.Fatal(o.Tied, err)
					}
				}
			})
		}
	}
}
