package audit

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"ddemos/election"
	"ddemos/internal/sys/textfile"
)

const (
	maxRowSize = 1 << 20
	separators = ",;\t|"
	// A line above the table with this many digits is a claim, not a title.
	manyDigits = 20
)

// A row is one claim as it was written.
type row struct {
	line         int
	option, code string
}

// table is how the rows are laid out. A header sets it, also in mid-file, where several voters' files were joined.
type table struct {
	headed       bool
	separator    rune
	option, code int // columns
	width        int
	started      bool
}

// readRows calls more for each claim in a file, until that returns false. Text in an old code page is read as it is,
// since digits are ASCII in all of them.
func readRows(r io.Reader, more func(row) bool) error {
	file := bufio.NewReader(r)
	start, _ := file.Peek(4) // an error comes again on reading
	if string(start) == "PK\x03\x04" || string(start) == "\xd0\xcf\x11\xe0" {
		return errors.New("it is a workbook; save it as CSV")
	}
	lines := bufio.NewScanner(textfile.NewReader(file))
	lines.Buffer(nil, maxRowSize)
	lines.Split(scanLines)
	var t table
	number := 0
	for lines.Scan() {
		number++
		first, line := number, strings.TrimPrefix(lines.Text(), "\ufeff") // joined files have a mark each
		for t.insideQuotes(line) {
			if len(line) > maxRowSize || !lines.Scan() {
				return fmt.Errorf("line %d: a quotation mark is never closed; remove it", first)
			}
			number, line = number+1, line+"\n"+lines.Text()
		}
		r, isClaim, err := t.read(line)
		if err != nil {
			return fmt.Errorf("line %d: %w", first, err)
		}
		r.line = first
		if isClaim && !more(r) {
			return nil
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than %d bytes; give a CSV file with a row for each code", number+1, maxRowSize)
	}
	return lines.Err()
}

// scanLines ends a line at LF, CR LF or CR.
func scanLines(data []byte, atEOF bool) (int, []byte, error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 && data[i] == '\r' && i+1 < len(data) && data[i+1] != '\n' {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}

// insideQuotes reports whether a line ends within a quoted field.
func (t *table) insideQuotes(line string) bool {
	if !t.headed || strings.Count(line, `"`)%2 == 0 {
		return false
	}
	return strings.HasPrefix(line, `"`) || strings.Contains(line, string(t.separator)+`"`)
}

func split(line string, separator rune) []string {
	fields := strings.Split(line, string(separator))
	if strings.Contains(line, `"`) {
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = separator, true, separator != '\t'
		if quoted, err := r.Read(); err == nil {
			fields = quoted
		}
	}
	for i, field := range fields {
		fields[i] = strings.TrimFunc(field, func(r rune) bool {
			return unicode.IsSpace(r) || unicode.In(r, unicode.Cf, unicode.Cc) || r == unicode.ReplacementChar
		})
	}
	return fields
}

// read takes in a header, passes over a title or an empty row, or returns a claim.
func (t *table) read(line string) (r row, isClaim bool, err error) {
	if len(election.Digits(line)) < manyDigits {
		if t.readHeader(line) || strings.HasPrefix(line, "#") || !t.started {
			return row{}, false, nil
		}
	}
	t.started = true
	separator, option, code := t.separator, t.option, t.code
	if !t.headed {
		separator, option, code = ',', 0, 1
		if i := strings.IndexAny(line, separators); i >= 0 {
			separator = rune(line[i])
		}
	}
	fields := split(line, separator)
	switch {
	case strings.Join(fields, "") == "":
		return row{}, false, nil
	case len(fields) == 1:
		return row{code: fields[0]}, true, nil
	case t.headed && len(fields) > t.width && len(election.Digits(strings.Join(fields[t.width:], ""))) >= manyDigits:
		return row{}, false, errors.New("it has more columns than the header; give each code its own row")
	case !t.headed && len(fields) > 2 && strings.Join(fields[2:], "") != "":
		return row{}, false, errors.New(
			"it is not clear which column is which; write a header above it that names the columns option and code")
	case !t.headed && len(election.Digits(fields[0])) >= manyDigits:
		option, code = 1, 0
	}
	fields = append(fields, make([]string, max(option, code)+1)...)
	return row{option: fields[option], code: fields[code]}, true, nil
}

var (
	optionHeadings = []string{"option", "options", "optionno", "optionnumber", "choice"}
	codeHeadings   = []string{"code", "codes", "votecode", "votingcode"}
)

func (t *table) readHeader(line string) bool {
	for _, separator := range separators {
		headings := split(strings.ToLower(line), separator)
		for i, h := range headings {
			headings[i] = strings.Join(strings.FieldsFunc(h, func(r rune) bool { return !unicode.IsLetter(r) }), "")
		}
		option := slices.IndexFunc(headings, func(h string) bool { return slices.Contains(optionHeadings, h) })
		code := slices.IndexFunc(headings, func(h string) bool { return slices.Contains(codeHeadings, h) })
		if option >= 0 && code >= 0 {
			*t = table{headed: true, started: true, separator: separator, option: option, code: code, width: len(headings)}
			return true
		}
	}
	return false
}
