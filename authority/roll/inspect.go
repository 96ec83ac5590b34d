package roll

import (
	"fmt"
	"slices"
	"strings"
)

// A Source is one column of the file.
type Source struct {
	// Example is its first cell that is not empty.
	Heading, Example string
	// Use is the field that it fills: "id", "name", "email", "phone", "address", "group" or "weight". It is empty if
	// there is none. A column that is both a group and a part of the address has "group".
	Use string
}

func sourcesOf(header row, body []row) []Source {
	sources := make([]Source, tableWidth(header, body))
	for i := range sources {
		sources[i].Heading = header.cell(i)
		if first := slices.IndexFunc(body, func(r row) bool { return r.cell(i) != "" }); first >= 0 {
			sources[i].Example = body[first].cell(i)
		}
	}
	return sources
}

func (c columns) markUses(sources []Source) {
	for f, name := range fieldNames {
		for _, i := range c[field(f)] {
			sources[i].Use = name
		}
	}
}

// A Fault is a row that must be corrected.
type Fault struct {
	// Row is its number as a spreadsheet shows it.
	Row     int
	Cells   []string
	Problem string
}

// Faults is the error of a roll whose columns are understood, but some of whose rows are wrong.
type Faults []Fault

// maxProblems is how many faulty rows the error's text lists.
const maxProblems = 50

func (f Faults) Error() string {
	var text strings.Builder
	text.WriteString("the roll needs correcting:")
	for _, fault := range f[:min(len(f), maxProblems)] {
		fmt.Fprintf(&text, "\n  row %d: %s", fault.Row, fault.Problem)
	}
	if more := len(f) - maxProblems; more > 0 {
		fmt.Fprintf(&text, "\n  and %d more", more)
	}
	return text.String()
}

func (f *Faults) add(r row, format string, args ...any) {
	*f = append(*f, Fault{r.number, r.cells, fmt.Sprintf(format, args...)})
}
