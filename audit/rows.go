package audit

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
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
	line                                         int
	option, code, text, fingerprint, voter, rank string
	// numbered says that the header calls the option a number, so that it is never an option's name.
	numbered bool
}

// A column is one that the audit reads. A table may have others too.
type column int

const (
	optionColumn column = iota
	codeColumn
	textColumn
	fingerprintColumn
	voterColumn
	rankColumn
)

// headings gives the column for each heading, once that is reduced to its letters in lower case.
var headings = map[string]column{
	"option": optionColumn, "options": optionColumn, "choice": optionColumn,
	"optionno": optionColumn, "optionnumber": optionColumn,
	"code": codeColumn, "codes": codeColumn, "votecode": codeColumn, "votingcode": codeColumn,
	"text": textColumn, "optiontext": textColumn, "optionstext": textColumn, "optionname": textColumn,
	"fingerprint": fingerprintColumn, "electionfingerprint": fingerprintColumn,
	"voter": voterColumn, "voterid": voterColumn, "voterno": voterColumn, "voternumber": voterColumn,
	"rank": rankColumn, "ranks": rankColumn, "rankno": rankColumn, "ranknumber": rankColumn, "preference": rankColumn,
}

// table is how the rows are laid out. A header sets it, also in mid-file, where several voters' files were joined.
type table struct {
	headed, numbered bool
	separator        rune
	columns          map[column]int
	width            int
	started          bool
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
		fields[i] = strings.TrimFunc(field, isPadding)
	}
	return fields
}

func isPadding(r rune) bool { return unicode.IsSpace(r) || unicode.In(r, unicode.Cf, unicode.Cc) }

// trimDamage also drops what is not UTF-8 from a field's ends, such as an old code page's hard space.
func trimDamage(field string) string {
	return strings.TrimFunc(field, func(r rune) bool { return isPadding(r) || r == unicode.ReplacementChar })
}

// read takes in a header, passes over a title or an empty row, or returns a claim.
func (t *table) read(line string) (r row, isClaim bool, err error) {
	if len(election.Digits(line)) < manyDigits {
		if t.readHeader(line) || strings.HasPrefix(line, "#") || !t.started {
			return row{}, false, nil
		}
	}
	t.started = true
	separator, columns := t.separator, t.columns
	if !t.headed {
		separator, columns = ',', map[column]int{optionColumn: 0, codeColumn: 1}
		if i := strings.IndexAny(line, separators); i >= 0 {
			separator = rune(line[i])
		}
	}
	fields := split(line, separator)
	_, hasText := columns[textColumn]
	switch {
	case trimDamage(strings.Join(fields, "")) == "":
		return row{}, false, nil
	case len(fields) == 1:
		return row{code: trimDamage(fields[0])}, true, nil
	case t.headed && len(fields) > t.width && len(election.Digits(strings.Join(fields[t.width:], ""))) >= manyDigits:
		return row{}, false, errors.New("it has more columns than the header; give each code its own row")
	case hasText && len(fields) > t.width && strings.Join(fields[t.width:], "") != "":
		return row{}, false, fmt.Errorf(
			"it has more columns than the header; put a text that holds %q in quotation marks", string(separator))
	case !t.headed && len(fields) > 2 && strings.Join(fields[2:], "") != "":
		return row{}, false, errors.New(
			"it is not clear which column is which; write a header above it that names the columns option and code")
	case !t.headed && len(election.Digits(fields[0])) >= manyDigits:
		columns = map[column]int{optionColumn: 1, codeColumn: 0}
	}
	field := func(c column) string {
		if i, ok := columns[c]; ok && i < len(fields) {
			return fields[i]
		}
		return ""
	}
	return row{option: trimDamage(field(optionColumn)), code: trimDamage(field(codeColumn)), text: field(textColumn),
		fingerprint: trimDamage(field(fingerprintColumn)), voter: field(voterColumn),
		rank: trimDamage(field(rankColumn)), numbered: t.numbered}, true, nil
}

// readHeader takes a line that names the code and another column. Of two columns with one meaning, the first counts.
func (t *table) readHeader(line string) bool {
	for _, separator := range separators {
		fields := split(strings.ToLower(line), separator)
		found := table{headed: true, started: true, separator: separator, columns: map[column]int{}, width: len(fields)}
		for i, field := range fields {
			heading := strings.Join(strings.FieldsFunc(field, func(r rune) bool { return !unicode.IsLetter(r) }), "")
			c, known := headings[heading]
			if _, taken := found.columns[c]; known && !taken {
				found.columns[c] = i
				found.numbered = found.numbered || heading == "optionno" || heading == "optionnumber"
			}
		}
		if _, hasCode := found.columns[codeColumn]; hasCode && len(found.columns) > 1 {
			*t = found
			return true
		}
	}
	return false
}
