package roll

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// maxTitleRows is how far down a header is looked for.
const maxTitleRows = 30

// bestHeader returns the index of the row with the most known headings and their number, or -1 and 0.
func bestHeader(rows []row) (at, known int) {
	at = -1
	for i, r := range rows[:min(len(rows), maxTitleRows)] {
		n, data := 0, 0
		for _, c := range r.cells {
			if recognise(c) >= 0 {
				n++
			} else if k := kindOf(c); k == mailbox || k == telephone || k == token && !hasLetter(c) {
				data++
			}
		}
		// Someone may be called Mel, or work in a department called Mail: below
		// the top, one heading counts only if titles alone stand above it.
		couldBeVoter := func(above row) bool { return !isTitle(above) && above.filled() >= r.filled() }
		alone := n == 1 && slices.ContainsFunc(rows[:i], couldBeVoter)
		if n > data && n >= known && !alone && (n > known || isTitle(rows[at])) {
			at, known = i, n
		}
	}
	return at, known
}

// namedHeader returns the index of the row with the heading that was given for the groups or the weights, or -1.
func namedHeader(rows []row, opts Options) int {
	return slices.IndexFunc(rows[:min(len(rows), maxTitleRows)], func(r row) bool {
		return slices.ContainsFunc([]string{opts.GroupColumn, opts.WeightColumn}, func(name string) bool {
			return hasLetter(name) && name != "none" && r.heading(name) >= 0
		})
	})
}

var (
	titlePattern = regexp.MustCompile(`(?i)^(#|//) |:$|: |\pL.* (19|20)\d\d\b|^(19|20)\d\d \pL|` +
		`\b(members|membership|voters|electors|electoral|election|employees|export|exported|generated|report|roster|` +
		`confidential|list of|(voter|member|staff|mailing) (roll|list)|mitglieder\w*|liste|lista|membres|socios|censo)\b|` +
		`κατάλογος|μέλη|список`)
	rulePattern = regexp.MustCompile(`^[-=_+:*. ]{3,}$`)
)

func (r row) text() string { return strings.Join(strings.Fields(strings.Join(r.cells, " ")), " ") }

func hasLetter(s string) bool { return strings.ContainsFunc(s, unicode.IsLetter) }

func hasDigit(s string) bool { return strings.ContainsAny(s, "0123456789") }

func isTitle(r row) bool {
	return r.filled() <= 2 && !slices.ContainsFunc(r.cells, isAddress) && titlePattern.MatchString(r.text())
}

// findBody parts the header, which may be absent, from the voters' rows.
func (r *Roll) findBody(rows []row, opts Options) (header row, body []row, err error) {
	from := func(number int) int {
		i, _ := slices.BinarySearchFunc(rows, number, func(r row, n int) int { return r.number - n })
		return i
	}
	at, start := -1, 0
	switch {
	case opts.HeaderRow > 0:
		if at = from(opts.HeaderRow); at == len(rows) || rows[at].number != opts.HeaderRow {
			return row{}, nil, fmt.Errorf("--header-row %d is an empty row", opts.HeaderRow)
		}
		start = max(at+1, from(opts.FirstRow))
	case opts.FirstRow > 0:
		start = from(opts.FirstRow)
	default:
		if at, _ = bestHeader(rows); at < 0 {
			at = namedHeader(rows, opts)
		}
		if at < 0 {
			if at, start, err = unknownHeader(rows); err != nil {
				return row{}, nil, err
			}
		}
		start = max(start, at+1)
		for _, above := range rows[:max(at, 0)] {
			if above.filled() >= rows[at].filled() && slices.ContainsFunc(above.cells, isAddress) {
				return row{}, nil, fmt.Errorf("row %d looks like a voter, but stands above the headings in row %d; "+
					"move the headings to the top, or skip it with --header-row %[2]d",
					above.number, rows[at].number)
			}
		}
	}
	if at >= 0 {
		header = rows[at]
	}
	for i, line := range rows {
		switch {
		case i == at:
		case opts.LastRow > 0 && line.number > opts.LastRow:
			r.note("row %d was skipped as a footer: %.60q", line.number, line.text())
		case i < start:
			r.note("row %d was skipped as a title: %.60q", line.number, line.text())
		case at >= 0 && slices.Equal(line.cells, header.cells):
			r.note("row %d was skipped: it repeats the headings", line.number)
		case line.filled() == 1 && strings.HasPrefix(line.cell(0), "# "),
			rulePattern.MatchString(line.text()):
			r.note("row %d was skipped as a comment: %.60q", line.number, line.text())
		default:
			body = append(body, line)
		}
	}
	body = r.dropTotals(body, opts.LastRow, header.column(opts.WeightColumn))
	if opts.LastRow == 0 {
		body, err = r.dropFooters(header, body)
	}
	return header, body, err
}

// unknownHeader handles a file without known headings. It skips titles, and
// takes the next row for a header if it is unlike the rows below.
func unknownHeader(rows []row) (at, start int, err error) {
	for start < len(rows)-1 && rows[start].filled() == 1 && isTitle(rows[start]) {
		start++
	}
	if len(rows)-start < 2 {
		return -1, start, nil
	}
	first, below := rows[start], rows[start+1:]
	width, _ := usualWidth(below)
	unlike, alike := 0, 0
	for i, cell := range first.cells {
		switch k := columnKind(below, i); {
		case k == words || k == empty || cell == "":
		case kindOf(cell) == words:
			unlike++
		default:
			alike++
		}
	}
	switch {
	case alike > 0:
	case unlike > 1:
		return start, start + 1, nil
	case unlike == 1 || len(first.cells) == 1 && width > 1:
		return 0, 0, fmt.Errorf("row %d (%.60q) is unlike the rows below it; if it holds headings give --header-row %[1]d, "+
			"if it is a voter --first-row %[1]d, and if it is a title --first-row %[3]d",
			first.number, first.text(), below[0].number)
	}
	return -1, start, nil
}
