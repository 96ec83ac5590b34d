package roll

import (
	"fmt"
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxProblems is how many faulty rows one error lists.
const maxProblems = 50

var (
	domainPattern = regexp.MustCompile(`@([\pL\pN]([\pL\pM\pN-]*[\pL\pM\pN])?\.)+\pL[\pL\pM\pN-]+$`)
	namedAddress  = regexp.MustCompile(`^"?([^<>@]*?)"?\s*<([^<>]*)>[,;]?$`)
	scientific    = regexp.MustCompile(`^\d[.,]\d+[Ee]\+\d+$|^\dE\+\d+$`)
	failedFormula = regexp.MustCompile(`^#(N/A|REF!|VALUE!|NAME\?|DIV/0!)$`)
)

// isAddress accepts a bare e-mail address whose domain could exist.
func isAddress(s string) bool {
	invisible := func(c rune) bool { return !unicode.IsGraphic(c) || unicode.IsSpace(c) }
	if len(s) > 254 || !domainPattern.MatchString(s) || strings.ContainsFunc(s, invisible) {
		return false
	}
	a, err := mail.ParseAddress(s)
	return err == nil && a.Address == s
}

// unguard removes what people add to keep a spreadsheet from eating zeros: ="007" and '007.
func unguard(cell string) string {
	if len(cell) > 2 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`) {
		return cell[2 : len(cell)-1]
	}
	if len(cell) > 1 && cell[0] == '\'' && strings.ContainsRune("+0123456789", rune(cell[1])) {
		return cell[1:]
	}
	return cell
}

func (c columns) voter(r row) Voter {
	join := func(f field, sep string) string {
		var parts []string
		inTown := false
		for _, i := range c[f] {
			for line := range strings.Lines(unguard(r.cell(i))) {
				if line = strings.Join(strings.Fields(line), " "); line == "" {
					continue
				}
				// Postcode, town and region share a line.
				continues := inTown
				if inTown = slices.Contains(c[fieldTown], i); inTown && continues {
					parts[len(parts)-1] += " " + line
				} else {
					parts = append(parts, line)
				}
			}
		}
		return strings.Join(parts, sep)
	}
	v := Voter{
		ID: join(fieldID, " "), Name: join(fieldName, " "), Email: join(fieldEmail, " "),
		Phone: join(fieldPhone, " "), Address: join(fieldAddress, "\n"), Row: r.number,
	}
	if m := namedAddress.FindStringSubmatch(v.Email); m != nil {
		v.Email = m[2]
		if !c.settled(fieldName) {
			v.Name = m[1]
		}
	}
	v.Email = strings.TrimPrefix(v.Email, "mailto:")
	return v
}

// fault says what is wrong with a row by itself, or nothing.
func fault(v Voter, r row, width int) string {
	if len(r.cells) > width && (row{cells: r.cells[width:]}).filled() > 0 {
		return fmt.Sprintf("it has %d cells where the table has %d; "+
			"put quotation marks around a value that holds the separator", len(r.cells), width)
	}
	if v.ID+v.Name+v.Email+v.Phone == "" {
		return "it has no id, name, e-mail address or phone number; fill one in, or delete the row"
	}
	for _, cell := range r.cells {
		if strings.Contains(cell, "\n") && (width == 1 ||
			separators(cell) >= max(width-1, 2) && strings.Contains(v.ID+v.Name, strings.Join(strings.Fields(cell), " "))) {
			return "one cell runs over several lines that look like voters; look for a stray quotation mark"
		}
	}
	for f, value := range []string{v.ID, v.Name, v.Email, v.Phone, v.Address} {
		switch {
		case utf8.RuneCountInString(value) > maxCellRunes:
			return fmt.Sprintf("the %s is longer than the limit of %d characters", fieldNames[f], maxCellRunes)
		case strings.ContainsFunc(value, func(c rune) bool { return unicode.IsControl(c) && c != '\n' }):
			return fmt.Sprintf("the %s %.60q holds a control character; remove it", fieldNames[f], value)
		case scientific.MatchString(value):
			return fmt.Sprintf("the %s %q was shortened by a spreadsheet; format that column as text and enter it again",
				fieldNames[f], value)
		case failedFormula.MatchString(value):
			return fmt.Sprintf("the %s is the spreadsheet error %s; correct the formula", fieldNames[f], value)
		}
	}
	if v.Email != "" && !isAddress(v.Email) {
		return fmt.Sprintf("%.80q is not an e-mail address; correct it, or leave the cell empty", v.Email)
	}
	return ""
}

// separators counts the most frequent of the usual separators in a cell.
func separators(cell string) (n int) {
	for sep := range separatorNames {
		n = max(n, strings.Count(cell, sep))
	}
	return n
}

// collect makes a voter of every row, or lists the rows that are at fault.
func (r *Roll) collect(header row, body []row, c columns) error {
	width := len(header.cells)
	switch {
	case r.workbook: // cells cannot slip into the next column
		width = tableWidth(header, body)
	case header.number == 0:
		width, _ = usualWidth(body)
	}
	var problems []string
	ids, emails := map[string]int{}, map[string]int{}
	unique := func(seen map[string]int, what, value string, number int) {
		key := strings.ToLower(strings.ToUpper(value))
		if first, ok := seen[key]; ok {
			problems = append(problems, fmt.Sprintf("row %d: the %s %.80q is also in row %d; each voter needs their own",
				number, what, value, first))
		} else if value != "" {
			seen[key] = number
		}
	}
	r.Voters = make([]Voter, len(body))
	for i, line := range body {
		v := c.voter(line)
		if problem := fault(v, line, width); problem != "" {
			problems = append(problems, fmt.Sprintf("row %d: %s", v.Row, problem))
			continue
		}
		unique(ids, "id", v.ID, v.Row)
		unique(emails, "e-mail address", v.Email, v.Row)
		r.Voters[i] = v
	}
	if n := len(problems); n > 0 {
		if n > maxProblems {
			problems = append(problems[:maxProblems], fmt.Sprintf("and %d more", n-maxProblems))
		}
		return fmt.Errorf("the roll needs correcting:\n  %s", strings.Join(problems, "\n  "))
	}
	r.noteGaps("id", len(ids), func(v Voter) string { return v.ID })
	r.noteGaps("e-mail address", len(emails), func(v Voter) string { return v.Email })
	r.noteNamesakes()
	return nil
}

func (r *Roll) noteGaps(what string, have int, value func(Voter) string) {
	if have > 0 && have < len(r.Voters) {
		first := slices.IndexFunc(r.Voters, func(v Voter) bool { return value(v) == "" })
		r.note("no %s for %d of %d voters, the first in row %d", what, len(r.Voters)-have, len(r.Voters), r.Voters[first].Row)
	}
}

// noteNamesakes points at rows that nothing tells apart. They may be two people.
func (r *Roll) noteNamesakes() {
	seen := map[Voter]int{}
	var repeats [][2]int // the row where a voter came first, and a later one
	for _, v := range r.Voters {
		number := v.Row
		v.Row = 0
		if first, ok := seen[v]; ok {
			repeats = append(repeats, [2]int{first, number})
		} else if v.ID == "" && v.Email == "" {
			seen[v] = number
		}
	}
	if len(repeats) > 0 {
		r.note("rows %d and %d are alike (%d repeated in all); each gets a ballot, so check that they are different people",
			repeats[0][0], repeats[0][1], len(repeats))
	}
}
