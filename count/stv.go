package count

import (
	"math/big"
	"slices"
)

// This file is the single transferable vote of Scotland's local elections, as docs/counting.md states it.

// STV is how a count by single transferable vote went. All its figures count papers, so they are scaled weights.
type STV struct {
	// ValidPapers rank somebody.
	ValidPapers int     `json:"valid_papers,omitempty"`
	Quota       int     `json:"quota,omitempty"`
	Stages      []Stage `json:"stages,omitempty"`
	// TiedFor, unless it is empty, says that the count has stopped: the next stage needs a lot among the Tied.
	TiedFor Step `json:"tied_for,omitempty"`
	// Level lists groups of winners that were level at every stage. Until lots order them, Winners has each group in the
	// ballot's order.
	Level [][]int `json:"level,omitempty"`
	// Lots are those that the count was given.
	Lots []Lot `json:"lots,omitempty"`
}

// A Stage moves the papers of one option, From. The first hands out all papers, and has no From.
type Stage struct {
	Step Step `json:"step"`
	From int  `json:"from,omitempty"`
	// Totals are those of all options at the end of the stage.
	Totals []Value `json:"totals"`
	// NonTransferable is all that nobody holds by then: papers with no choice left, and what truncation has lost.
	NonTransferable Value `json:"non_transferable"`
	Elected         []int `json:"elected"`
}

// ElectedAt is the stage, from 1, at whose end an option was elected, or 0.
func (s STV) ElectedAt(option int) int {
	return 1 + slices.IndexFunc(s.Stages, func(stage Stage) bool { return slices.Contains(stage.Elected, option) })
}

// ExcludedAt is the stage, from 1, that excluded an option, or 0.
func (s STV) ExcludedAt(option int) int {
	return 1 + slices.IndexFunc(s.Stages, func(at Stage) bool { return at.Step == Exclusion && at.From == option })
}

// A parcel is a bundle on its way. Its Choices are those that it has not reached yet.
type parcel struct {
	Bundle
	value int // of each paper, in steps of 0.00001
}

// A pile is what one option holds.
type pile struct {
	parcels    []parcel
	total      big.Int
	continuing bool
}

// stv is a count under way.
type stv struct {
	STV
	piles     []pile // by option, less 1
	seatsLeft int
	// waiting are the winners whose surplus has not moved.
	waiting []int
	// lots are those not used yet.
	lots []int
}

func (c Contest) stv(lots []int) (Outcome, error) {
	s := &stv{piles: make([]pile, c.Options), seatsLeft: c.Seats, lots: lots}
	for _, option := range c.standing() {
		s.piles[option-1].continuing = true
	}
	for _, b := range c.Bundles {
		if s.pass(parcel{b, unit}) {
			s.ValidPapers += b.Papers
		}
	}
	s.Quota = s.ValidPapers/(c.Seats+1) + 1
	s.endStage(FirstChoices, 0)

	o := undecided(c.Seats)
	for s.seatsLeft > 0 && len(s.continuing()) > 0 {
		step, among := s.next()
		from, err := s.choose(among, step, len(s.Stages)+1)
		if err != nil {
			return o, err
		} else if from == 0 {
			o.Tied, s.TiedFor = among, step
			break
		}
		if step == Surplus {
			s.moveSurplus(from)
		} else {
			s.exclude(from)
		}
		s.endStage(step, from)
	}
	err := s.orderWinners()
	for _, stage := range s.Stages {
		o.Winners = append(o.Winners, stage.Elected...)
	}
	o.SeatsLeft, o.STV = s.seatsLeft, s.STV
	return o, err
}

func (s *stv) continuing() (options []int) {
	for i := range s.piles {
		if s.piles[i].continuing {
			options = append(options, i+1)
		}
	}
	return options
}

// pass gives a parcel to its highest continuing choice, and reports whether it has one.
func (s *stv) pass(p parcel) bool {
	for i, option := range p.Choices {
		if to := &s.piles[option-1]; to.continuing {
			p.Choices = p.Choices[i+1:]
			to.parcels = append(to.parcels, p)
			to.total.Add(&to.total, product(p.Papers, p.value))
			return true
		}
	}
	return false
}

// next is what the next stage does, and to which option. If it gives several, only a lot can choose among them.
func (s *stv) next() (Step, []int) {
	if len(s.waiting) > 0 {
		return Surplus, levels(s.waiting, s.higherFirst)[0]
	}
	all := levels(s.continuing(), s.higherFirst)
	return Exclusion, all[len(all)-1]
}

// higherFirst orders two options by the latest stage at which their totals differed. Sorting by it is the rule for ties
// among any number: whoever is told apart at a later stage has no part in the comparison at an earlier one.
func (s *stv) higherFirst(a, b int) int {
	for i := len(s.Stages) - 1; i >= 0; i-- {
		if totals := s.Stages[i].Totals; totals[a-1] != totals[b-1] {
			return totals[b-1].Compare(totals[a-1])
		}
	}
	return 0
}

// moveSurplus passes on all of a winner's papers, each at its value × surplus / total, truncated for the single paper.
func (s *stv) moveSurplus(winner int) {
	from, quota := &s.piles[winner-1], product(s.Quota, unit)
	surplus, value := new(big.Int).Sub(&from.total, quota), new(big.Int)
	for _, p := range from.parcels {
		value.SetInt64(int64(p.value))
		p.value = int(value.Mul(value, surplus).Quo(value, &from.total).Int64())
		s.pass(p)
	}
	from.parcels, s.waiting = nil, without(s.waiting, winner)
	from.total.Set(quota)
}

func (s *stv) exclude(loser int) {
	parcels := s.piles[loser-1].parcels
	s.piles[loser-1] = pile{}
	for _, p := range parcels {
		s.pass(p)
	}
}

// endStage notes the totals. Then it elects those who have the quota, or all who continue if there are seats for all.
func (s *stv) endStage(step Step, from int) {
	totals, unheld := make([]Value, len(s.piles)), product(s.ValidPapers, unit)
	for i := range s.piles {
		totals[i] = newValue(&s.piles[i].total)
		unheld.Sub(unheld, &s.piles[i].total)
	}
	s.Stages = append(s.Stages, Stage{step, from, totals, newValue(unheld), []int{}})

	stage, elected, quota := &s.Stages[len(s.Stages)-1], s.continuing(), Value{Whole: s.Quota}
	if len(elected) > s.seatsLeft {
		elected = slices.DeleteFunc(elected, func(option int) bool { return totals[option-1].Compare(quota) < 0 })
	}
	for _, level := range levels(elected, s.higherFirst) {
		stage.Elected = append(stage.Elected, level...)
		if len(level) > 1 {
			s.Level = append(s.Level, level)
		}
	}
	for _, winner := range stage.Elected {
		s.piles[winner-1].continuing = false
		s.seatsLeft--
		if totals[winner-1].Compare(quota) > 0 {
			s.waiting = append(s.waiting, winner)
		}
	}
}
