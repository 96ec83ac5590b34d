package roll

import (
	"slices"
	"strings"
)

// byContent gives fields to columns by what they hold. Under a header that already identifies the voters, an unknown
// heading is an extra column, unless it holds the only e-mail addresses.
func (c columns) byContent(header row, body []row, width int) error {
	identified := len(c[fieldID])+len(c[fieldName])+len(c[fieldEmail]) > 0 &&
		slices.ContainsFunc(header.cells, func(h string) bool { return recognise(h) >= 0 })
	body = body[:min(len(body), sampleRows)]
	byKind := map[kind][]int{}
	for i := range width {
		if !c.uses(i) && recognise(header.cell(i)) < 0 {
			k := columnKind(body, i)
			byKind[k] = append(byKind[k], i)
		}
	}
	// Beside an id, long numbers that start with 0 are telephone numbers.
	if tokens := byKind[token]; len(tokens) > 1 && len(byKind[telephone]) == 0 {
		isNational := func(s string) bool { return len(s) >= 10 && s[0] == '0' && !hasLetter(s) }
		national := keep(tokens, func(i int) bool { return most(body, i, isNational) })
		if len(national) == 1 {
			byKind[telephone], byKind[token] = national, keep(tokens, func(i int) bool { return i != national[0] })
		}
	}
	distinct := func(i int) bool { return mostlyDistinct(body, i) }
	spaced := func(i int) bool { return most(body, i, func(s string) bool { return strings.Contains(s, " ") }) }
	noDigits := func(i int) bool { return most(body, i, func(s string) bool { return !hasDigit(s) }) }

	for _, guess := range []struct {
		field      field
		candidates []int
	}{
		{fieldEmail, byKind[mailbox]},
		{fieldPhone, byKind[telephone]},
		{fieldID, narrow(byKind[token], distinct)},
		{fieldName, narrow(narrow(narrow(byKind[words], noDigits), distinct), spaced)},
	} {
		switch {
		case c.settled(guess.field) || len(guess.candidates) == 0 || identified && guess.field != fieldEmail:
		case len(guess.candidates) > 1:
			return ambiguous(guess.field, guess.candidates, header, body)
		default:
			c[guess.field] = guess.candidates
		}
	}
	return nil
}

func keep(list []int, test func(int) bool) []int {
	return slices.DeleteFunc(slices.Clone(list), func(i int) bool { return !test(i) })
}

// narrow keeps the columns that pass the test, unless none does.
func narrow(list []int, test func(int) bool) []int {
	if kept := keep(list, test); len(kept) > 0 {
		return kept
	}
	return list
}

// most reports whether more than half of a column's filled cells pass the test.
func most(body []row, column int, test func(string) bool) bool {
	balance := 0
	for _, r := range body {
		if cell := r.cell(column); cell != "" && test(cell) {
			balance++
		} else if cell != "" {
			balance--
		}
	}
	return balance > 0
}

func mostlyDistinct(body []row, column int) bool {
	seen := map[string]bool{}
	return most(body, column, func(s string) bool {
		fresh := !seen[s]
		seen[s] = true
		return fresh
	})
}
