package tally

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/record"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

// ErrUnmixed means that no chain has the decryptions of enough trustees.
var ErrUnmixed = errors.New("the trustees have not finished")

// Evidence picks from the steps all that a result needs: one complete chain that is true, and after it a threshold of
// true decryptions. It reads their files from src. If there are no batches it needs none.
//
// Its error wraps ErrUnmixed if no chain even claims enough decryptions. Otherwise it is a [BadStep], if it is not one
// of reading the record.
func (x *Mixing) Evidence(ctx context.Context, src record.Source, steps record.Steps,
	show progress.Reporter) (record.Steps, error) {
	if len(x.batches) == 0 {
		return nil, nil
	}
	threshold := x.e.m.Threshold
	var bad error
	for _, chain := range steps.Chains() {
		decryptions, good := steps.On(chain).Of(record.Decryption), record.Steps{}
		if len(decryptions.Signers()) < threshold {
			continue
		}
		for _, s := range decryptions {
			if len(good.By(s.Last().Trustee)) > 0 {
				continue
			}
			switch err := x.Verify(ctx, src, s, show); {
			case IsBadStep(err):
				// What could not be read may be true. So that is reported before a false step, which any liar can add.
				if bad == nil || errors.Is(err, record.ErrAbsent) || errors.Is(err, record.ErrUnavailable) {
					bad = err
				}
			case err != nil:
				return nil, err
			default:
				if good = append(good, s); len(good) == threshold {
					return append(record.Steps{chain}, good...), nil
				}
			}
		}
	}
	return nil, cmp.Or(bad, exit.NotYetf("%w: %s", ErrUnmixed, steps.Progress(x.e.m).Describe(x.e.m)))
}

// Decrypted finds the Evidence among the steps, and gives each question's rows as the record lists them. They are the
// same whichever chain and trustees it finds.
func (x *Mixing) Decrypted(ctx context.Context, src record.Source, steps record.Steps) ([][]count.Row, error) {
	evidence, err := x.Evidence(ctx, src, steps, nil)
	if err != nil {
		return nil, err
	}
	distinct := make([]rowSet, len(x.e.m.Questions))
	for _, b := range x.batches {
		values, err := x.open(ctx, src, evidence, b)
		if err != nil {
			return nil, err
		}
		distinct[b.Question].add(x.e.m.Questions[b.Question], b.Weight, values)
	}
	rows := make([][]count.Row, len(distinct))
	for question, set := range distinct {
		// Sorting leaves nothing of the order of the mix.
		rows[question] = set.rows
		slices.SortFunc(set.rows, record.CompareRows)
	}
	return rows, nil
}

func (x *Mixing) open(ctx context.Context, src record.Source, evidence record.Steps, b batch) ([]int, error) {
	mixed, err := x.output(ctx, src, evidence[0], b)
	if err != nil {
		return nil, err
	}
	var trustees []int
	var decryptions []*elgamal.Decryption
	for _, s := range evidence[1:] {
		d, err := b.DecryptedFile(&x.e.m.Layout, s.Last().Files[b.Number]).Read(ctx, src)
		if err != nil {
			return nil, cmp.Or(ctx.Err(), badAct(s.Last(), err))
		}
		trustees, decryptions = append(trustees, s.Last().Trustee+1), append(decryptions, d)
	}
	return elgamal.Open(mixed.Lines, trustees, decryptions), nil
}

// rowSet gathers one question's distinct rows.
type rowSet struct {
	rows []count.Row
	// places finds a row by its weight and values, written as bytes.
	places map[string]int
}

// add takes a batch's values, row after row.
func (s *rowSet) add(q election.Question, weight int, values []int) {
	if s.places == nil {
		s.places = map[string]int{}
	}
	for i, value := range values {
		if value == elgamal.NoValue || value > len(q.Options) {
			values[i] = count.Unreadable
		}
	}
	var key []byte
	for lines := range slices.Chunk(values, q.Max) {
		if !q.Ranked() {
			slices.Sort(lines)
		}
		key = binary.AppendUvarint(key[:0], uint64(weight))
		for _, value := range lines {
			key = binary.AppendUvarint(key, uint64(value))
		}
		place, seen := s.places[string(key)]
		if !seen {
			place, s.rows = len(s.rows), append(s.rows, count.Row{Weight: weight, Lines: slices.Clone(lines)})
			s.places[string(key)] = place
		}
		s.rows[place].Ballots++
	}
}

// countRows completes the count of a mixed question, and returns the file of its rows.
func countRows(l *election.Layout, c *record.Count, rows []count.Row) (file []byte) {
	file = record.EncodeRows(l, c.Question-1, rows)
	c.Totals, c.Blank, c.Spoilt = count.Totals(l.Questions[c.Question-1], rows)
	c.Rows = record.Hash(l, file)
	return file
}

// CheckRows compares the result's mixed questions with the rows that a true chain decrypts to. An error is one of
// reading a file of rows.
func (o *Outcome) CheckRows(ctx context.Context, decrypted [][]count.Row) (faults Faults, err error) {
	m := o.e.m
	for i, q := range m.Questions {
		if !q.Mixed() {
			continue
		}
		stated, found := o.Questions[i], o.Questions[i]
		countRows(&m.Layout, &found, decrypted[i])
		if _, err := stated.RowsFile(m).Read(ctx, o.e.src); err != nil {
			return nil, fileFault(ResultFiles, err)
		}
		switch {
		case stated.Rows != found.Rows:
			faults.add(&Fault{Check: Rows, Question: i + 1, Err: errors.New("the rows are not those that were decrypted")})
		case !slices.Equal(stated.Totals, found.Totals) || stated.Blank != found.Blank || stated.Spoilt != found.Spoilt:
			faults.add(&Fault{Check: Sum, Question: i + 1, Err: errors.New("the totals are not those of the rows")})
		}
		if found.Spoilt > 0 {
			faults.add(&Fault{Check: SoundRows, Question: i + 1, Err: fmt.Errorf(
				"votes that no honest ballot could give, and that are not counted: %d; set-up made false ballots", found.Spoilt)})
		}
	}
	return faults, nil
}
