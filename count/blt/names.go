package blt

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// readNames reads the names and the title. Mostly each has a line, and what follows it there, such as a party, is
// dropped. So are any lines after the title. But several quoted names may also share a line.
func (r *reader) readNames() error {
	r.inNames = true
	var rows [][]string
	for len(rows) <= r.Options && r.next() {
		if likePapers.MatchString(r.text) {
			return r.errorf("%.40q stands among the names; only the last line of the papers may be a lone 0", r.text)
		}
		if !utf8.ValidString(r.text) {
			r.text = strings.ToValidUTF8(r.text, string(utf8.RuneError))
			r.Warnings = append(r.Warnings, fmt.Sprintf("line %d: some letters are not in UTF-8, and cannot be shown; "+
				"save the file as UTF-8", r.number))
		}
		rows = append(rows, texts(r.text))
	}
	all := slices.Concat(rows...)
	if len(rows) > r.Options {
		all = nil
		for _, row := range rows {
			all = append(all, row[0])
		}
	}
	if len(all) != r.Options+1 {
		return r.errorf("the file ends with %d lines of text, and needs %d names and then a title; "+
			"add what is missing, one to a line", len(rows), r.Options)
	}
	r.Names, r.Title = all[:r.Options], all[r.Options]
	return nil
}

var (
	likePapers = regexp.MustCompile(`^(\(.*\)\s*)?([\d=-]+\s+)*0$`)
	// A quoted text ends at the first quotation mark after which the line ends or another text starts, so that it can
	// hold a nickname in quotation marks. Failing that, it ends at the last one.
	quotedText = regexp.MustCompile(`^"(.*?)"(?:[\s,;]*$|[\s,;]+("))`)
	looseText  = regexp.MustCompile(`^["“](.*)["”]`)
)

// texts splits a line into its quoted texts, of which it gives at least one. An unquoted line is one text, up to any
// tab.
func texts(line string) (found []string) {
	for match := quotedText.FindStringSubmatch(line); match != nil; match = quotedText.FindStringSubmatch(line) {
		found, line = append(found, strings.ReplaceAll(match[1], `""`, `"`)), line[len(match[0])-len(match[2]):]
	}
	if len(found) > 0 {
		return found
	} else if match := looseText.FindStringSubmatch(line); match != nil {
		return match[1:]
	}
	name, _, _ := strings.Cut(line, "\t")
	return []string{strings.TrimSpace(name)}
}
