package check

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"ddemos/internal/node/condition"
	"ddemos/internal/node/nodedir"
)

// faults lists the nodes that a report blames, each with the detail.
func faults(r *Report) (list string) {
	for _, f := range r.In(Fault) {
		list += fmt.Sprintf("%s: %s\n", f.Node, f.Detail)
	}
	return list
}

func TestTheOddClockIsBlamed(t *testing.T) {
	for _, c := range []struct {
		seconds []time.Duration // how far each core is ahead of this machine
		want    string
	}{
		{[]time.Duration{0, 4, -4, 1}, ""},
		{[]time.Duration{0, 90, 0, -6}, "core-2: its clock is 1m30s ahead of this machine's\n" +
			"core-4: its clock is 6s behind this machine's\n"},
		{[]time.Duration{-60, -60, -61, 0}, "election: most nodes' clocks are 1m0s behind this machine's\n" +
			"core-4: its clock is 1m0s ahead of most nodes'\n"},
		{[]time.Duration{60}, "core-1: its clock is 1m0s ahead of this machine's\n"},
	} {
		var nodes []condition.Node
		for i, ahead := range c.seconds {
			nodes = append(nodes, condition.Node{Name: nodedir.Core.Name(i), Ahead: ahead * time.Second})
		}
		r := new(Report)
		if r.judgeClocks(nodes); faults(r) != c.want {
			t.Errorf("%d gave:\n%s", c.seconds, faults(r))
		}
	}
}

func TestTheOddReleaseIsBlamedAndCannotDriveATerminal(t *testing.T) {
	r := new(Report)
	r.judgeReleases([]condition.Node{{Name: "core-1", Release: "1.0\x1b[2J" + strings.Repeat("x", 9000)},
		{Name: "core-2", Release: "1.1"}, {Name: "board-1", Release: "1.1"}})
	if got := faults(r); len(r.In(Fault)) != 1 || !strings.HasPrefix(got, `core-1: it runs release "1.0`) ||
		!strings.Contains(got, `most nodes run "1.1"`) || strings.Contains(got, "\x1b") {
		t.Errorf("the faults are:\n%s", got)
	}
}
