package election

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Weights are whole numbers everywhere in ddemos. Those of a roll with decimals are scaled by a power of ten, which
// only [Layout.ShowWeight] undoes.

// The limits of weights.
const (
	MaxWeight         = 1 << 32
	MaxWeightDecimals = 9
	// maxTotal is where readers of JSON stop holding whole numbers exactly.
	maxTotal = 1 << 53
)

// Decimal is a weight as a roll gives it: digits, and perhaps a point and more digits, as in "2.5".
type Decimal string

var decimalForm = regexp.MustCompile(`^\d+(\.\d+)?$`)

// Places is the number of decimals that the weight needs.
func (d Decimal) Places() int {
	_, fraction, _ := strings.Cut(string(d), ".")
	return len(strings.TrimRight(fraction, "0"))
}

// Scale gives the weight times ten to the power of places, which must be a whole number from 1 to [MaxWeight].
func (d Decimal) Scale(places int) (int, error) {
	if !decimalForm.MatchString(string(d)) {
		return 0, fmt.Errorf("the weight %.40q is not a number; write it like 3 or 2.5", d)
	}
	if d.Places() > places {
		return 0, fmt.Errorf("the weight %.40s has more than %d decimals; round it", d, places)
	}
	whole, fraction, _ := strings.Cut(string(d), ".")
	scaled, err := strconv.Atoi(whole + (fraction + strings.Repeat("0", places))[:places])
	switch {
	case err != nil || scaled > MaxWeight:
		return 0, fmt.Errorf("the weight %.40s is over %s, the most that weights with %d decimals allow; "+
			"round the weights, or divide them all by one number", d, showScaled(MaxWeight, places), places)
	case scaled == 0:
		return 0, errors.New("the weight is 0; leave out whoever has no vote")
	}
	return scaled, nil
}

// ShowWeight writes a weight, or a total of weights, in the roll's own units, with no needless zeros.
func (l *Layout) ShowWeight(scaled int) Decimal { return showScaled(scaled, l.WeightDecimals) }

func showScaled(scaled, places int) Decimal {
	digits := fmt.Sprintf("%0*d", places+1, scaled)
	whole, fraction := digits[:len(digits)-places], strings.TrimRight(digits[len(digits)-places:], "0")
	return Decimal(strings.TrimSuffix(whole+"."+fraction, "."))
}

// Weighted reports whether any ballot counts as other than one.
func (l *Layout) Weighted() bool {
	return l.WeightDecimals > 0 || slices.ContainsFunc(l.Classes, func(c Class) bool { return c.Weight != 1 })
}

// EligibleWeight is the weight of those who may vote on a question. Spare ballots are not among them.
func (l *Layout) EligibleWeight(question int) int {
	return l.sumClasses(question, func(c Class) int { return c.Voters() * c.Weight })
}

// SpareWeight is the weight of the spares that have the question. It bounds the false votes that an officer can cast.
func (l *Layout) SpareWeight(question int) int {
	return l.sumClasses(question, func(c Class) int { return c.Spares * c.Weight })
}

func (l *Layout) checkWeights() error {
	if l.WeightDecimals < 0 || l.WeightDecimals > MaxWeightDecimals {
		return fmt.Errorf("weight_decimals: %d is not from 0 to %d", l.WeightDecimals, MaxWeightDecimals)
	}
	if i := slices.IndexFunc(l.Classes, func(c Class) bool { return c.Weight < 1 || c.Weight > MaxWeight }); i >= 0 {
		return fmt.Errorf("classes: the weight of class %d is not from 1 to 2^32", i+1)
	}
	for i, q := range l.Questions {
		if total := l.EligibleWeight(i) + l.SpareWeight(i); total > (maxTotal-1)/q.Max {
			return fmt.Errorf("question %d: the weights add up to %s, which is too much to count exactly; "+
				"round the weights, or divide them all by one number", i+1, l.ShowWeight(total))
		}
	}
	return nil
}

// Weights lists, in rising order, the weights of the ballots that have a question.
func (l *Layout) Weights(question int) []int {
	return slices.Sorted(maps.Keys(l.votersByWeight(question)))
}

func (l *Layout) votersByWeight(question int) map[int]int {
	voters := map[int]int{}
	for i := range l.ClassCount() {
		if c := l.Class(i); c.Questions.Has(question) {
			voters[c.Weight] += c.Voters()
		}
	}
	return voters
}

// checkMixedWeights is for set-up. Each vote on a mixed question is published with its weight, so a rare weight would
// show how its few holders voted.
func (l *Layout) checkMixedWeights() error {
	for i, q := range l.Questions {
		voters := l.votersByWeight(i)
		if !q.Mixed() || len(voters) == 1 {
			continue
		}
		for _, weight := range l.Weights(i) {
			if voters[weight] < SmallClass {
				return fmt.Errorf("question %d: the weight %s is held by only %d of its voters, and a mixed tally shows "+
					"each vote with its weight; round the weights until at least %d share each, or ask a summed question",
					i+1, l.ShowWeight(weight), voters[weight], SmallClass)
			}
		}
	}
	return nil
}
