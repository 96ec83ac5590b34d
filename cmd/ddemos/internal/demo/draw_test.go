package demo

import (
	"io"
	"testing"

	"ddemos/internal/testkit/electiontest"
)

func TestTheDemoFailsUnlessTheResultIsWhatWasCast(t *testing.T) {
	for _, c := range []struct {
		totals    []int
		serve, ok bool
	}{
		{[]int{3, 2, 1, 0}, false, true},
		{[]int{2, 3, 1, 0}, false, false},
		{[]int{3, 2, 1, 1}, false, false},
		{[]int{3, 2, 1, 1}, true, true},
		{[]int{2, 2, 1, 2}, true, false},
	} {
		d := &demo{Options: Options{Out: io.Discard, Serve: c.serve},
			m: electiontest.New(t, electiontest.Definition(), 9).Manifest, cast: []int{3, 2, 1, 0}}
		if err := d.compare(c.totals); (err == nil) != c.ok {
			t.Errorf("result %v, serving %v: %v", c.totals, c.serve, err)
		}
	}
}
