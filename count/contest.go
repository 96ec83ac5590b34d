package count

import (
	"fmt"
	"slices"

	"ddemos/election"
)

// The limits of a contest. Every ranked question is within them.
const (
	MaxOptions       = election.MaxMixedLines
	MaxPapers  int64 = 1<<53 - 1
)

// A Contest is rankings of some options for some seats. Options count from 1.
type Contest struct {
	Options, Seats int
	// Withdrawn options cannot win. Each paper is read as if they were not on it.
	Withdrawn []int
	Bundles   []Bundle
}

// A Bundle is so many papers with the same ranking.
type Bundle struct {
	Papers int
	// Choices are distinct options, the first choice first. A blank paper has none.
	Choices []int
}

// NewContest is the contest of a ranked question. A ballot is as many papers as its weight, scaled as in the manifest.
// There is one bundle for each ranking among the sound rows, and the bundles are sorted.
func NewContest(q election.Question, rows []Row) Contest {
	var bundles []Bundle
	for _, r := range rows {
		if r.Sound(q) {
			bundles = append(bundles, Bundle{r.Weight * r.Ballots, r.Choices()})
		}
	}
	slices.SortFunc(bundles, func(a, b Bundle) int { return slices.Compare(a.Choices, b.Choices) })
	c := Contest{Options: len(q.Options), Seats: q.Winners()}
	for _, b := range bundles {
		if last := len(c.Bundles) - 1; last >= 0 && slices.Equal(c.Bundles[last].Choices, b.Choices) {
			c.Bundles[last].Papers += b.Papers
		} else {
			c.Bundles = append(c.Bundles, b)
		}
	}
	return c
}

// Count fills the seats. A contest has no roll and no quorum, so Turnout and Eligible are both all its papers.
//
// Each lot is the option on which one fell, in the order in which the count asked for them. It is an error if a lot
// falls outside its tie, or if the count does not need it.
func (c Contest) Count(method election.Method, lots []int) (o Outcome, err error) {
	papers, err := c.check()
	switch {
	case err != nil:
	case method == election.STV:
		o, err = c.stv(lots)
	case method == election.Schulze:
		o, err = c.schulze(), refuseSpare(lots)
	default:
		err = fmt.Errorf("the method %q is unknown; give %s or %s", method, election.STV, election.Schulze)
	}
	if err != nil {
		return Outcome{}, err
	}
	o.QuorumMet, o.Turnout, o.Eligible, o.Withdrawn = true, papers, papers, slices.Clone(c.Withdrawn)
	return o, nil
}

// check refuses what could not be counted, and adds up the papers.
func (c Contest) check() (papers int, err error) {
	outside := func(option int) bool { return option < 1 || option > c.Options }
	switch {
	case c.Options < 1 || c.Options > MaxOptions:
		return 0, fmt.Errorf("there are %d options, and a count takes from 1 to %d", c.Options, MaxOptions)
	case outside(c.Seats):
		return 0, fmt.Errorf("there are %d seats; give from 1 to %d, the number of options", c.Seats, c.Options)
	case slices.ContainsFunc(c.Withdrawn, outside):
		return 0, fmt.Errorf("a withdrawn option is not from 1 to %d", c.Options)
	}
	lastIn := make([]int, c.Options+1) // the last bundle, from 1, that ranks each option
	for i, b := range c.Bundles {
		if b.Papers < 0 || int64(b.Papers) > MaxPapers-int64(papers) {
			return 0, fmt.Errorf("bundle %d has fewer than no papers, or takes them all past %d", i+1, MaxPapers)
		}
		for _, option := range b.Choices {
			if outside(option) || lastIn[option] == i+1 {
				return 0, fmt.Errorf("bundle %d ranks %d twice, or there is no such option", i+1, option)
			}
			lastIn[option] = i + 1
		}
		papers += b.Papers
	}
	return papers, nil
}

// standing lists the options that are not withdrawn.
func (c Contest) standing() (options []int) {
	for option := 1; option <= c.Options; option++ {
		if !slices.Contains(c.Withdrawn, option) {
			options = append(options, option)
		}
	}
	return options
}

// FirstChoices gives each option the papers that rank it first, and counts those that rank nobody who stands. The
// contest must be one that Count accepts.
func (c Contest) FirstChoices() (totals []int, blank int) {
	totals = make([]int, c.Options)
	stands := func(option int) bool { return !slices.Contains(c.Withdrawn, option) }
	for _, b := range c.Bundles {
		if i := slices.IndexFunc(b.Choices, stands); i >= 0 {
			totals[b.Choices[i]-1] += b.Papers
		} else {
			blank += b.Papers
		}
	}
	return totals, blank
}
