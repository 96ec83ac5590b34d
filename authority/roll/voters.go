package roll

import (
	"fmt"
	"net/mail"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"ddemos/authority/internal/mailaddr"
)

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

// join puts the lines of some cells together, each without spare spaces.
func (r row) join(columns []int, sep string) string {
	var parts []string
	for _, i := range columns {
		for line := range strings.Lines(unguard(r.cell(i))) {
			if line = strings.Join(strings.Fields(line), " "); line != "" {
				parts = append(parts, line)
			}
		}
	}
	return strings.Join(parts, sep)
}

func (l *layout) voter(r row) Voter {
	// Google Contacts puts several values in one cell, with colons between them.
	first := func(f field) string { value, _, _ := strings.Cut(r.join(l.columns[f], " "), " ::: "); return value }
	v := Voter{
		ID: r.join(l.columns[fieldID], " "), Name: r.join(l.columns[fieldName], " "), Email: first(fieldEmail),
		Phone: first(fieldPhone), Address: addressOf(r, l.addresses), Row: r.number,
		Groups: groupsIn(r.join(l.columns[fieldGroup], " ")),
	}
	if m := namedAddress.FindStringSubmatch(v.Email); m != nil {
		v.Email = m[2]
		if !l.settled(fieldName) {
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
	for f, value := range []string{v.ID, v.Name, v.Email, v.Phone, v.Address, v.Groups} {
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
func (r *Roll) collect(body []row, l *layout, width int) error {
	var problems Faults
	var sharing []Voter
	ids, emails := map[string]*Voter{}, map[string]*Voter{}
	// earlier returns the first voter who had the key, unless that is v.
	earlier := func(seen map[string]*Voter, key string, v *Voter) *Voter {
		first := seen[key]
		if first == nil && key != "" {
			seen[key] = v
		}
		return first
	}
	r.Voters = make([]Voter, len(body))
	for i, line := range body {
		r.Voters[i] = l.voter(line)
		v := &r.Voters[i]
		if problem := fault(*v, line, width); problem != "" {
			problems.add(line, "%s", problem)
			continue
		}
		if first := earlier(ids, strings.ToLower(strings.ToUpper(v.ID)), v); first != nil {
			problems.add(line, "the id %.80q is also in row %d; each voter needs their own", v.ID, first.Row)
		}
		switch first := earlier(emails, mailaddr.Key(v.Email), v); {
		case first == nil:
		case first.ID != "" && v.ID != "":
			sharing = append(sharing, *v)
		default:
			problems.add(line, "the e-mail address %.80q is also in row %d; "+
				"if these are two people, give each an id, such as a member's number", v.Email, first.Row)
		}
	}
	if len(problems) > 0 {
		return problems
	}
	r.noteVoters(sharing, "share a mailbox with a voter above them, where each can read the other's ballot")
	r.noteGaps()
	r.noteNamesakes()
	return nil
}
