package roll

import (
	"slices"
	"strings"
)

// kindsOfAddress lists the words by which headings tell a person's addresses apart, the best for a ballot first.
// The empty entry stands for headings that have no such word.
var kindsOfAddress = []string{
	`mailing|postal|correspondence`, ``, `home|private?|personal|residential|domicile`, `primary|main|address1`,
	`address2`, `address3`, `billing`, `business|work|office|geschaftlich|bureau`, `other|weitere`,
}

var (
	addressKinds = strings.Join(slices.DeleteFunc(slices.Clone(kindsOfAddress), func(s string) bool { return s == "" }),
		"|")
	// These headings start like a kind of address, and name none.
	plainPart    = whole(`postal(code|town)|address\d`)
	kindPatterns = func() (patterns []pattern) {
		for _, words := range kindsOfAddress {
			patterns = append(patterns, lazily(`^(`+words+`).|`+ // German and French put the word last.
				`^(stra|ort|post|land|rue|ville|code|pays).*(`+words+`)$`))
		}
		return patterns
	}()
)

// plainKind is the place in kindsOfAddress of headings that name no kind.
const plainKind = 1

func kindOfAddress(heading string) int {
	folded := fold(heading)
	for kind, pattern := range kindPatterns {
		if kind != plainKind && pattern.MatchString(folded) && !plainPart.MatchString(folded) {
			return kind
		}
	}
	return plainKind
}

// An address says which columns make up one postal address.
type address struct {
	// whole is columns that hold a ready address, to which the others add only what it lacks.
	whole []int
	// street and place hold the columns of each line, above the town and from the town on.
	street, place [][]int
}

// findAddresses returns the addresses that the headings offer, the best first. Columns that are taken are passed over.
func findAddresses(header row, body []row, taken columns) []address {
	parts := make([]columns, len(kindsOfAddress))
	for kind := range parts {
		parts[kind] = columns{}
	}
	for i, cell := range header.cells {
		if h := recognise(cell); h >= 0 && !taken.uses(i) && columnKind(body, i) != mailbox {
			of := parts[kindOfAddress(cell)]
			of[headings[h].field] = append(of[headings[h].field], i)
		}
	}
	var found []address
	for _, of := range parts {
		a := address{whole: of[fieldWholeAddress], street: streetLines(of), place: placeLines(of)}
		if len(a.place) == 0 { // "Home address" beside a plain "City"
			a.place = placeLines(parts[plainKind])
		}
		if len(a.whole)+len(of[fieldAddress]) > 0 {
			found = append(found, a)
		}
	}
	return found
}

// streetLines gives each column a line, but puts a house's number on the line of the column next to it.
func streetLines(of columns) (lines [][]int) {
	all := slices.Sorted(slices.Values(slices.Concat(of[fieldAddress], of[fieldHouse])))
	for k, i := range all {
		numberFirst := k == 1 && slices.Contains(of[fieldHouse], all[0])
		if numberFirst || k > 0 && slices.Contains(of[fieldHouse], i) {
			lines[len(lines)-1] = append(lines[len(lines)-1], i)
		} else {
			lines = append(lines, []int{i})
		}
	}
	return lines
}

// placeLines puts postcode, town and region on one line. Countries order them differently, and the roll's order is
// the best guide.
func placeLines(of columns) [][]int {
	town := slices.Sorted(slices.Values(slices.Concat(of[fieldPostcode], of[fieldTown], of[fieldRegion])))
	return slices.DeleteFunc([][]int{town, of[fieldCountry]}, func(line []int) bool { return len(line) == 0 })
}

func (a address) columns() []int {
	return slices.Concat(a.whole, slices.Concat(a.street...), slices.Concat(a.place...))
}

// addressOf returns the first address for which a row has a street, or else the first of which it has anything.
func addressOf(r row, addresses []address) string {
	var partial string
	for _, a := range addresses {
		text := a.text(r)
		if r.join(slices.Concat(a.whole, slices.Concat(a.street...)), " ") != "" {
			return text
		}
		if partial == "" {
			partial = text
		}
	}
	return partial
}

func (a address) text(r row) string {
	ready := r.join(a.whole, "\n")
	lines := []string{ready}
	spaced := func(s string) string {
		return " " + strings.Join(strings.Fields(strings.ReplaceAll(s, ",", " ")), " ") + " "
	}
	for _, line := range slices.Concat(a.street, a.place) {
		lacking := keep(line, func(i int) bool { return ready == "" || !strings.Contains(spaced(ready), spaced(r.cell(i))) })
		if len(lacking) == 1 {
			lines = append(lines, r.join(lacking, "\n"))
		} else {
			lines = append(lines, r.join(lacking, " "))
		}
	}
	return strings.Join(slices.DeleteFunc(lines, func(line string) bool { return line == "" }), "\n")
}
