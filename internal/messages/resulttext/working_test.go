package resulttext

import (
	"strings"
	"testing"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/messages"
)

func TestALongCountIsAbridgedToThoseWhoCameFurthest(t *testing.T) {
	c := count.Contest{Options: 80, Seats: 1}
	for option := 1; option <= c.Options; option++ {
		c.Bundles = append(c.Bundles, count.Bundle{Papers: option, Choices: []int{option}})
	}
	l := &election.Layout{Definition: election.Definition{Questions: []election.Question{{Options: make([]string, 80)}}}}
	for method, want := range map[election.Method]string{
		election.STV:     "Stage 1, Stage 32, Stage 80, [31] , Non-transferable",
		election.Schulze: "[80], [79], [31], [80] , [31] ",
	} {
		o, err := c.Count(method, nil)
		if err != nil {
			t.Fatal(err)
		}
		k := Words{messages.English()}.Working(l, 0, o)
		columns, rows := k.Table.Columns, k.Table.Rows
		got := strings.Join([]string{columns[0], columns[1], columns[len(columns)-1], rows[0].Name,
			rows[len(rows)-1].Name}, ", ")
		if got != want || len(columns) != maxShown || len(k.Entries) != 80 || k.Abridged == "" {
			t.Errorf("%s: got %s, with %d columns and %d entries", method, got, len(columns), len(k.Entries))
		}
	}
}
