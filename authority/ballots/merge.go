package ballots

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// Merge writes a table for mail merge, as .xlsx or .csv by the name's ending:
// a row for each ballot, with its voter, serial, link, codes and receipts.
func (s *Set) Merge(ctx context.Context, path string) error {
	return s.merge(ctx, path, []election.Part{election.A, election.B})
}

// MergeLinkOnly is [Set.Merge] without the codes and receipts.
func (s *Set) MergeLinkOnly(ctx context.Context, path string) error {
	if err := CheckLinkOnly(s.manifest, true); err != nil {
		return err
	}
	return s.merge(ctx, path, nil)
}

func (s *Set) merge(ctx context.Context, path string, parts []election.Part) error {
	if err := refuseExisting(path); err != nil {
		return err
	}
	rows := s.mergeRows(ctx, parts)
	switch strings.ToLower(filepath.Ext(path)) {
	case ".csv":
		return ballotfile.WriteCopy(s.out, path, func(w io.Writer) error { return ballotfile.WriteTable(w, rows) })
	case ".xlsx":
		if s.manifest.Ballots >= excelize.TotalRows || len(mergeHeadings(s.manifest, parts)) > excelize.MaxColumns {
			return exit.Usagef("a workbook holds %d rows and %d columns, which is too few; give --out a name that ends in .csv",
				excelize.TotalRows, excelize.MaxColumns)
		}
		return ballotfile.WriteCopy(s.out, path, func(w io.Writer) error { return s.writeWorkbook(w, rows) })
	}
	return exit.Usagef("--out %q must end in .xlsx or .csv", path)
}

func mergeHeadings(m *election.Manifest, parts []election.Part) []string {
	headings := ballotfile.Headings(&m.Layout)
	if m.Links {
		headings = append(headings, "link")
	}
	for _, part := range parts {
		for i, q := range m.Questions {
			for place := range q.Lines() {
				name := fmt.Sprintf("%s_q%d_%s", part, i+1, lineName(q, place))
				headings = append(headings, name+"_code", name+"_receipt")
			}
		}
	}
	return headings
}

// lineName is "3" for the third option and "blank1" for the first blank line, after "rank2_" in the second rank.
func lineName(q election.Question, place int) string {
	name := strconv.Itoa(q.OptionAt(place))
	if q.OptionAt(place) == 0 {
		name = fmt.Sprint("blank", place%q.BlockLines()-len(q.Options)+1)
	}
	if q.Ranked() {
		return fmt.Sprintf("rank%d_%s", q.Rank(place), name)
	}
	return name
}

func (s *Set) mergeRows(ctx context.Context, parts []election.Part) iter.Seq2[[]string, error] {
	return func(yield func([]string, error) bool) {
		if !yield(mergeHeadings(s.manifest, parts), nil) {
			return
		}
		for r, err := range s.recipients(Selection{}) {
			var b *codesfile.Ballot
			if err = cmp.Or(err, ctx.Err()); err == nil {
				b, err = s.ballot(r.Serial)
			}
			if err != nil {
				yield(nil, err)
				return
			}
			cells := r.Cells(&s.manifest.Layout)
			if b.Link != nil {
				cells = append(cells, b.Link.URL())
			}
			// The spaces in a code are what keeps a spreadsheet from reading it as a number.
			for _, part := range parts {
				for q, lines := range b.Parts[part] {
					if len(lines) == 0 { // The ballot lacks this question, so its columns stay empty.
						lines = make([]codesfile.Line, s.manifest.Questions[q].Lines())
					}
					for _, l := range lines {
						cells = append(cells, l.Code, l.Receipt)
					}
				}
			}
			if !yield(cells, nil) {
				return
			}
		}
	}
}

// writeWorkbook types every cell as text, so none needs a guard.
func (s *Set) writeWorkbook(w io.Writer, rows iter.Seq2[[]string, error]) (err error) {
	// A large sheet spills into a temporary file. It must lie with the other secrets, and be overwritten before
	// closing the book unlinks it.
	spill, err := os.MkdirTemp(filepath.Join(s.out, ballotfile.Dir), durable.DraftPrefix)
	if err != nil {
		return err
	}
	book := excelize.NewFile(excelize.Options{TmpDir: spill})
	defer func() {
		err = errors.Join(err, durable.Overwrite(context.Background(), spill), book.Close(), os.RemoveAll(spill))
	}()
	const textFormat = 49
	text, err := book.NewStyle(&excelize.Style{NumFmt: textFormat})
	if err != nil {
		return err
	}
	sheet, err := book.NewStreamWriter(book.GetSheetName(0))
	if err != nil {
		return err
	}
	number := 0
	for cells, err := range rows {
		if err != nil {
			return err
		}
		row := make([]any, len(cells))
		for i, cell := range cells {
			row[i] = excelize.Cell{StyleID: text, Value: cell}
		}
		number++
		if err := sheet.SetRow(fmt.Sprint("A", number), row); err != nil {
			return err
		}
	}
	if err := sheet.Flush(); err != nil {
		return err
	}
	return book.Write(w)
}
