package bulletin_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/voteset"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

func TestTheSiteShowsHowRankingsWereCounted(t *testing.T) {
	stv, schulze, tied := recordtest.Ranked(3, 2), recordtest.Ranked(3, 2), recordtest.Ranked(2, 1)
	stv.Seats, stv.Options[1], schulze.Count = 2, "=<b>", election.Schulze
	e := recordtest.New(t, recordtest.Options{Boards: 2, Ballots: 7, Questions: []election.Question{stv, schulze, tied}})
	for i, ranking := range [][]int{{1, 2}, {1, 2}, {1, 2}, {1, 2}, {2}, {3}, {}} {
		e.Vote(i+1, 0, election.A, ranking...)
		e.Vote(i+1, 1, election.B, ranking...)
	}
	boards := boardtest.Start(t, e)
	e.Finish()
	b := boards[0]
	page(t, b, "/count.csv", 404)
	b.Finish()
	boards[1].Finish()
	boards[1].Restart()
	samePages(t, boards, "/count.csv")

	body := page(t, b, "/", 200, "Valid papers: 6. Quota: 3.", "Surplus transferred: <bdi>[1] Option 1</bdi>",
		`<bdi>[2] =&lt;b&gt;</bdi></th><td>1.00000</td><td>2.00000</td><td class="won">2.00000</td>`,
		`<rect class="won" x="0.1" width=".8" height="1000"/><rect class="won" x="1.1" width=".8" height="750"/>`,
		`<bdi>[1] Option 1</bdi></th><td></td><td class="won">4</td><td class="won">4</td>`,
		"<bdi>Blank</bdi></th><td>1</td><td>14.3%</td>", "Tied for last place", "Lots are not published")
	if strings.Contains(body, `class="chart"`) || strings.Contains(body, "could choose up to") {
		t.Error("first choices are shown as a pick question's totals")
	}
	page(t, b, "/?lang=de", 200, "<td>2,00000</td>")
	page(t, b, "/style.css", 200, ".stages")
	page(t, b, "/result.json", 200, `"quota": 3`, `"2.00000"`, `"pairwise"`, `"tied_for": "exclusion"`)
	page(t, b, "/result.csv", 200, "1,Rank up to 2.,2,'=<b>,1,7,7,first choices,winner,0\n")
	page(t, b, "/count.csv", 200, "non_transferable,Option 1,'=<b>,Option 3\n",
		"\n1,3,exclusion,Option 3,'=<b>,3,1.00000,3.00000,2.00000,0.00000\n\nquestion,place", "\n2,2,2,Option 2,1,0,5\n")
	page(t, b, "/files.txt", 200, record.RowsPath(2))

	// The cores' notes may come after the result, when its JSON has been served already.
	for core := range 2 {
		send(t, "PUT", fmt.Sprint(b.URL, boardapi.CoreRoute, core+1, "/early"),
			bytes.NewReader(voteset.SignEarly(e.Manifest, core, e.CoreKeys[core])))
	}
	page(t, b, "/result.json", 200, `"closed_early": true`)
}

func TestTheSiteSaysThatSpoiltVotesAreNotCounted(t *testing.T) {
	e := recordtest.New(t, recordtest.Options{Boards: 1, Questions: []election.Question{recordtest.Mixed(3, 2, 2)}})
	// With every line of the part alike, the vote has one option twice.
	e.ForgeLines(1, 0, election.A, func(lines []elgamal.Ciphertext) { lines[1], lines[2] = lines[0], lines[0] })
	e.Vote(1, 0, election.A, 1, 2)
	e.Vote(2, 0, election.A, 2, 3)
	b := boardtest.Start(t, e)[0]
	e.Finish()
	b.Finish()
	page(t, b, "/", 200, "no honest ballot gives: 1. They are not counted, and the audit fails.")
	page(t, b, "/result.json", 200, `"spoilt": 1`)
	page(t, b, "/result.csv", 200, fmt.Sprintf("1,%s,1,Option 1,0,2,10,totals,,1\n", e.Manifest.Questions[0].Text))
	page(t, b, "/count.csv", 404)
}
