package blt

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"ddemos/count"
)

type reader struct {
	*lines
	File
	papers int64
	// ids has the line of each ballot's id, and rankedOn the last line that ranks each option.
	ids      map[string]int
	rankedOn []int
}

// Read reads a file in UTF-8, or in UTF-16 or UTF-32. What it returns can be counted.
func Read(in io.Reader) (*File, error) {
	r := &reader{lines: newLines(in), ids: map[string]int{}}
	err := r.readHead()
	if err == nil {
		err = r.readPapers()
	}
	if err == nil {
		err = r.readNames()
	}
	// A file that was cut off explains whatever else seems wrong with it.
	if err := cmp.Or(r.err(), err); err != nil {
		return nil, err
	}
	return &r.File, nil
}

// whole reads a number that has only digits.
func whole(field string) (int, bool) {
	n, err := strconv.ParseUint(field, 10, strconv.IntSize-1)
	return int(n), err == nil
}

func (r *reader) readHead() error {
	if !r.next() {
		return errors.New("the file is empty; a BLT file starts with the numbers of candidates and seats")
	}
	fields := append(strings.Fields(r.text), "")
	options, ok1 := whole(fields[0])
	seats, ok2 := whole(fields[1])
	switch {
	case !ok1 || !ok2 || len(fields) > 3:
		return r.errorf("found %.40q; a BLT file starts with the numbers of candidates and seats, such as 9 4", r.text)
	case options < 1 || options > count.MaxOptions:
		return r.errorf("there are %d candidates, and a count takes from 1 to %d", options, count.MaxOptions)
	case seats < 1 || seats > options:
		return r.errorf("there are %d seats for %d candidates; write the candidates first, and then from 1 to that "+
			"many seats", seats, options)
	}
	r.Options, r.Seats, r.rankedOn = options, seats, make([]int, options+1)
	return nil
}

func (r *reader) readPapers() error {
	for r.next() {
		var err error
		switch first := r.text[0]; {
		case r.text == "0":
			return nil
		case first == '"':
			err = r.errorf("the names begin before the papers have ended; put a line with only 0 before them")
		case first != '-' && first != '[':
			err = r.readBundle()
		case len(r.Bundles) > 0:
			err = r.errorf("found %.40q among the papers; withdrawals come before them, and no count is negative", r.text)
		default:
			err = r.readWithdrawn()
		}
		if err != nil {
			return err
		}
	}
	return r.errorf("the file ends without the line with only 0 that follows the papers; get a whole copy")
}

// readWithdrawn reads -2 -5, or [withdrawn 2 5].
func (r *reader) readWithdrawn() error {
	list, sign := r.text, "-"
	if rest, ok := strings.CutPrefix(list, "[withdrawn "); ok {
		list, sign = strings.TrimSuffix(rest, "]"), ""
	} else if list[0] == '[' {
		return r.errorf("%.40q is a setting of another program, and could change the count; remove it", list)
	}
	for field := range strings.FieldsSeq(list) {
		digits, signed := strings.CutPrefix(field, sign)
		option, ok := whole(digits)
		if !signed || !ok || option < 1 || option > r.Options {
			return r.errorf("%.40q withdraws nobody; write numbers from %s1 to %[2]s%d", field, sign, r.Options)
		}
		if !slices.Contains(r.Withdrawn, option) {
			r.Withdrawn = append(r.Withdrawn, option)
		}
	}
	return nil
}

// readBundle reads an id if there is one, the number of papers, the choices and a 0.
func (r *reader) readBundle() error {
	text, err := r.skipID()
	if err != nil {
		return err
	}
	fields := strings.Fields(text)
	if strings.Contains(text, "=") {
		return r.errorf("%.40q ranks candidates equally, which these rules do not allow; "+
			"order them, or end the ranking before them", r.text)
	} else if len(fields) < 2 || fields[len(fields)-1] != "0" {
		return r.errorf("%.40q is not a ranking; write the number of papers, the choices and a closing 0, "+
			"with spaces between", r.text)
	}
	papers, ok := whole(fields[0])
	if !ok || int64(papers) > count.MaxPapers-r.papers {
		return r.errorf("%.40q is no number of papers; write whole numbers that add up to less than 2^53, "+
			"and scale any fractions by a power of ten", fields[0])
	}
	if text != r.text && papers != 1 && len(r.Warnings) == 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("line %d: the %d after the id is read as a number of papers; "+
			"if it is a first choice, put a 1 after every id", r.number, papers))
	}
	b := count.Bundle{Papers: papers}
	for _, field := range fields[1 : len(fields)-1] {
		switch option, ok := whole(field); {
		case field == "-": // a rank that was left empty
		case !ok || option < 1 || option > r.Options:
			return r.errorf("%.40q is not a candidate; write numbers from 1 to %d, and 0 only at the end", field, r.Options)
		case r.rankedOn[option] != r.number:
			r.rankedOn[option], b.Choices = r.number, append(b.Choices, option)
		}
	}
	r.papers, r.Bundles = r.papers+int64(papers), append(r.Bundles, b)
	return nil
}

// skipID gives the line after its id, which no other line may have.
func (r *reader) skipID() (string, error) {
	if r.text[0] != '(' {
		return r.text, nil
	}
	id, rest, closed := strings.Cut(r.text[1:], ")")
	if !closed {
		return "", r.errorf("the ballot's id does not end; close its parenthesis")
	} else if first, seen := r.ids[id]; seen {
		return "", r.errorf("the ballot %.40q is on line %d too; remove one, or give each its own id", id, first)
	}
	r.ids[id] = r.number
	return rest, nil
}
