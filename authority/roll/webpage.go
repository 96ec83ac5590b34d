package roll

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

var (
	charsetTag   = regexp.MustCompile(`(?i)<meta[^>]*charset=["']?([\w-]+)`)
	notDisplayed = regexp.MustCompile(`(?i)display\s*:\s*none`)
)

// declaredCharset returns the encoding that a web page names. Many name one and are in UTF-8, which wins.
func declaredCharset(data []byte) string {
	if m := charsetTag.FindSubmatch(data[:min(len(data), sniffBytes)]); m != nil && !utf8.Valid(data) {
		return string(m[1])
	}
	return ""
}

// readWebPage takes the page's tables for sheets, named by their numbers. A table that holds others only lays them out.
func (r *Roll) readWebPage(text, wanted string) (table, error) {
	page, err := html.Parse(strings.NewReader(text))
	if err != nil {
		return table{}, fmt.Errorf("this is not a readable web page (%w); save the voters as CSV", err)
	}
	var sheets []sheet
	cells := 0
	for _, t := range elements(page, atom.Table) {
		if len(elements(t, atom.Table)) == 0 && len(elements(t, atom.Tr)) > 0 {
			read := func() ([]row, error) { return webRows(t, &cells) }
			sheets = append(sheets, sheet{name: strconv.Itoa(len(sheets) + 1), read: read})
		}
	}
	if len(sheets) == 0 {
		return table{}, refuseKind("an HTML or XML file with no table of voters")
	}
	return r.pickSheet("HTML table", sheets, wanted)
}

func elements(within *html.Node, tags ...atom.Atom) (found []*html.Node) {
	for n := range within.Descendants() {
		if slices.Contains(tags, n.DataAtom) {
			found = append(found, n)
		}
	}
	return found
}

func htmlAttribute(n *html.Node, name string) string {
	if i := slices.IndexFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name }); i >= 0 {
		return n.Attr[i].Val
	}
	return ""
}

// webRows reads a table, and adds to the count of cells. A cell that spans others leaves them empty.
func webRows(t *html.Node, cells *int) ([]row, error) {
	var rows []row
	var spannedUntil [maxColumns]int // for each column, the last row that a cell from above reaches
	for i, tr := range elements(t, atom.Tr) {
		r := row{number: i + 1, hidden: notDisplayed.MatchString(htmlAttribute(tr, "style"))}
		for _, td := range elements(tr, atom.Td, atom.Th) {
			for len(r.cells) < maxColumns && spannedUntil[len(r.cells)] >= r.number {
				r.cells = append(r.cells, "")
			}
			text := clean(webText(td))
			for range repeats(htmlAttribute(td, "colspan")) {
				if len(r.cells) == maxColumns {
					return nil, tooWide(r.number)
				}
				spannedUntil[len(r.cells)] = i + repeats(htmlAttribute(td, "rowspan"))
				r.cells, text = append(r.cells, text), ""
			}
		}
		if *cells += len(r.cells); *cells > maxCells {
			return nil, errTooManyCells
		}
		if r.filled() > 0 {
			rows = append(rows, r)
		}
	}
	return rows, nil
}

// webText is a cell's text as a browser shows it: only tags break its lines.
func webText(cell *html.Node) string {
	var text strings.Builder
	for n := range cell.Descendants() {
		switch {
		case n.DataAtom == atom.Br || n.DataAtom == atom.P || n.DataAtom == atom.Div:
			text.WriteByte('\n')
		case n.Type == html.TextNode && n.Parent.DataAtom != atom.Script && n.Parent.DataAtom != atom.Style:
			text.WriteString(strings.ReplaceAll(n.Data, "\n", " "))
		}
	}
	return text.String()
}
