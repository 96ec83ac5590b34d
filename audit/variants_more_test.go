package audit

import (
	"bytes"
	"fmt"
	"strings"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
)

const fullHeader = "option,code,text,fingerprint\n"

// fullClaimsOf is claimsOf with the texts and the fingerprint.
func fullClaimsOf(e *play, question int, used election.Part, cast []election.Code) string {
	var rows strings.Builder
	m := e.Manifest
	for _, code := range cast {
		fmt.Fprintf(&rows, ",%s,,%s\n", m.ShowCode(code), m.Fingerprint.Grouped())
	}
	texts := append([]string{"Blank (no choice)"}, m.Questions[question].Options...)
	for _, line := range e.Paper(m.Serial(cast[0].Slot), question, used.Other()) {
		fmt.Fprintf(&rows, "%d,%s,%s,\n", line.Option, m.ShowCode(line.Code), texts[line.Option])
	}
	return rows.String()
}

// handIn finishes the election with ballot 4's claims on question 1, as change leaves them.
func handIn(e *play, change func(rows string) string) {
	_ = e.Record.Put(claimsPath, []byte(fullHeader+change(fullClaimsOf(e, 0, A, e.Vote(4, 0, A, 1)))))
	e.Finish()
}

// respell finishes the election, and then replaces some text in a file.
func respell(e *play, path, old, replacement string) {
	e.Finish()
	edit(e, path, func(b []byte) []byte { return bytes.Replace(b, []byte(old), []byte(replacement), 1) })
}

// notAPoint is odd, which no encoding of a point is.
var notAPoint = group.Encoded{1}

// moreVariants are those of the second example.
var moreVariants = []variant{
	{"manifest-spelt-otherwise", fingerprint, "election.json", func(e *play) {
		respell(e, record.ManifestPath, "Option 1", `Option \u0031`)
	}},
	{"key-repeated-in-the-manifest", fingerprint, "election.json", func(e *play) {
		respell(e, record.ManifestPath, `"title"`, `"title": "Another election",`+"\n"+`  "title"`)
	}},
	{"total-plus-the-group-order", tally.ResultFiles, "result.json", func(e *play) {
		respell(e, record.ResultPath, `"blank": 1`,
			`"blank": 7237005577332262213973186563042994240857116359379907606001950938285454250990`)
	}},
	{"total-of-2-to-the-53", tally.ResultFiles, "question 1", func(e *play) {
		respell(e, record.ResultPath, `"blank": 1`, `"blank": 9007199254740992`)
	}},
	{"keypad-secret-of-10-to-the-24", tally.CodeSize, "serial 4, question 1", func(e *play) {
		e.ForgeCode(4, 0, B, 0, election.Secret{6: 0xd3, 0xc2, 0x1b, 0xce, 0xcc, 0xed, 0xa1})
		e.Finish()
	}},
	{"vss-value-that-is-no-point", tally.Points, "serial 4, question 1: part A: a VSS value", func(e *play) {
		e.EditCell(4, 0, A, func(c *record.Cell) { c.VSS[0] = notAPoint })
		e.Finish()
	}},
	{"first-move-that-is-no-point", tally.Points, "serial 4, question 1: part B: a proof's first move", func(e *play) {
		e.EditCell(4, 0, B, func(c *record.Cell) { c.B1 = notAPoint })
		e.Finish()
	}},
	{"postings-open-a-used-part", sharesHidden, "trustee 2's posting, serial 4, question 1: part A", func(e *play) {
		e.Finish()
		e.Leak(0, 4, 0, A)
		e.Leak(1, 4, 0, A)
	}},
	{"names-swapped-on-paper", partClaims, `is for option 1, "Option 1", but the text beside it is that of option 2`,
		func(e *play) {
			swap := strings.NewReplacer(",Option 1,", ",Option 2,", ",Option 2,", ",Option 1,")
			handIn(e, func(rows string) string {
				// Option 1 comes first, so that the finding is the same whatever the order of the lines.
				before, after, _ := strings.Cut(rows, "\n1,")
				first, rest, _ := strings.Cut(after, "\n")
				return swap.Replace("1," + first + "\n" + before + "\n" + rest)
			})
		}},
	{"another-fingerprint-on-paper", castClaims, "line 2, serial 4, question 1: the fingerprint is not", func(e *play) {
		handIn(e, strings.NewReplacer(e.Manifest.Fingerprint.Grouped(), e.Manifest.Root.Grouped()).Replace)
	}},
	{"one-ballot-for-two-voters", noClash, "serial 4, question 1", func(e *play) {
		handIn(e, func(rows string) string { return rows + rows })
	}},
}
