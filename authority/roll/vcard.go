package roll

import (
	"cmp"
	"fmt"
	"io"
	"mime/quotedprintable"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
)

// A card is one contact: its properties by name, such as EMAIL. Telephones still export version 2.1, with
// quoted-printable text and bare parameters, which the vCard libraries for Go do not read.
type card map[string][]property

type property struct {
	parameters string // in upper case, each after a semicolon
	value      string
}

var (
	propertyLine = regexp.MustCompile(`^(?:[\w-]+\.)?([\w-]+)((?:;(?:[^:"]|"[^"]*")*)?):`)
	cardCharset  = regexp.MustCompile(`CHARSET=([\w-]+)`)
	component    = regexp.MustCompile(`(?s)((?:[^;\\]|\\.)*);`)
	cardEscapes  = strings.NewReplacer(`\n`, "\n", `\N`, "\n", `\,`, ",", `\;`, ";", `\:`, ":", `\\`, `\`)
)

// readCards makes a row of each vCard, numbered from 1.
func (r *Roll) readCards(text string) (table, error) {
	t := table{headings: []string{"Name", "Email", "Phone", "Address"}}
	var open card
	number := 0
	for text != "" {
		var line string
		line, text = cutUnfolded(text)
		m := propertyLine.FindStringSubmatch(line)
		if m == nil { // an empty line, or the rest of a photograph
			continue
		}
		name, p := strings.ToUpper(m[1]), property{strings.ToUpper(m[2]), line[len(m[0]):]}
		switch {
		case name == "BEGIN" && open == nil:
			open, number = card{}, number+1
		case name == "BEGIN" || open == nil:
			return table{}, fmt.Errorf("vCard %d does not end where it should; export the contacts again", number)
		case name != "END":
			open[name] = append(open[name], p)
		case strings.EqualFold(cmp.Or(open.text("KIND"), open.text("X-ADDRESSBOOKSERVER-KIND")), "group"):
			r.note("vCard %d was skipped: %.60q is a group of contacts", number, open.text("FN"))
			open = nil
		default:
			t.rows, open = append(t.rows, row{number: number, cells: open.cells()}), nil
		}
	}
	if open != nil {
		return table{}, fmt.Errorf("the file ends in the middle of vCard %d; export the contacts again", number)
	}
	r.Format = "vCards, a row for each"
	return t, nil
}

// cutUnfolded takes a line off the text, with the lines that continue it.
func cutUnfolded(text string) (line, rest string) {
	line, rest, _ = strings.Cut(text, "\n")
	head, _, _ := strings.Cut(line, ":")
	quoted := strings.Contains(strings.ToUpper(head), "QUOTED-PRINTABLE")
	var whole strings.Builder
	for rest != "" {
		if start, broken := strings.CutSuffix(line, "="); quoted && broken {
			line = start
		} else if rest[0] == ' ' || rest[0] == '\t' {
			rest = rest[1:]
		} else {
			break
		}
		whole.WriteString(line)
		line, rest, _ = strings.Cut(rest, "\n")
	}
	return whole.String() + line, rest
}

// best decodes the first property of that name that has the earliest of the wanted parameters, or else the first.
func (c card) best(name string, wanted ...string) string {
	for _, parameter := range append(wanted, "") {
		has := func(p property) bool {
			return strings.Contains(p.parameters, parameter) && strings.Trim(p.value, "; ") != ""
		}
		if i := slices.IndexFunc(c[name], has); i >= 0 {
			return c[name][i].decoded()
		}
	}
	return ""
}

func (p property) decoded() string {
	if !strings.Contains(p.parameters, "QUOTED-PRINTABLE") {
		return p.value
	}
	data, err := io.ReadAll(quotedprintable.NewReader(strings.NewReader(p.value)))
	if err != nil {
		return p.value
	}
	if utf8.Valid(data) {
		return string(data)
	}
	charset := "windows-1252"
	if m := cardCharset.FindStringSubmatch(p.parameters); m != nil {
		charset = m[1]
	}
	if enc, err := htmlindex.Get(charset); err == nil {
		data, _ = enc.NewDecoder().Bytes(data) // A byte that the encoding lacks becomes U+FFFD, not an error.
	}
	return string(data)
}

func (c card) text(name string, wanted ...string) string {
	return clean(cardEscapes.Replace(c.best(name, wanted...)))
}

// components splits a value at its semicolons. Those that it lacks are empty.
func components(value string) (parts [7]string) {
	for i, m := range component.FindAllStringSubmatch(value+";", len(parts)) {
		parts[i] = cardEscapes.Replace(m[1])
	}
	return parts
}

func (c card) cells() []string {
	n := components(c.best("N"))                   // family, given and middle names
	a := components(c.best("ADR", "PREF", "HOME")) // box, flat, street, town, region, postcode, country
	return []string{
		cmp.Or(c.text("FN"), clean(n[1]+" "+n[2]+" "+n[0]), c.text("ORG")),
		c.text("EMAIL", "PREF"),
		strings.TrimPrefix(c.text("TEL", "CELL", "PREF"), "tel:"),
		clean(strings.Join([]string{a[0], a[1], a[2], a[3] + " " + a[4] + " " + a[5], a[6]}, "\n")),
	}
}
