// Package blt reads and writes BLT files, in which councils and counting programs exchange rankings:
//
//	3 1          the candidates and the seats
//	-2           withdrawn candidates, if any
//	5 1 3 0      five papers that rank 1 and then 3
//	4 3 0
//	0            the end of the papers
//	"Oak"        a name for each candidate
//	"Ash"
//	"Elm"
//	"Our tree"   the title
//
// The format has no standard. [Read] takes its dialects where they mean one thing, and names the line where not.
package blt

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"ddemos/count"
)

// The limits of a file, beside those of a [count.Contest]. Both count bytes of UTF-8.
const (
	MaxSize = 128 << 20
	MaxLine = 64 << 10
)

// A File is a contest with its names.
type File struct {
	count.Contest
	// Names has one for each option. They and the Title are as the file has them, so escape them before showing them.
	Names []string
	Title string
	// Warnings say what Read had to assume.
	Warnings []string
}

// Encode writes the plainest form of the format, in UTF-8.
func (f *File) Encode() []byte {
	var out bytes.Buffer
	fmt.Fprintln(&out, f.Options, f.Seats)
	if len(f.Withdrawn) > 0 {
		var marks []any
		for _, option := range f.Withdrawn {
			marks = append(marks, -option)
		}
		fmt.Fprintln(&out, marks...)
	}
	for _, b := range f.Bundles {
		fmt.Fprint(&out, b.Papers)
		for _, option := range b.Choices {
			fmt.Fprint(&out, " ", option)
		}
		fmt.Fprintln(&out, " 0")
	}
	fmt.Fprintln(&out, 0)
	for _, text := range slices.Concat(f.Names, []string{f.Title}) {
		fmt.Fprintf(&out, "\"%s\"\n", strings.Map(quotable, text))
	}
	return out.Bytes()
}

// quotable replaces what would end a name early. Programs agree on no way to escape it.
func quotable(r rune) rune {
	switch {
	case r == '"':
		return '\''
	case unicode.IsControl(r), r == '\u2028', r == '\u2029':
		return ' '
	}
	return r
}
