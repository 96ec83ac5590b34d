package audit

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/sys/visible"
)

// What a claim's text names, if not an option or blank.
const (
	noText  = -1
	unknown = -2
)

// names finds a question's options by what voters copy from their ballots.
type names struct {
	q election.Question
	// options lists the options with each visible text. Only an old manifest has several with one.
	options map[string][]int16
	// blanks holds what a ballot calls a blank line, in each of the election's languages.
	blanks []string
}

func newNames(m *election.Manifest) []names {
	blanks := []string{"blank"}
	if m.HasRanked() {
		blanks = append(blanks, visible.Text("no choice"))
	}
	// Set-up printed no ballots from wording that does not load.
	if catalogue, err := messages.New(m.Language, m.Messages); err == nil {
		for _, l := range catalogue.Languages() {
			blanks = append(blanks, visible.Text(l.Text("ballot.blank")))
		}
	}
	all := make([]names, len(m.Questions))
	for i, q := range m.Questions {
		all[i] = names{q, map[string][]int16{}, blanks}
		for option, text := range q.Options {
			look := visible.Text(text)
			all[i].options[look] = append(all[i].options[look], int16(option+1))
		}
	}
	return all
}

// find lists the options, with 0 for blank last, that a text may stand for.
func (n names) find(text string) []int16 {
	look := visible.Text(text)
	found := n.options[look]
	if found == nil { // a spreadsheet marks a text that it would take for a formula or a number
		found = n.options[strings.TrimPrefix(look, "'")]
	}
	if n.q.Blanks() > 0 && slices.Contains(n.blanks, look) {
		found = append(slices.Clip(found), 0)
	}
	return found
}

// read returns the option that a row claims, and the one whose text it gives. A text that is no option's is not a
// mistake in the file: it may be what a false ballot shows.
func (n names) read(r row) (option, named int16, err error) {
	if option, named, err = n.readOption(r); err != nil || r.text == "" {
		return option, named, err
	}
	found := n.find(r.text)
	switch {
	case slices.Contains(found, option):
		named = option
	case len(found) > 0:
		named = found[0]
	case isDamaged(r.text):
		return 0, 0, errors.New(`letters of the text are lost or in an old code page; save the file as "CSV UTF-8"`)
	default:
		named = unknown
	}
	if option == cast {
		option = named
	}
	return option, named, nil
}

// isDamaged reports whether a text is not UTF-8, or has the marks that programs leave for letters they cannot save.
func isDamaged(text string) bool {
	return strings.ContainsRune(text, unicode.ReplacementChar) || strings.Contains(text, "??")
}

// wholeNumber also takes what spreadsheets make of one: '2, ="2", 2.0 and 2,00.
var wholeNumber = regexp.MustCompile(`^['=]?"?(\p{Nd}+)(?:[.,]0*)?"?$`)

// readOption reads the option column, which holds a number or a text. It never guesses between the two.
func (n names) readOption(r row) (option, named int16, err error) {
	// A ballot prints a dash where a blank line would have its number.
	if r.option == "" || slices.Contains([]string{"–", "-"}, r.option) && r.text != "" {
		return cast, noText, nil
	}
	number, first := -1, 1-min(n.q.Blanks(), 1)
	if match := wholeNumber.FindStringSubmatch(r.option); match != nil {
		number, _ = strconv.Atoi(string(election.Digits(match[1]))) // too large is out of range
	}
	isNumber, found := number >= first && number <= len(n.q.Options), n.find(r.option)
	switch {
	case isNumber && (len(found) == 0 || int(found[0]) == number || r.numbered || r.text != ""):
		return int16(number), noText, nil
	case isNumber:
		return 0, 0, fmt.Errorf("%d is the number of one option and the text of option %d; give the text in a column "+
			`named text or, if these are all numbers, name this column "option number"`, number, found[0])
	case len(found) > 0:
		return found[0], found[0], nil
	}
	return 0, 0, fmt.Errorf("the option must be a number from %d to %d, or empty for a code that was cast",
		first, len(n.q.Options))
}

// rankNumber takes a number as a spreadsheet writes it, or with words around it, as in "Rank 2" and "2nd".
var rankNumber = regexp.MustCompile(`^[^\p{Nd}-]*(\p{Nd}+)(?:[.,]0*)?\P{Nd}*$`)

// readRank reads the rank column, and gives 0 if the row has no rank. In a question without ranks the column is not
// read, since a table may use that heading for something else.
func (n names) readRank(text string) (uint8, error) {
	if text == "" || !n.q.Ranked() {
		return 0, nil
	}
	if match := rankNumber.FindStringSubmatch(text); match != nil {
		if rank, _ := strconv.Atoi(string(election.Digits(match[1]))); rank >= 1 && rank <= n.q.Ranks {
			return uint8(rank), nil
		}
	}
	return 0, fmt.Errorf("the rank must be a number from 1 to %d; copy it from the heading of the code's block", n.q.Ranks)
}
