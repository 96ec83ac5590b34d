package audit

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ddemos/election"
	"ddemos/internal/sys/exit"
)

const (
	maxClaims   = 100_000_000
	maxMistakes = 20
)

// ReadClaims reads a table with the columns option and code, as a spreadsheet saves it or a person types it. It skips
// no row that might be a claim: if it cannot read one, it fails and names the line.
func ReadClaims(m *election.Manifest, r io.Reader) (*Claims, error) {
	hash := sha256.New()
	claims := new(Claims)
	var mistakes []string
	total := func() int { return len(claims.sorted) + len(claims.foreign) }
	err := readRows(io.TeeReader(r, hash), func(r row) bool {
		if err := claims.read(m, r); err != nil {
			mistakes = append(mistakes, fmt.Sprintf("line %d: %v", r.line, err))
		}
		return len(mistakes) < maxMistakes && total() <= maxClaims
	})
	if len(mistakes) == maxMistakes {
		mistakes = append(mistakes, "(the rest was not read)")
	}
	switch list := strings.Join(mistakes, "\n  "); {
	case err != nil:
		return nil, exit.Usagef("%w", err)
	case total() > maxClaims:
		return nil, exit.Usagef("there are more than %d claims; split the file", maxClaims)
	case list != "":
		return nil, exit.Usagef("correct these lines; a typing mistake is no sign of fraud:\n  %s", list)
	case total() == 0:
		return nil, exit.Usagef("there are no claims in it; write the header option,code and then a row for each code")
	}
	slices.SortFunc(claims.sorted, func(a, b claim) int {
		if a.code.Slot != b.code.Slot {
			return cmp.Compare(a.code.Slot, b.code.Slot)
		}
		return cmp.Or(bytes.Compare(a.code.Secret[:], b.code.Secret[:]), cmp.Compare(a.option, b.option),
			cmp.Compare(a.line, b.line))
	})
	hash.Sum(claims.hash[:0])
	return claims, nil
}

// rounded matches what a spreadsheet leaves of a code that it took for a number: 1.2E+27, or a tail of zeros.
var rounded = regexp.MustCompile(`\d[eE]\+?\d+$|0{12}\d{0,2}$`)

func (cs *Claims) read(m *election.Manifest, r row) error {
	codes, err := m.ReadCodes(r.code)
	switch {
	case errors.Is(err, election.ErrNoSuch):
		c := claim{option: cast, line: uint32(r.line)}
		if r.option != "" {
			c.option = 0
		}
		cs.foreign = append(cs.foreign, c)
		return nil
	case err != nil && rounded.MatchString(r.code):
		return errors.New(
			"a spreadsheet has rounded the code; format the column as text and type the code again, with its spaces")
	case err != nil && len(election.Digits(r.code)) != m.CodeDigits():
		return fmt.Errorf("the code has %d digits, and this election's codes have %d",
			len(election.Digits(r.code)), m.CodeDigits())
	case err != nil:
		return errors.New("the code's check digits do not match; compare it with the ballot")
	case len(codes) > 1 && r.option != "":
		return errors.New("there are several codes beside one option; give each its own row")
	}
	option, err := readOption(m.Question(codes[0].Slot), r.option)
	if err != nil {
		return err
	}
	for _, code := range codes {
		cs.sorted = append(cs.sorted, claim{code, int32(option), uint32(r.line)})
	}
	return nil
}

// wholeNumber also takes what spreadsheets make of one: '2, ="2", 2.0 and 2,00.
var wholeNumber = regexp.MustCompile(`^['=]?"?(\p{Nd}+)(?:[.,]0*)?"?$`)

// readOption reads an option's number or, failing that, its text.
func readOption(q election.Question, text string) (int, error) {
	if text == "" {
		return cast, nil
	}
	option, first := -1, 1-min(q.Blanks(), 1)
	isNamed := func(option string) bool { return strings.EqualFold(strings.TrimSpace(option), text) }
	if match := wholeNumber.FindStringSubmatch(text); match != nil {
		option, _ = strconv.Atoi(string(election.Digits(match[1]))) // too large is out of range
	} else if i := slices.IndexFunc(q.Options, isNamed); i >= 0 {
		option = i + 1
	} else if strings.EqualFold(text, "blank") {
		option = 0
	}
	if option < first || option > len(q.Options) {
		return 0, fmt.Errorf("the option must be a number from %d to %d, or empty for a code that was cast",
			first, len(q.Options))
	}
	return option, nil
}
