package resulttext

import (
	"fmt"
	"testing"

	"ddemos/election"
	"ddemos/internal/messages"
)

func TestTheLargestTotalsAreShownExactly(t *testing.T) {
	const most = 1<<53 - 1
	l := &election.Layout{WeightDecimals: 4}
	q := election.Question{Options: []string{"All", "Third", "Speck"}, Min: 1, Max: 1}
	got := fmt.Sprint(Words{messages.English()}.Rows(l, q, []int{most, most / 3, 1}, 0, most))
	const want = "[{All 900\u202f719\u202f925\u202f474.0991 100.0% false} " +
		"{Third 300\u202f239\u202f975\u202f158.033 33.3% false} {Speck 0.0001 0.0% false}]"
	if got != want {
		t.Errorf("got %s", got)
	}
}
