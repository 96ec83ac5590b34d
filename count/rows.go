package count

import (
	"slices"

	"ddemos/election"
)

// A Row is a vote on a mixed question as it was decrypted, and how many ballots of one weight cast it.
type Row struct {
	Weight, Ballots int
	// Lines has what each cast line stood for: an option, 0 for blank, or [Unreadable]. Those of a ranked question are
	// in order of rank, and any other's rise.
	Lines []int
}

// Unreadable stands for a line that decrypted to no option of its question.
const Unreadable = 0xffff

// Sound reports whether an honest ballot could have given the row. One that is not sound is never counted.
func (r Row) Sound(q election.Question) bool {
	blanks := 0
	for i, option := range r.Lines {
		switch {
		case option < 0 || option > len(q.Options):
			return false
		case option == 0:
			blanks++
		case !q.Ranked() && slices.Contains(r.Lines[:i], option):
			return false
		}
	}
	return len(r.Lines) == q.Max && blanks <= q.Blanks()
}

// Choices lists the row's options in order. It skips blanks, and the later repeats of an option.
func (r Row) Choices() (options []int) {
	for _, option := range r.Lines {
		if option != 0 && !slices.Contains(options, option) {
			options = append(options, option)
		}
	}
	return options
}

// Totals adds up the weight of the sound rows. For a pick question it gives what a summed tally would. For a ranked one
// it gives the first choices, and the weight of the votes that rank nobody. The other rows' ballots are spoilt.
func Totals(q election.Question, rows []Row) (totals []int, blank, spoilt int) {
	totals = make([]int, len(q.Options))
	for _, r := range rows {
		if !r.Sound(q) {
			spoilt += r.Ballots
			continue
		}
		choices, weight, counted := r.Choices(), r.Weight*r.Ballots, q.Max
		if q.Ranked() {
			choices, counted = choices[:min(len(choices), 1)], 1
		}
		for _, option := range choices {
			totals[option-1] += weight
		}
		blank += (counted - len(choices)) * weight
	}
	return totals, blank, spoilt
}
