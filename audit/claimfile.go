package audit

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"ddemos/election"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/visible"
)

const (
	maxClaims   = 100_000_000
	maxMistakes = 20
)

// ReadClaims reads a table with the columns option, code, text, rank, fingerprint and voter, as a spreadsheet saves it
// or a person types it; docs/spec.md says which may be left out. It skips no row that might be a claim: if it cannot
// read one, it fails and names the line.
func ReadClaims(m *election.Manifest, r io.Reader) (*Claims, error) {
	claims := new(Claims)
	if err := claims.Add(m, "", r); err != nil {
		return nil, err
	}
	return claims, nil
}

// Add reads one more file as [ReadClaims] does. If there are several, the report calls each by its name. The zero
// Claims are ready for Add, and must not be used after it has failed.
func (cs *Claims) Add(m *election.Manifest, name string, r io.Reader) error {
	if cs.names == nil {
		cs.names = newNames(m)
	}
	hash, offset := sha256.New(), cs.lastLine
	hash.Write(cs.hash[:])
	cs.files = append(cs.files, claimsFile{name, offset})
	var mistakes []string
	total := func() int { return len(cs.sorted) + len(cs.foreign) }
	before := total()
	err := readRows(io.TeeReader(r, hash), func(r row) bool {
		cs.lastLine = uint32(min(int64(offset)+int64(r.line), math.MaxUint32))
		if err := cs.read(m, r); err != nil {
			mistakes = append(mistakes, fmt.Sprintf("line %d: %v", r.line, err))
		}
		return len(mistakes) < maxMistakes && total() <= maxClaims
	})
	if len(mistakes) == maxMistakes {
		mistakes = append(mistakes, "(the rest was not read)")
	}
	switch list := strings.Join(mistakes, "\n  "); {
	case err != nil:
		return exit.Usagef("%w", err)
	case total() > maxClaims:
		return exit.Usagef("there are more than %d claims; split the file", maxClaims)
	case list != "":
		return exit.Usagef("correct these lines; a typing mistake is no sign of fraud:\n  %s", list)
	case total() == before:
		return exit.Usagef("there are no claims in it; " +
			"write the header option,code,text,fingerprint and then a row for each code")
	}
	hash.Sum(cs.hash[:0])
	cs.inOrder = false
	return nil
}

// sort puts the claims in order once all files are in.
func (cs *Claims) sort() {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if cs.inOrder {
		return
	}
	slices.SortFunc(cs.sorted, func(a, b claim) int {
		if a.code.Slot != b.code.Slot {
			return cmp.Compare(a.code.Slot, b.code.Slot)
		}
		return cmp.Or(bytes.Compare(a.code.Secret[:], b.code.Secret[:]), cmp.Compare(a.option, b.option),
			cmp.Compare(a.line, b.line))
	})
	cs.inOrder = true
}

// rounded matches what a spreadsheet leaves of a code that it took for a number: 1.2E+27, or a tail of zeros.
var rounded = regexp.MustCompile(`\d[eE]\+?\d+$|0{12}\d{0,2}$`)

func (cs *Claims) read(m *election.Manifest, r row) error {
	codes, err := m.ReadCodes(r.code)
	switch {
	case errors.Is(err, election.ErrNoSuch):
		c := claim{option: cast, line: cs.lastLine}
		if r.option+r.text != "" {
			c.option = 0
		}
		cs.foreign = append(cs.foreign, c)
		return nil
	case r.code == "" && r.fingerprint != "":
		return errors.New("there is no code; write the fingerprint on a row that has a code of that ballot")
	case err != nil && rounded.MatchString(r.code):
		return errors.New(
			"a spreadsheet has rounded the code; format the column as text and type the code again, with its spaces")
	case err != nil && len(election.Digits(r.code)) != m.CodeDigits():
		return fmt.Errorf("the code has %d digits, and this election's codes have %d",
			len(election.Digits(r.code)), m.CodeDigits())
	case err != nil:
		return errors.New("the code's check digits do not match; compare it with the ballot")
	case len(codes) > 1 && r.option+r.text != "":
		return errors.New("there are several codes beside one option; give each its own row")
	}
	c := claim{line: cs.lastLine, voter: voterOf(r.voter)}
	if c.option, c.named, err = cs.names[m.QuestionIndex(codes[0].Slot)].read(r); err != nil {
		return err
	}
	if c.rank, err = cs.names[m.QuestionIndex(codes[0].Slot)].readRank(r.rank); err != nil {
		return err
	} else if c.rank > 0 && len(codes) > 1 {
		return errors.New("there are several codes beside one rank; give each its own row")
	}
	if c.fingerprint, err = readFingerprint(m, r.fingerprint); err != nil {
		return err
	}
	for _, c.code = range codes {
		cs.sorted = append(cs.sorted, c)
	}
	return nil
}

// readFingerprint compares the fingerprint that a voter copied, if she did, with the election's.
func readFingerprint(m *election.Manifest, text string) (match, error) {
	if text == "" {
		return notGiven, nil
	}
	copied, err := ParseFingerprint(text)
	switch {
	case err != nil:
		return notGiven, fmt.Errorf("the fingerprint is not whole (%w); copy all of it, with its spaces", err)
	case copied != m.Fingerprint:
		return differs, nil
	}
	return matches, nil
}

// ParseFingerprint reads a fingerprint as someone copies it from a ballot: in either case, and in any groups.
func ParseFingerprint(text string) (fingerprint election.Digest, err error) {
	digits := strings.FieldsFunc(trimDamage(text), func(r rune) bool {
		return isPadding(r) || r == unicode.ReplacementChar || unicode.Is(unicode.Pd, r)
	})
	err = fingerprint.UnmarshalText([]byte(strings.Join(digits, "")))
	return fingerprint, err
}

// voterOf tells voters apart without keeping what names them. It is 0 for no name.
func voterOf(name string) uint64 {
	if utf8.ValidString(name) { // in an old code page, reducing would make different letters alike
		name = visible.Text(name)
	}
	if name == "" {
		return 0
	}
	sum := sha256.Sum256([]byte(name))
	return binary.BigEndian.Uint64(sum[:]) | 1
}
