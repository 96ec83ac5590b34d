package resulttext

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// A Table has a row of figures for each option. It may be far wider than a page.
type Table struct {
	// Corner is the heading of the rows' names.
	Caption, Corner string
	Columns         []string
	Rows            []TableRow
}

// A TableRow has a cell for each column.
type TableRow struct {
	Name  string
	Cells []Cell
}

// A Cell may be empty. Won marks the total with which an option was elected, or the higher of a pair.
type Cell struct {
	Text string
	Won  bool
}

// Texts lists the columns' headings and all cells, so that the widest can be found.
func (t Table) Texts() []string {
	texts := slices.Clone(t.Columns)
	for _, row := range t.Rows {
		for _, cell := range row.Cells {
			texts = append(texts, cell.Text)
		}
	}
	return texts
}

// Split cuts the table into tables of at most so many columns. Each leaves out the rows that it has nothing for.
func (t Table) Split(columns int) (parts []Table) {
	columns = max(columns, 1)
	for first := 0; first < len(t.Columns); first += columns {
		end := min(first+columns, len(t.Columns))
		part := Table{Caption: t.Caption, Corner: t.Corner, Columns: t.Columns[first:end]}
		for _, row := range t.Rows {
			if cells := row.Cells[first:end]; slices.ContainsFunc(cells, func(c Cell) bool { return c.Text != "" }) {
				part.Rows = append(part.Rows, TableRow{row.Name, cells})
			}
		}
		parts = append(parts, part)
	}
	return parts
}

// Text is the entry's events in one line.
func (e Entry) Text() string {
	var events []string
	for _, event := range e.Events {
		events = append(events, event.String())
	}
	return strings.Join(events, ". ")
}

// Lines is the working as indented text, without the chart. A nil working has none. The lines hold the options' names,
// so the caller must make them safe for a terminal.
func (k *Working) Lines() []string {
	if k == nil {
		return nil
	}
	lines := []string{"", "  " + k.Title + ":"}
	for _, e := range k.Entries {
		lines = append(lines, "    "+e.Label+": "+e.Text())
	}
	if k.Abridged != "" {
		lines = append(lines, "", "  "+k.Abridged)
	}
	return append(append(lines, "", "  "+k.Table.Caption+":"), k.Table.lines()...)
}

// lines puts the names last, where their widths in a terminal cannot push the figures out of line.
func (t Table) lines() (lines []string) {
	const room = 60
	width := 0
	for _, text := range t.Texts() {
		width = max(width, utf8.RuneCountInString(text)+2)
	}
	for i, part := range t.Split(room / width) {
		if i > 0 {
			lines = append(lines, "")
		}
		line := "  "
		for _, column := range part.Columns {
			line += fmt.Sprintf("%*s", width, column)
		}
		lines = append(lines, line)
		for _, row := range part.Rows {
			line = "  "
			for _, cell := range row.Cells {
				line += fmt.Sprintf("%*s", width, cell.Text)
			}
			lines = append(lines, line+"  "+row.Name)
		}
	}
	return lines
}
