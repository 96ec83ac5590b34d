package boardtest

import (
	"bytes"
	"testing"

	"ddemos/election"
	"ddemos/internal/testkit/recordtest"
)

// Contested is a finished election on five boards, for tests of majority views.
// Option 1 has three votes and option 2 has one; ballot 1 used part A. The first
// board lies about the result, the second serves a stylesheet that hides it, the
// third is down, and the last two are honest.
func Contested(t testing.TB) (*recordtest.Election, []*Board) {
	e := recordtest.New(t, recordtest.Options{Boards: 5})
	boards := Start(t, e)
	for i, option := range []int{1, 1, 1, 2} {
		e.Vote(i+1, 0, election.A, option)
	}
	e.Finish()
	for _, b := range boards {
		b.Finish()
	}
	boards[0].Twist(Forge(func(_ string, body []byte) []byte {
		return bytes.ReplaceAll(body, []byte("<td>3</td>"), []byte("<td>0</td>"))
	}))
	boards[1].Twist(Forge(func(path string, body []byte) []byte {
		if path == "/style.css" {
			body = append(body, ".result { visibility: hidden }"...)
		}
		return body
	}))
	boards[2].Vanish()
	return e, boards
}
