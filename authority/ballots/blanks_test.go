package ballots

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/authority"
	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/voting/codetable"
)

// A paperPart is a part's lines from top to bottom: two options, then two blanks.
type paperPart = []codesfile.Line

// mergedParts returns every part as the mail-merge table has it.
func mergedParts(t *testing.T, s *Set) (parts []paperPart) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "merge.csv")
	check(t, s.Merge(t.Context(), path))
	for _, row := range must(csv.NewReader(bytes.NewReader(must(os.ReadFile(path)))).ReadAll())[1:] {
		var lines []codesfile.Line
		for pair := range slices.Chunk(row[len(ballotfile.Headings(new(election.Layout))):], 2) {
			lines = append(lines, codesfile.Line{Code: pair[0], Receipt: pair[1]})
		}
		parts = slices.AppendSeq(parts, slices.Chunk(lines, 4))
	}
	return parts
}

// showsChoices reports whether sorting each part by compare says anything about the paper's order. If it says
// nothing, all 24 orders are equally likely, and chi-squared passes 90 less than once in a billion runs.
func showsChoices(parts []paperPart, compare func(a, b codesfile.Line) int) bool {
	seen := map[[4]int]float64{}
	for _, part := range parts {
		order := [4]int{0, 1, 2, 3}
		slices.SortFunc(order[:], func(a, b int) int { return compare(part[a], part[b]) })
		seen[order]++
	}
	expected := float64(len(parts)) / 24
	chiSquared := float64(24-len(seen)) * expected
	for _, count := range seen {
		chiSquared += (count - expected) * (count - expected) / expected
	}
	return chiSquared > 90
}

func TestThePapersOrderShowsNothing(t *testing.T) {
	const ballots = 150
	plan := must(election.ParsePlan(fmt.Appendf(nil, `
title = "Blanks"
opens = 2027-03-01T08:00:00Z
closes = 2027-03-03T20:00:00Z
voters = %d
trustees.count = 1
question = [{text = "Who?", options = ["a", "b"], min = 0, max = 2}]`, ballots)))
	out := t.TempDir()
	m := must(authority.Setup(t.Context(), plan, out, authority.Options{}))
	open := func() *Set {
		s := must(Open(out))
		t.Cleanup(func() { check(t, s.Close()) })
		return s
	}
	stored := func() (parts []paperPart) {
		s := open()
		for r, err := range s.recipients(Selection{}) {
			check(t, err)
			b := must(s.codes.Ballot(r.Serial))
			parts = append(parts, b.Parts[election.A][0], b.Parts[election.B][0])
		}
		return parts
	}
	// Cores, boards and trustees all hold a part's lines in one order, which the boards publish.
	table := codetable.NewTable(codetable.NewShape(&m.Layout, len(m.Cores)), 0,
		bytes.NewReader(must(os.ReadFile(filepath.Join(out, "core-1", codetable.File)))))
	position := func(line codesfile.Line) codetable.Line {
		code := must(m.ReadCode(line.Code))
		at, _ := must(table.Read(code.Slot)).Find(code.Secret)
		return at
	}
	byPosition := func(a, b codesfile.Line) int { return cmp.Compare(position(a), position(b)) }
	checkHidden := func(what string, parts []paperPart) {
		for by, compare := range map[string]func(a, b codesfile.Line) int{
			"positions": byPosition,
			"codes":     func(a, b codesfile.Line) int { return cmp.Compare(a.Code, b.Code) },
			"receipts":  func(a, b codesfile.Line) int { return cmp.Compare(a.Receipt, b.Receipt) },
		} {
			if len(parts) != 2*ballots || showsChoices(parts, compare) {
				t.Errorf("in the %d parts of %s, the %s show which lines are blank", len(parts), what, by)
			}
		}
	}
	sameCodes := func(a, b []paperPart) bool {
		return slices.EqualFunc(slices.Concat(a...), slices.Concat(b...),
			func(a, b codesfile.Line) bool { return a.Code == b.Code && a.Receipt == b.Receipt })
	}
	checkHidden("codes.csv", stored())
	if !sameCodes(stored(), mergedParts(t, open())) {
		t.Error("the paper differs from codes.csv")
	}

	// Earlier releases wrote the blanks by position.
	path := filepath.Join(out, codesfile.Dir, codesfile.Name)
	rows := strings.SplitAfter(string(must(os.ReadFile(path))), "\n")
	for part := range slices.Chunk(rows[1:len(rows)-1], 4) {
		slices.SortFunc(part[2:], func(a, b string) int {
			return byPosition(codesfile.Line{Code: strings.Split(a, ",")[4]}, codesfile.Line{Code: strings.Split(b, ",")[4]})
		})
	}
	check(t, errors.Join(os.WriteFile(path, []byte(strings.Join(rows, "")), 0o600),
		os.Remove(filepath.Join(out, ballotfile.Dir, ballotfile.ShuffledFile))))
	if !showsChoices(stored(), byPosition) {
		t.Fatal("the test does not see the leak in an earlier release's table")
	}
	paper := mergedParts(t, open())
	checkHidden("an earlier set-up's mail merge", paper)
	for i, part := range stored() {
		if part[0].Code != paper[i][0].Code || part[1].Code != paper[i][1].Code {
			t.Fatal("an option's line has moved")
		}
	}

	// Every copy must be alike, or a voter who resends from a second copy would switch codes.
	var want []string
	for _, line := range slices.Concat(paper...) {
		want = append(want, line.Code, line.Receipt)
	}
	printed := must(open().Print(t.Context(), t.TempDir(), PrintOptions{Format: "html"}))
	inOrder(t, string(must(os.ReadFile(printed.Files[0]))), want...)
}
