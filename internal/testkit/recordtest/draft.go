package recordtest

import (
	"slices"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
)

// A Draft is a result that corrupt trustees and boards are about to publish.
type Draft struct {
	Result *record.Result
	e      *Election
	shown  []record.Disclosure
}

// Draft works a closed election's result out straight from the witnesses, and
// verifies nothing. It is the naive twin of posting and combining.
func (e *Election) Draft() *Draft {
	opened, m := e.Open(), e.Manifest
	survey, err := opened.Survey(e.t.Context())
	e.must(err)
	d := &Draft{e: e, Result: &record.Result{Format: canon.Format, Fingerprint: m.Fingerprint, VoteSet: opened.VoteSet,
		Challenge: record.PublicScalar{Scalar: survey.Challenge}, Voters: survey.Voters}}
	for chunk := range m.Chunks() {
		first, end := m.ChunkSlots(chunk)
		d.shown = append(d.shown, make(record.Disclosure, end-first))
	}
	for question, q := range m.Questions {
		sums := make([]proof.Opening, q.Columns())
		for serial := 1; serial <= m.Ballots; serial++ {
			slots, err := opened.Ballot(e.t.Context(), serial)
			e.must(err)
			for _, slot := range slots {
				if slot.Question == question {
					d.add(serial, question, slot, sums)
				}
			}
		}
		c := survey.Count(&m.Layout, question)
		for column, sum := range sums {
			total, _ := sum.B.Small()
			c.Randomness = append(c.Randomness, record.PublicScalar{Scalar: sum.R})
			if column < len(q.Options) {
				c.Totals = append(c.Totals, int(total))
			} else {
				c.Blank = int(total)
			}
		}
		d.Result.Questions = append(d.Result.Questions, c)
	}
	return d
}

func (d *Draft) add(serial, question int, slot tally.Slot, sums []proof.Opening) {
	part, voted := slot.State.Part()
	if slot.State == tally.Unvoted && d.e.Manifest.OpenUnvoted {
		d.Show(serial, question, election.A, record.Opened)
		d.Show(serial, question, election.B, record.Opened)
	}
	if !voted {
		return
	}
	d.Show(serial, question, part, record.Proved)
	d.Show(serial, question, part.Other(), record.Opened)
	shape, cells := record.Shape(d.e.Manifest.Questions[question]), d.e.witnesses(serial, question, part)
	weight := d.e.Manifest.ClassOf(serial).Weight
	for line, printed := range d.e.Paper(serial, question, part) {
		if slices.Contains(slot.Cast, printed.Code) {
			for column := range sums {
				sums[column] = sums[column].Add(cells[shape.Cell(line, column)].Opening().Times(weight))
			}
		}
	}
}

// Amend is a draft that starts from the published result. Unlike [Election.Draft] it serves for mixed questions.
func (e *Election) Amend() *Draft {
	outcome, err := e.Open().Outcome(e.t.Context())
	e.must(err)
	d := &Draft{e: e, Result: outcome.Result}
	for chunk := range e.Manifest.Chunks() {
		shown, err := outcome.Shown(e.t.Context(), chunk)
		e.must(err)
		d.shown = append(d.shown, shown)
	}
	return d
}

// Rows changes the rows of a mixed question, and counts them as they then are.
func (d *Draft) Rows(question int, change func([]count.Row) []count.Row) {
	m, c := d.e.Manifest, &d.Result.Questions[question]
	rows, err := c.RowsFile(m).Read(d.e.t.Context(), &d.e.Record)
	d.e.must(err)
	rows = change(rows)
	file := record.EncodeRows(&m.Layout, question, rows)
	d.e.Record.set(record.RowsPath(question), file)
	c.Totals, c.Blank, c.Spoilt = count.Totals(m.Questions[question], rows)
	c.Rows = record.Hash(&m.Layout, file)
}

// Show gives a part this treatment, under the challenge that the draft now has.
func (d *Draft) Show(serial, question int, part election.Part, t record.Treatment) {
	chunk, place := d.e.locate(serial, question)
	*d.Shown(serial, question, part) = d.e.secretsOf(chunk).Show(t, place, part, d.Result.Challenge.Scalar)
}

// Shown returns what the draft shows of a part.
func (d *Draft) Shown(serial, question int, part election.Part) *record.Shown {
	chunk, place := d.e.locate(serial, question)
	return &d.shown[chunk][place][part]
}

// Publish puts the draft into the record.
func (d *Draft) Publish() {
	l := &d.e.Manifest.Layout
	var index record.OpeningsIndex
	for chunk, shown := range d.shown {
		file := shown.EncodeOpenings(l, chunk)
		index = append(index, record.Hash(l, file))
		d.e.Record.set(record.OpeningsPath(chunk), file)
	}
	d.Result.Openings = index.Root(l)
	d.e.Record.set(record.OpeningsIndexPath, index.Encode(l))
	d.e.Record.set(record.ResultPath, d.Result.Encode())
}

// witnesses rebuilds a part's witnesses.
func (e *Election) witnesses(serial, question int, part election.Part) []proof.Witness {
	chunk, place := e.locate(serial, question)
	return e.secretsOf(chunk).Cells[place][part]
}

// secretsOf rebuilds all that set-up shared of a chunk, from all the trustees' shares.
func (e *Election) secretsOf(chunk int) record.Shares {
	var holders []int
	var lists [][]group.Scalar
	for trustee, shares := range e.shares(chunk) {
		var list []group.Scalar
		for s := range shares.Scalars {
			list = append(list, *s)
		}
		holders, lists = append(holders, trustee+1), append(lists, list)
	}
	secrets, values := record.NewShares(&e.Manifest.Layout, chunk), sharing.NewCombiner(holders).Combine(lists)
	for s := range secrets.Scalars {
		*s, values = values[0], values[1:]
	}
	return secrets
}
