// Package spreadsheet keeps users' text from being run as a formula when someone opens one of our CSV files.
// It does so as spreadsheets expect, with an apostrophe before the text.
package spreadsheet

import "regexp"

// start is how a formula begins. Spreadsheets skip spaces and quotes before it, and take the wide signs too.
const start = `[\pZ "]*[-=+@＝＋－＠]`

var (
	// A spreadsheet that is set to another separator starts a new cell after each semicolon, tab or line end.
	formula = regexp.MustCompile(`(^|[;\t\r\n])(` + start + `)`)
	// What a spreadsheet would read as a number or a date, and show changed.
	numeric = regexp.MustCompile(`^(0\d+|\d{12,}|\d+([-/.,:Ee]\d+)+)$`)
	// The apostrophes that Unescape drops. An address may well have a line that starts with one of its own,
	// so after a line end only those before a formula count.
	added = regexp.MustCompile(`(^|;)'|([\t\r\n])'('*` + start + `)`)
)

// Text defuses every formula in a cell. Use it for tables that only people read.
func Text(cell string) string { return formula.ReplaceAllString(cell, "$1'$2") }

// Escape is [Text] for tables that we read again: [Unescape] undoes it exactly. It also keeps a spreadsheet from
// rewriting an id or a telephone number.
func Escape(cell string) string {
	if numeric.MatchString(cell) {
		return "'" + cell
	}
	return Text(added.ReplaceAllString(cell, "$1$2''$3"))
}

// Unescape gives back the text that [Escape] was given.
func Unescape(cell string) string { return added.ReplaceAllString(cell, "$1$2$3") }
