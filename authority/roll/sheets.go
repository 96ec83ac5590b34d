package roll

import (
	"fmt"
	"slices"
	"strings"
)

// A sheet is one table of a workbook or a web page.
type sheet struct {
	name   string
	hidden bool
	read   func() ([]row, error)
}

// pickSheet reads the wanted sheet, or the only one that can be the roll.
func (r *Roll) pickSheet(format string, sheets []sheet, wanted string) (table, error) {
	if wanted != "" {
		var names []string
		for _, s := range sheets {
			names = append(names, s.name)
		}
		i := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, wanted) })
		if i < 0 {
			return table{}, fmt.Errorf("there is no sheet %q; give one of %q with --sheet", wanted, names)
		}
		sheets = sheets[i : i+1]
	}

	tables := map[string][]row{}
	var filled, headed []string
	for _, s := range sheets {
		if s.hidden && wanted == "" {
			r.note("the hidden sheet %q was not read", s.name)
			continue
		}
		rows, err := s.read()
		if err != nil {
			return table{}, fmt.Errorf("reading sheet %q: %w", s.name, err)
		}
		tables[s.name] = rows
		if len(rows) > 0 {
			filled = append(filled, s.name)
		}
		if at, _ := bestHeader(rows); at >= 0 && at < len(rows)-1 {
			headed = append(headed, s.name)
		}
	}
	switch {
	case len(filled) == 0:
		return table{}, errNobody
	case len(filled) == 1:
		wanted = filled[0]
	case len(headed) == 1:
		wanted = headed[0]
		r.note("of the sheets %q only %q has the headings of a roll; to read another, give --sheet", filled, wanted)
	default:
		return table{}, fmt.Errorf("the sheets %q all hold data; name the roll with --sheet", filled)
	}
	r.Format = fmt.Sprintf("%s, sheet %q", format, wanted)
	return table{rows: tables[wanted]}, nil
}

// sortOutHidden reports the rows that a workbook hides. Only the organiser knows whether a filter was meant to
// leave those people out, so they vote unless she says so.
func (r *Roll) sortOutHidden(body []row, skip bool) []row {
	isHidden := func(line row) bool { return line.hidden }
	first := slices.IndexFunc(body, isHidden)
	if first < 0 {
		return body
	}
	shown := slices.DeleteFunc(slices.Clone(body), isHidden)
	hidden := fmt.Sprintf("rows hidden by a filter or by hand: %d of %d, the first is row %d",
		len(body)-len(shown), len(body), body[first].number)
	if skip {
		r.note("%s; they were left out", hidden)
		return shown
	}
	r.note("%s; they count as voters, unless you give --skip-hidden", hidden)
	return body
}
