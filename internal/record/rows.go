package record

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

const rowsKind = "rows"

// CompareRows is the order of a file of rows: by weight, and then by lines.
func CompareRows(a, b count.Row) int {
	return cmp.Or(cmp.Compare(a.Weight, b.Weight), slices.Compare(a.Lines, b.Lines))
}

func rowSize(q election.Question) int { return 8 + 4 + 2*q.Max }

func maxRowsSize(l *election.Layout, question int) int64 {
	return canon.HeaderSize + int64(l.Ballots)*int64(rowSize(l.Questions[question]))
}

// EncodeRows is the file at RowsPath. The rows are distinct and in order.
func EncodeRows(l *election.Layout, question int, rows []count.Row) []byte {
	file := header(l, rowsKind, question+1, int64(canon.HeaderSize+len(rows)*rowSize(l.Questions[question])))
	for _, r := range rows {
		file = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(file, uint64(r.Weight)), uint32(r.Ballots))
		for _, option := range r.Lines {
			file = binary.BigEndian.AppendUint16(file, uint16(option))
		}
	}
	return file
}

// RowsFile is the decrypted votes of a mixed question, checked against its count. Decoding checks their form, and that
// they are no more than the question's ballots could give.
func (c *Count) RowsFile(m *election.Manifest) File[[]count.Row] {
	l, question := &m.Layout, c.Question-1
	entry := Entry{RowsPath(question), maxRowsSize(l, question), hashIs(l, c.Rows, ResultPath)}
	return File[[]count.Row]{entry, func(file []byte) ([]count.Row, error) {
		in, rows := newCursor(l, rowsKind, question+1, file), []count.Row{}
		weights, weightLeft := l.Weights(question), l.EligibleWeight(question)+l.SpareWeight(question)
		for len(in.rest) > 0 && in.err == nil {
			r := count.Row{Weight: int(binary.BigEndian.Uint64(in.take(8))), Ballots: int(binary.BigEndian.Uint32(in.take(4)))}
			for range l.Questions[question].Max {
				r.Lines = append(r.Lines, int(binary.BigEndian.Uint16(in.take(2))))
			}
			_, held := slices.BinarySearch(weights, r.Weight)
			if in.err == nil && (!held || r.Ballots < 1 || r.Ballots > weightLeft/r.Weight ||
				len(rows) > 0 && CompareRows(rows[len(rows)-1], r) >= 0) {
				return nil, errors.New("a row is repeated, out of order, or of ballots that the election does not have")
			}
			rows, weightLeft = append(rows, r), weightLeft-r.Weight*r.Ballots
		}
		return finish(in, rows)
	}}
}

// RowEntries lists the files of rows that a result fixes.
func (r *Result) RowEntries(m *election.Manifest) (entries []Entry) {
	for i, q := range m.Questions {
		if q.Mixed() {
			entries = append(entries, r.Questions[i].RowsFile(m).Entry)
		}
	}
	return entries
}
