package count_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"ddemos/count"
	"ddemos/election"
)

// naive counts STV as people at a table would: one paper at a time, and adding each pile up afresh.
type naive struct {
	papers              []*paper
	continuing, winners []int
	// kept is the quota for each winner whose papers have moved.
	kept    map[int]int
	history [][]int
	// draw stands for the hat.
	draw func(among []int) int
}

type paper struct {
	choices       []int
	holder, value int
}

func (n *naive) place(p *paper) {
	p.holder = 0
	for _, option := range slices.Backward(p.choices) {
		if slices.Contains(n.continuing, option) {
			p.holder = option
		}
	}
}

// extreme narrows options down to the highest, or for a sign of -1 the lowest, stage by stage from the last.
func (n *naive) extreme(options []int, sign int) []int {
	for _, totals := range slices.Backward(n.history) {
		var best []int
		for _, a := range options {
			if !slices.ContainsFunc(options, func(b int) bool { return sign*totals[b] > sign*totals[a] }) {
				best = append(best, a)
			}
		}
		options = best
	}
	return slices.Sorted(slices.Values(options))
}

func remove(options []int, option int) []int {
	return slices.DeleteFunc(slices.Clone(options), func(o int) bool { return o == option })
}

func (n *naive) count(c count.Contest) {
	for option := 1; option <= c.Options; option++ {
		if !slices.Contains(c.Withdrawn, option) {
			n.continuing = append(n.continuing, option)
		}
	}
	for _, b := range c.Bundles {
		for range b.Papers {
			p := &paper{choices: b.Choices, value: 100_000}
			if n.place(p); p.holder != 0 {
				n.papers = append(n.papers, p)
			}
		}
	}
	quota := 100_000 * (len(n.papers)/(c.Seats+1) + 1)
	for {
		totals := make([]int, c.Options+1)
		for _, p := range n.papers {
			totals[p.holder] += p.value
		}
		for winner, value := range n.kept {
			totals[winner] += value
		}
		n.history = append(n.history, totals)
		for len(n.continuing) > 0 {
			top := n.extreme(n.continuing, 1)[0]
			if totals[top] < quota && len(n.continuing) > c.Seats-len(n.winners) {
				break
			}
			n.continuing, n.winners = remove(n.continuing, top), append(n.winners, top)
		}
		if len(n.winners) == c.Seats || len(n.continuing) == 0 {
			return
		}
		waiting := slices.DeleteFunc(slices.Clone(n.winners), func(winner int) bool { return totals[winner] == quota })
		var from int
		if len(waiting) > 0 {
			from = n.draw(n.extreme(waiting, 1))
			n.kept[from] = quota
		} else {
			from = n.draw(n.extreme(n.continuing, -1))
			n.continuing = remove(n.continuing, from)
		}
		for _, p := range n.papers {
			if p.holder == from {
				if len(waiting) > 0 {
					p.value = p.value * (totals[from] - quota) / totals[from]
				}
				n.place(p)
			}
		}
	}
}

// randomContest has few papers, so that ties are common.
func randomContest(r *rand.Rand, mostOptions int) count.Contest {
	c := count.Contest{Options: 1 + r.IntN(mostOptions)}
	c.Seats = 1 + r.IntN(c.Options)
	if r.IntN(5) == 0 {
		c.Withdrawn = []int{1 + r.IntN(c.Options)}
	}
	for range r.IntN(25) {
		b := count.Bundle{Papers: 1 + r.IntN(1+r.IntN(8))}
		for _, i := range r.Perm(c.Options)[:r.IntN(c.Options+1)] {
			b.Choices = append(b.Choices, i+1)
		}
		c.Bundles = append(c.Bundles, b)
	}
	return c
}

func TestSTVAgreesWithACountPaperByPaper(t *testing.T) {
	lotsFor := map[count.Step]int{}
	for seed := range uint64(5000) {
		r := rand.New(rand.NewPCG(seed, 0))
		c, lots := randomContest(r, 9), []int{}
		n := naive{kept: map[int]int{}, draw: func(among []int) int {
			if len(among) == 1 {
				return among[0]
			}
			o, err := c.Count(election.STV, lots)
			if err != nil || !slices.Equal(o.Tied, among) {
				t.Fatalf("seed %d: tied are %v, %v, want %v", seed, o.Tied, err, among)
			}
			lotsFor[o.TiedFor]++
			lots = append(lots, among[r.IntN(len(among))])
			return lots[len(lots)-1]
		}}
		n.count(c)
		o, err := c.Count(election.STV, lots)
		if err != nil || len(o.Tied) > 0 || len(o.Stages) != len(n.history) {
			t.Fatalf("seed %d: %s, %v, want %d stages", seed, story(o), err, len(n.history))
		}
		for i, stage := range o.Stages {
			unheld := 100_000 * len(n.papers)
			for option, total := range stage.Totals {
				want := n.history[i][option+1]
				if unheld -= want; total != (count.Value{Whole: want / 100_000, Fraction: want % 100_000}) {
					t.Fatalf("seed %d, stage %d: got %v, want %v", seed, i+1, stage.Totals, n.history[i][1:])
				}
			}
			if stage.NonTransferable.String() != fmt.Sprintf("%d.%05d", unheld/100_000, unheld%100_000) {
				t.Fatalf("seed %d, stage %d: %v is non-transferable, want %d", seed, i+1, stage.NonTransferable, unheld)
			}
		}
		// The twin does not let a lot for a surplus reorder the winners.
		if slices.ContainsFunc(o.Lots, func(l count.Lot) bool { return l.For == count.Surplus }) {
			slices.Sort(o.Winners)
			slices.Sort(n.winners)
		}
		if !slices.Equal(o.Winners, n.winners) {
			t.Fatalf("seed %d: the winners are %v, want %v", seed, o.Winners, n.winners)
		}
	}
	if lotsFor[count.Surplus] < 20 || lotsFor[count.Exclusion] < 20 {
		t.Errorf("too few ties were tried: %v", lotsFor)
	}
}

// strongest tries every path from a to b that avoids the options already passed.
func strongest(pairwise [][]int, a, b int, passed ...int) (best int) {
	for next, votes := range pairwise[a] {
		if votes > pairwise[next][a] && !slices.Contains(passed, next) {
			if next != b {
				votes = min(votes, strongest(pairwise, next, b, append(passed, a)...))
			}
			best = max(best, votes)
		}
	}
	return best
}

// fill tries every way to break the ties. It counts the ways, and in how many each option gets a seat.
func fill(beats func(a, b int) bool, left []int, seats int, seated map[int]int) (ways int) {
	if seats == 0 || len(left) == 0 {
		return 1
	}
	for _, b := range left {
		if !slices.ContainsFunc(left, func(a int) bool { return beats(a, b) }) {
			n := fill(beats, remove(left, b), seats-1, seated)
			seated[b], ways = seated[b]+n, ways+n
		}
	}
	return ways
}

func TestSchulzeAgreesWithTryingEveryPathAndEveryOrder(t *testing.T) {
	for seed := range uint64(3000) {
		c := randomContest(rand.New(rand.NewPCG(seed, 1)), 6)
		var standing []int
		pairwise := make([][]int, c.Options)
		for a := range pairwise {
			if pairwise[a] = make([]int, c.Options); !slices.Contains(c.Withdrawn, a+1) {
				standing = append(standing, a+1)
			}
		}
		for _, bundle := range c.Bundles {
			for _, a := range standing {
				for _, b := range standing {
					if i, j := slices.Index(bundle.Choices, a), slices.Index(bundle.Choices, b); i >= 0 && (j < 0 || i < j) {
						pairwise[a-1][b-1] += bundle.Papers
					}
				}
			}
		}
		beats := func(a, b int) bool { return strongest(pairwise, a-1, b-1) > strongest(pairwise, b-1, a-1) }
		seated := map[int]int{}
		ways := fill(beats, standing, c.Seats, seated)
		o, err := c.Count(election.Schulze, nil)
		if err != nil || !reflect.DeepEqual(o.Pairwise, pairwise) {
			t.Fatalf("seed %d: got %v, %v, want %v", seed, o.Pairwise, err, pairwise)
		}
		for _, option := range standing {
			wins, tied := seated[option] == ways, 0 < seated[option] && seated[option] < ways
			if slices.Contains(o.Winners, option) != wins || slices.Contains(o.Tied, option) != tied {
				t.Fatalf("seed %d: winners %v and tied %v, but of %d ways %v", seed, o.Winners, o.Tied, ways, seated)
			}
		}
		for _, level := range o.Order {
			unbeaten := map[int]int{}
			if fill(beats, standing, 1, unbeaten) != len(level) {
				t.Fatalf("seed %d: %v in %v, want %v", seed, level, o.Order, unbeaten)
			}
			for _, option := range level {
				if standing = remove(standing, option); unbeaten[option] == 0 {
					t.Fatalf("seed %d: %d comes too early in %v", seed, option, o.Order)
				}
			}
		}
	}
}
