package roll

import (
	"strconv"
	"strings"
	"unicode"

	"ddemos/election"
)

// maxFigureBytes bounds a cell that is read as a number.
const maxFigureBytes = 200

// A mark is what stands before the decimals. The other of the two may group the thousands.
type mark int

const (
	point mark = iota
	comma
)

var markNames = []string{"point", "comma"}

// A figure is a cell that holds a number. A cell cannot always tell its own mark: "1,250" has two readings.
type figure struct {
	// readings has the number by each mark, or "" if it is no number by that mark.
	readings [2]election.Decimal
	// unit is what stands beside the number, such as "%", "€", "shares" or the "/1000" of a fraction.
	unit string
}

var (
	// figureParts finds a currency sign, the number, its exponent and a unit.
	figureParts = lazily(`^(\p{Sc}|%)? ?\+?([\d.,' ٫]*\d)(?:[Ee]([-+]?\d{1,2}))? ?([%‰\p{Sc}\pL]\D*|/ ?\d[\d.,' ]*)?$`)
	// numberForms finds the whole part and the decimals, by each mark. India groups by twos above the thousands.
	numberForms = [2]pattern{
		point: lazily(`^(\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:[.٫](\d+))?$`),
		comma: lazily(`^(\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:[,٫](\d+))?$`),
	}
)

// plainSign replaces the digits and signs of other scripts. Arabic's decimal mark stays, since it has one reading only.
func plainSign(c rune) rune {
	switch {
	case unicode.IsDigit(c):
		return rune(election.Digits(string(c))[0])
	case unicode.IsSpace(c):
		return ' '
	case unicode.Is(unicode.Cf, c):
		return -1
	case strings.ContainsRune("’ʼ٬", c):
		return '\''
	case strings.ContainsRune("٪％", c):
		return '%'
	case c == '，' || c == '．':
		return c - '，' + ','
	}
	return c
}

// figure reads a cell as a number that is not negative. A workbook's stored value counts, and not its rounded display,
// but the display must be a number too: a date is also stored as one.
func (r row) figure(column int) (f figure) {
	cell := unguard(r.cell(column))
	if len(cell) > maxFigureBytes {
		return figure{}
	}
	parts := figureParts().FindStringSubmatch(strings.Map(plainSign, cell))
	if parts == nil {
		return figure{}
	}
	f.unit = strings.ToLower(parts[1] + parts[4])
	exponent, _ := strconv.Atoi(parts[3]) // none is 0
	for m, form := range numberForms {
		if number := form().FindStringSubmatch(parts[2]); number != nil {
			f.readings[m] = decimal(string(election.Digits(number[1]))+"."+number[2], exponent)
		}
	}
	if r.stored == nil || !f.readable() {
		return f
	}
	stored, err := strconv.ParseFloat(r.stored(column), 64)
	switch {
	case err != nil:
		return f
	case !(stored >= 0 && stored < 1e99):
		return figure{}
	case f.unit == "%": // 12.5% is stored as 0.125, and must read as it would in a CSV file.
		stored *= 100
	}
	exact := decimal(strconv.FormatFloat(stored, 'f', -1, 64), 0)
	return figure{[2]election.Decimal{exact, exact}, f.unit}
}

func (f figure) readable() bool { return f.readings != [2]election.Decimal{} }

func (f figure) ambiguous() bool {
	return f.readings[point] != "" && f.readings[comma] != "" && f.readings[point] != f.readings[comma]
}

// value is near enough for telling totals. It is 0 if the figure is no number by this mark.
func (f figure) value(m mark) float64 {
	value, _ := strconv.ParseFloat(string(f.readings[m]), 64)
	return value
}

// decimal writes a number times ten to the exponent in its shortest form, without the noise of binary arithmetic, as in
// 0.30000000000000004. That noise fills 15 digits or more. No weight has more than 10, so rounding to 12 changes none.
func decimal(number string, exponent int) election.Decimal {
	const noisy, kept = 15, 12
	value, _ := strconv.ParseFloat(number+"e"+strconv.Itoa(exponent), 64) // the patterns let only numbers through
	if len(strings.Trim(strings.ReplaceAll(number, ".", ""), "0")) >= noisy {
		value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'e', kept-1, 64), 64)
	}
	return election.Decimal(strconv.FormatFloat(value, 'f', -1, 64))
}
