package roll

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// oneColumn is the separator of a plain list. It never splits a line, because decode refuses text that holds it.
const oneColumn = "\x00"

// sampleRows is how many rows decide the separator and the columns.
const sampleRows = 500

var separatorNames = map[string]string{
	"\t": "separated by tabs", ";": "separated by semicolons", ",": "separated by commas",
	"|": "separated by bars", oneColumn: "one voter a line",
}

func (r *Roll) readText(text, sep string) ([]row, error) {
	// A list copied out of a chat or a wiki comes in a code fence. An empty line keeps the rows' numbers.
	if strings.HasPrefix(text, "```") {
		_, text, _ = strings.Cut(text, "\n")
		text = "\n" + strings.TrimSuffix(strings.TrimRight(text, " \n"), "```")
	}
	// Excel declares the separator in a first line such as "sep=;".
	line, rest, _ := strings.Cut(text, "\n")
	if line = strings.Trim(line, `"`); len(line) == 5 && strings.HasPrefix(strings.ToLower(line), "sep=") {
		text, sep = "\n"+rest, cmp.Or(sep, line[4:])
	}
	switch sep {
	case "":
		sep = detectSeparator(text)
	case "tab", `\t`:
		sep = "\t"
	case "none":
		sep = oneColumn
	}
	if utf8.RuneCountInString(sep) != 1 || sep == `"` || sep == "\n" {
		return nil, fmt.Errorf("--separator %q must be one character, or tab, or none", sep)
	}
	if name, ok := separatorNames[sep]; ok {
		r.Format += ", " + name
	} else {
		r.Format += fmt.Sprintf(", separated by %q", sep)
	}
	return splitRows(text, sep, len(text))
}

// detectSeparator prefers the separator that shows the most headings, and then the one that splits the most rows alike.
func detectSeparator(text string) string {
	best, bestHeadings, bestShare := oneColumn, 0, 0.0
	for _, sep := range []string{"\t", ";", "|", ",", oneColumn} {
		// A broken row ends the sample; reading in full reports it.
		rows, _ := splitRows(text, sep, sampleRows)
		if len(rows) == 0 && strings.Trim(text, sep+" \n") == "" {
			return sep
		}
		at, headings := bestHeader(rows)
		share := 0.0
		width, n := usualWidth(rows[max(at, 0):])
		if width > 1 && (sep != "," || headings > 0 || !surnamesFirst(text, rows)) {
			share = float64(n) / float64(len(rows)-max(at, 0))
		}
		switch {
		case headings > 0 && len(rows[at].cells) == 1 && sep != oneColumn:
			continue
		case headings == 0 && share < 0.5:
			continue
		}
		if headings > bestHeadings || headings == bestHeadings && share > bestShare {
			best, bestHeadings, bestShare = sep, headings, share
		}
	}
	return best
}

// surnamesFirst recognises a plain list in the style "Lovelace, Ada".
func surnamesFirst(text string, rows []row) bool {
	for _, r := range rows {
		if len(r.cells) > 2 || kindOf(r.cell(0)) != words || len(r.cells) == 2 && kindOf(r.cell(1)) != words {
			return false
		}
	}
	return strings.Count(text, ",") == strings.Count(text, ", ")
}

// usualWidth returns the most common number of cells, and how many rows have it.
func usualWidth(rows []row) (width, count int) {
	counts := map[int]int{}
	for _, r := range rows {
		w := len(r.cells)
		counts[w]++
		if counts[w] > count || counts[w] == count && w > width {
			width, count = w, counts[w]
		}
	}
	return width, count
}

// splitRows reads up to limit rows that are not empty. encoding/csv will not do: strict, it refuses padding around
// quotes and nicknames in quotes; lazy, it lets one stray quote swallow the voters after it.
func splitRows(text, sep string, limit int) ([]row, error) {
	var rows []row
	for number := 1; text != "" && len(rows) < limit; number++ {
		r := row{number: number}
		for more := true; more; {
			cell, rest, closed := cutCell(text, sep)
			if !closed {
				return rows, fmt.Errorf("row %d opens a quotation mark that is never closed; close or remove it", number)
			}
			if len(r.cells) == maxColumns {
				return rows, tooWide(number)
			}
			r.cells = append(r.cells, clean(cell))
			if text, more = strings.CutPrefix(rest, sep); !more {
				text = strings.TrimPrefix(rest, "\n")
			}
		}
		if r.filled() > 0 {
			rows = append(rows, r)
		}
	}
	return rows, nil
}

func tooWide(number int) error {
	return fmt.Errorf("row %d has more than the limit of %d columns; put each voter on a row of their own",
		number, maxColumns)
}

// cutCell takes one cell off the text. The rest starts at a separator or line end.
func cutCell(text, sep string) (cell, rest string, closed bool) {
	padding := strings.ReplaceAll(" \t\u00a0", sep, "")
	if quoted, ok := strings.CutPrefix(strings.TrimLeft(text, padding), `"`); ok {
		end := 0
		for {
			i := strings.IndexByte(quoted[end:], '"')
			if i < 0 {
				return "", "", false
			}
			end += i
			if !strings.HasPrefix(quoted[end:], `""`) {
				break
			}
			end += 2
		}
		rest = strings.TrimLeft(quoted[end+1:], padding)
		if rest == "" || rest[0] == '\n' || strings.HasPrefix(rest, sep) {
			return strings.ReplaceAll(quoted[:end], `""`, `"`), rest, true
		}
		if strings.Contains(quoted[:end], "\n") {
			return "", "", false
		}
	}
	if end := strings.IndexAny(text, sep+"\n"); end >= 0 {
		return text[:end], text[end:], true
	}
	return text, "", true
}

// clean trims padding, visible or not, and composes accents.
func clean(cell string) string {
	return norm.NFC.String(strings.TrimFunc(cell, func(c rune) bool {
		return unicode.IsSpace(c) || unicode.Is(unicode.Cf, c)
	}))
}
