package audit

import (
	"encoding/json"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/record"
)

// A Count is the result of one question. Cast counts ballots, and Totals and Blank count weight.
//
// In Go every weight is a whole number: the roll's, times ten to the power of WeightDecimals. In JSON it is the exact
// decimal in the roll's own units.
type Count struct {
	Question int   `json:"question"`
	Cast     int   `json:"cast"`
	Totals   []int `json:"totals"`
	// Blank counts blank lines, of which one vote may hold several.
	Blank int `json:"blank"`
	PartA int `json:"part_a"`
	PartB int `json:"part_b"`
	Void  int `json:"void"`
	// Outcome names nobody unless the report is Valid.
	count.Outcome
	// Spares is zero, and left out of JSON, unless the election lists classes.
	count.Spares `json:"-"`
	count.Scale
}

func newCount(l *election.Layout, c record.Count) Count {
	return Count{c.Question, c.Cast, c.Totals, c.Blank, c.PartA, c.PartB, c.Void,
		count.Outcome{Winners: []int{}, Tied: []int{}}, c.Spares(l), count.NewScale(l, c.Totals)}
}

// countFields is a Count without its methods, and countJSON adds what only some elections have.
type (
	countFields Count
	countJSON   struct {
		*countFields
		*count.Spares
	}
)

// MarshalJSON writes each weight in the roll's units.
func (c Count) MarshalJSON() ([]byte, error) {
	data, _ := json.Marshal(countJSON{(*countFields)(&c), c.Known()}) // no field can fail
	return count.ToDecimals(data, c.WeightDecimals)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (c *Count) UnmarshalJSON(data []byte) error {
	var scale count.Scale
	if err := json.Unmarshal(data, &scale); err != nil {
		return err
	}
	data, err := count.FromDecimals(data, scale.WeightDecimals)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, &countJSON{(*countFields)(c), &c.Spares})
}
