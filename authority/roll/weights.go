package roll

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"ddemos/election"
)

// readWeights gives each voter her weight from a column, and adds them up. The voters are those of the body's rows.
func (r *Roll) readWeights(body []row, column int, givenMark string) error {
	figures := make([]figure, len(body))
	for i, line := range body {
		figures[i] = line.figure(column)
	}
	marks, err := findMarks(body, column, figures, givenMark)
	if err != nil {
		return err
	}
	var scale election.Layout
	for i, f := range figures {
		for _, m := range marks {
			r.Voters[i].Weight = cmp.Or(r.Voters[i].Weight, f.readings[m])
		}
		if places := r.Voters[i].Weight.Places(); places <= election.MaxWeightDecimals {
			scale.WeightDecimals = max(scale.WeightDecimals, places)
		}
	}

	first, total := slices.IndexFunc(figures, figure.readable), 0
	var problems Faults
	for i, v := range r.Voters {
		scaled, err := v.Weight.Scale(scale.WeightDecimals)
		switch cell := body[i].cell(column); {
		case cell == "":
			err = errors.New("it has no weight; fill it in, or leave out whoever has no vote")
		case v.Weight == "":
			err = fmt.Errorf("the weight %.40q is not a number above 0; write it like 3 or 2%c5", cell, ".,"[marks[0]])
		case figures[i].unit != figures[first].unit:
			err = fmt.Errorf("the weight %.40q is in other units than %.40q in row %d; write all weights alike",
				cell, body[first].cell(column), body[first].number)
		case v.Weight.Places() > election.MaxWeightDecimals:
			_, err = v.Weight.Scale(election.MaxWeightDecimals)
		}
		if total += scaled; err != nil {
			problems.add(body[i], "%v", err)
		}
	}
	if len(problems) > 0 {
		return problems
	}
	r.TotalWeight = scale.ShowWeight(total)
	if unit := figures[first].unit; unit != "" {
		r.note("the weights are read without their %.20q: row %d has the weight %s", unit, r.Voters[0].Row,
			r.Voters[0].Weight)
	}
	return nil
}

// findMarks returns the decimal marks by which the figures may be read. If some cell has two readings, it is one mark:
// the one that the organiser gave, or the only one that the column's other cells show.
func findMarks(body []row, column int, figures []figure, given string) ([]mark, error) {
	if m := slices.Index(markNames, given); m >= 0 {
		return []mark{mark(m)}, nil
	} else if given != "" {
		return nil, fmt.Errorf("--decimal-mark %.20q must be point or comma", given)
	}
	doubtful := slices.IndexFunc(figures, figure.ambiguous)
	if doubtful < 0 {
		return []mark{point, comma}, nil
	}
	shown := slices.DeleteFunc([]mark{point, comma}, func(m mark) bool {
		return !slices.ContainsFunc(figures, func(f figure) bool { return f.readings[m] != "" && f.readings[1-m] == "" })
	})
	if len(shown) == 1 {
		return shown, nil
	}
	line, f := body[doubtful], figures[doubtful]
	return nil, fmt.Errorf("row %d: the weight %.40q can be read in two ways; if it is %s give --decimal-mark point, "+
		"and if it is %s give --decimal-mark comma", line.number, line.cell(column), f.readings[point], f.readings[comma])
}
