package count

import (
	"errors"
	"fmt"
	"slices"
)

// A Step is something that STV does to one option. It says what a stage did, and what a lot is for.
type Step string

// The steps.
const (
	// FirstChoices is stage 1, which no lot is for.
	FirstChoices Step = "first"
	// Surplus passes on what a winner has above the quota. A lot falls on the one whose surplus goes first.
	Surplus Step = "surplus"
	// Exclusion passes on all papers of the lowest option. A lot falls on the one that is excluded.
	Exclusion Step = "exclusion"
	// Election takes no stage of its own. A lot falls on the one that counts as elected first.
	Election Step = "election"
)

// A Lot is one that people drew among options that were level at every stage.
type Lot struct {
	// Stage, from 1, is the one that the lot decided.
	Stage int   `json:"stage"`
	For   Step  `json:"for"`
	Among []int `json:"among"`
	Drawn int   `json:"drawn"`
}

// ErrLot is wrapped by each error about a lot.
var ErrLot = errors.New("a lot does not fit the count")

// refuseSpare is the error for lots that are left when a count is over.
func refuseSpare(lots []int) error {
	if len(lots) == 0 {
		return nil
	}
	return fmt.Errorf("%w: no tie is left for the lot that fell on %d; leave it out", ErrLot, lots[0])
}

// choose takes one of some options that are level, by the next lot if there are several. It gives 0 if that lot is
// still to be drawn.
func (s *stv) choose(among []int, step Step, stage int) (int, error) {
	if len(among) == 1 {
		return among[0], nil
	} else if len(s.lots) == 0 {
		return 0, nil
	}
	drawn := s.lots[0]
	if !slices.Contains(among, drawn) {
		return 0, fmt.Errorf("%w: lot %d fell on %d, but the tie for the %s at stage %d is among %v; "+
			"give one of those, and keep the lots in the order of the ties", ErrLot, len(s.Lots)+1, drawn, step, stage, among)
	}
	s.lots, s.Lots = s.lots[1:], append(s.Lots, Lot{stage, step, slices.Clone(among), drawn})
	s.putFirst(drawn)
	return drawn, nil
}

// putFirst moves a winner ahead of those that are level with it, if there are any. So one lot settles both whose
// surplus goes first and who was elected first.
func (s *stv) putFirst(winner int) {
	i := slices.IndexFunc(s.Level, func(level []int) bool { return slices.Contains(level, winner) })
	if i < 0 {
		return
	}
	elected, rest := s.Stages[s.ElectedAt(winner)-1].Elected, without(s.Level[i], winner)
	copy(elected[slices.Index(elected, s.Level[i][0]):], append([]int{winner}, rest...))
	if s.Level[i] = rest; len(rest) == 1 {
		s.Level = slices.Delete(s.Level, i, i+1)
	}
}

// orderWinners uses the last lots on winners that are still level. No seat and no total depends on these, so they come
// after the count, and do not hold it up.
func (s *stv) orderWinners() error {
	for len(s.lots) > 0 && len(s.Level) > 0 {
		if _, err := s.choose(s.Level[0], Election, s.ElectedAt(s.Level[0][0])); err != nil {
			return err
		}
	}
	if len(s.Level) == 0 {
		s.Level = nil
	}
	return refuseSpare(s.lots)
}

func without(options []int, option int) []int {
	return slices.DeleteFunc(slices.Clone(options), func(other int) bool { return other == option })
}
