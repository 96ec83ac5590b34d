package roll

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

var fieldNames = [...]string{"id", "name", "email", "phone", "address", "group", "weight"}

// columns maps each field to the columns that make it up, in order. A field
// that is present with no columns was turned off by the organiser.
type columns map[field][]int

func (c columns) uses(column int) bool {
	for _, list := range c {
		if slices.Contains(list, column) {
			return true
		}
	}
	return false
}

// settled reports whether a field has its columns, or was turned off.
func (c columns) settled(f field) bool { _, ok := c[f]; return ok }

func tableWidth(header row, body []row) int {
	width := len(header.cells)
	for _, r := range body {
		width = max(width, len(r.cells))
	}
	return width
}

// A layout says where a voter's fields stand in her row.
type layout struct {
	columns
	addresses []address
}

// assignColumns goes by the organiser's flags, then by headings, then by content.
func assignColumns(header row, body []row, opts Options) (*layout, error) {
	c, width := columns{}, tableWidth(header, body)
	flags := []string{opts.IDColumn, opts.NameColumn, opts.EmailColumn, opts.PhoneColumn, opts.AddressColumn,
		opts.GroupColumn, opts.WeightColumn}
	for f, given := range flags {
		if err := c.byFlag(field(f), given, header, width); err != nil {
			return nil, err
		}
	}
	if err := c.byHeading(header, body); err != nil {
		return nil, err
	}
	if err := c.byContent(header, body, width); err != nil {
		return nil, err
	}
	if len(c[fieldID])+len(c[fieldName])+len(c[fieldEmail])+len(c[fieldPhone]) == 0 {
		return nil, errors.New("no column holds names, ids or e-mail addresses; " +
			"point to one with --name-column, --id-column or --email-column")
	}
	l := &layout{columns: c}
	if c.settled(fieldAddress) {
		l.addresses = []address{{street: slices.Collect(slices.Chunk(c[fieldAddress], 1))}}
		return l, nil
	}
	taken := maps.Clone(c)
	delete(taken, fieldGroup) // A town or a building may be both a group and a part of the address.
	l.addresses = findAddresses(header, body, taken)
	for _, a := range l.addresses {
		c[fieldAddress] = append(c[fieldAddress], keep(a.columns(), func(i int) bool { return !c.uses(i) })...)
	}
	return l, nil
}

func (c columns) byFlag(f field, given string, header row, width int) error {
	if given == "" {
		return nil
	}
	c[f] = nil
	if given == "none" {
		return nil
	}
	names := []string{given}
	if (f == fieldName || f == fieldAddress) && !slices.Contains(header.cells, given) {
		names = strings.Split(given, ",")
	}
	for _, name := range names {
		i := header.column(name)
		if i < 0 || i >= width {
			return fmt.Errorf("--%s-column: there is no column %q; give a number from 1 to %d, or one of the headings %.40q",
				fieldNames[f], name, width, header.cells)
		}
		c[f] = append(c[f], i)
	}
	return nil
}

// column finds a column by its number from 1, or by its heading in this row. It is negative if there is none.
func (r row) column(name string) int {
	if n, err := strconv.Atoi(strings.TrimSpace(name)); err == nil {
		return n - 1
	}
	return r.heading(name)
}

func (r row) heading(name string) int {
	name = strings.Join(strings.Fields(clean(name)), " ")
	return slices.IndexFunc(r.cells, func(h string) bool {
		return h != "" && strings.EqualFold(strings.Join(strings.Fields(h), " "), name)
	})
}

// byHeading gives fields to columns by their headings. Where several columns claim a field, the one with the lowest
// rank wins. A rank is a place in headings, pushed back if only the content showed the field or the column is empty.
func (c columns) byHeading(header row, body []row) error {
	found, rank := columns{}, map[field]int{}
	for i, cell := range header.cells {
		h := recognise(cell)
		if h < 0 || c.uses(i) {
			continue
		}
		f, k := headings[h].field, columnKind(body, i)
		switch {
		case k == mailbox && (f == fieldAddress || f == fieldName && len(header.cells) == 1):
			f, h = fieldEmail, len(headings)
		case k == token && f == fieldName && headings[h].pattern.MatchString("member"):
			f, h = fieldID, len(headings)
		case k == empty:
			h += 2 * len(headings)
		}
		switch best, seen := rank[f]; {
		case f == fieldAddress: // See findAddresses.
		case !seen || h < best:
			found[f], rank[f] = []int{i}, h
		case h == best && k != empty && f != fieldPhone: // No ballot goes to a telephone, so the first will do.
			found[f] = append(found[f], i)
		}
	}
	for _, f := range []field{fieldID, fieldName, fieldEmail} {
		if len(found[f]) > 1 && !c.settled(f) {
			return ambiguous(f, found[f], header, body)
		}
	}

	// Beside "Vorname", "Name" is the family name; beside "Apellidos", "Nombre" is the given one.
	name, given, family := found[fieldName], found[fieldGiven], found[fieldFamily]
	plain := len(name) > 0 && headings[rank[fieldName]%len(headings)].pattern.MatchString("name")
	switch {
	case len(name) == 0:
		found[fieldName] = slices.Concat(given, found[fieldMiddle], family)
	case plain && len(given) > 0 && len(family) == 0 && !contains(body, name[0], given[0]):
		found[fieldName] = slices.Concat(given, found[fieldMiddle], name)
	case plain && len(family) > 0 && len(given) == 0 && !contains(body, name[0], family[0]):
		found[fieldName] = slices.Concat(name, found[fieldMiddle], family)
	}
	for f := range field(len(fieldNames)) {
		if !c.settled(f) && len(found[f]) > 0 {
			c[f] = found[f]
		}
	}
	return nil
}

// contains reports whether one column already includes the text of another.
func contains(body []row, outer, inner int) bool {
	return !slices.ContainsFunc(body, func(r row) bool { return !strings.Contains(r.cell(outer), r.cell(inner)) })
}

func ambiguous(f field, candidates []int, header row, body []row) error {
	var list []string
	for _, i := range candidates {
		if header.cell(i) != "" {
			list = append(list, label(header, i))
		} else {
			list = append(list, fmt.Sprintf("column %d (%.30q)", i+1, body[0].cell(i)))
		}
	}
	hint := ""
	if f == fieldName {
		hint = fmt.Sprintf(", or join them with --name-column %d,%d", candidates[0]+1, candidates[1]+1)
	}
	return fmt.Errorf("the %s could be in %s; choose one, as in --%[1]s-column %[3]d%s",
		fieldNames[f], strings.Join(list, " or "), candidates[0]+1, hint)
}

func label(header row, i int) string {
	if header.cell(i) == "" {
		return fmt.Sprintf("column %d", i+1)
	}
	return fmt.Sprintf("column %d %.40q", i+1, header.cell(i))
}

func (c columns) describe(header row, body []row) []string {
	var lines []string
	add := func(name string, list []int) {
		var labels []string
		for _, i := range list {
			labels = append(labels, label(header, i))
		}
		if len(labels) > 0 {
			lines = append(lines, fmt.Sprintf("%-9s %s", name+":", strings.Join(labels, ", ")))
		}
	}
	for f, name := range fieldNames {
		add(name, c[field(f)])
	}
	var unused []int
	for i := range tableWidth(header, body) {
		if !c.uses(i) && columnKind(body, i) != empty {
			unused = append(unused, i)
		}
	}
	add("not used", unused)
	return lines
}
