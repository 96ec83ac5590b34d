package codesfile

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

func TestOnlyTheTableAsWrittenIsRead(t *testing.T) {
	const ballots, lines = 3, 4
	e := electiontest.New(t, electiontest.Definition(), ballots)
	l := &e.Manifest.Layout
	line := func(serial int, part election.Part, index int) Line {
		code, receipt := e.Line(serial, 0, part, index)
		return Line{Option: index + 1, Code: code, Receipt: receipt}
	}
	rows := []string{Header(&e.Manifest.Layout)}
	for i := range ballots * 2 * lines {
		serial, part := i/(2*lines)+1, election.Part(i/lines%2)
		rows = append(rows, string(AppendLine(nil, l, l.Slot(serial, 0), part, line(serial, part, i%lines))))
	}
	readSecond := func(rows []string) (*Ballot, error) {
		out := t.TempDir()
		if err := os.Mkdir(filepath.Join(out, Dir), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(out, Dir, Name), []byte(strings.Join(rows, "")), 0o600); err != nil {
			t.Fatal(err)
		}
		codes, err := Open(out, l)
		if err != nil {
			return nil, err
		}
		defer codes.Close()
		return codes.Ballot(2)
	}
	if b, err := readSecond(rows); err != nil || b.Parts[election.B][0][2] != line(2, election.B, 2) {
		t.Fatalf("the second ballot did not come back: %v", err)
	}

	swapped, stolen := slices.Clone(rows), slices.Clone(rows)
	swapped[9], swapped[10] = swapped[10], swapped[9]
	stolen[9] = strings.Replace(stolen[9], line(2, election.A, 0).Code, line(1, election.A, 0).Code, 1)
	for name, damaged := range map[string][]string{
		"a ballot short": rows[:len(rows)-2*lines], "no header": rows[1:],
		"two rows swapped": swapped, "another ballot's code": stolen,
	} {
		if _, err := readSecond(damaged); err == nil || !strings.Contains(err.Error(), "is not as set-up wrote it") {
			t.Errorf("%s: %v", name, err)
		}
	}
}
