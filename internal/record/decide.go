package record

import (
	"context"

	"ddemos/count"
	"ddemos/election"
)

// Votes is what [count.Decide] needs of a question. It reads the rows of a ranked one, and checks them against their
// hash in the count.
func (c *Count) Votes(ctx context.Context, m *election.Manifest, src Source) (v count.Votes, err error) {
	v = count.Votes{Totals: c.Totals, Blank: c.Blank}
	if m.Questions[c.Question-1].Ranked() {
		v.Rows, err = c.RowsFile(m).Read(ctx, src)
	}
	return v, err
}
