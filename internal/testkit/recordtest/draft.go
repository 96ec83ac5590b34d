package recordtest

import (
	"slices"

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
		count := survey.Count(&m.Layout, question)
		for column, sum := range sums {
			total, _ := sum.B.Small()
			count.Randomness = append(count.Randomness, record.PublicScalar{Scalar: sum.R})
			if column < len(q.Options) {
				count.Totals = append(count.Totals, int(total))
			} else {
				count.Blank = int(total)
			}
		}
		d.Result.Questions = append(d.Result.Questions, count)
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

// Show gives a part this treatment, under the challenge that the draft now has.
func (d *Draft) Show(serial, question int, part election.Part, t record.Treatment) {
	*d.Shown(serial, question, part) = record.Show(t, d.e.witnesses(serial, question, part), d.Result.Challenge.Scalar)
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

// witnesses rebuilds a part's witnesses from all the trustees' shares.
func (e *Election) witnesses(serial, question int, part election.Part) (cells []proof.Witness) {
	chunk, place := e.locate(serial, question)
	var holders []int
	var lists [][]group.Scalar
	for trustee, shares := range e.shares(chunk) {
		var list []group.Scalar
		for _, w := range shares.Cells[place][part] {
			list = append(list, w.B, w.R, w.BR, w.X, w.Y, w.Z)
		}
		holders, lists = append(holders, trustee+1), append(lists, list)
	}
	for s := range slices.Chunk(sharing.NewCombiner(holders).Combine(lists), 6) {
		cells = append(cells, proof.Witness{B: s[0], R: s[1], BR: s[2], X: s[3], Y: s[4], Z: s[5]})
	}
	return cells
}
