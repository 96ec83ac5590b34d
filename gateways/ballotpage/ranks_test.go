package ballotpage_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"ddemos/election"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/voting/gatewayapi"
)

func withLinks(t testing.TB, q election.Question) *electiontest.Election {
	d := electiontest.Definition(q)
	d.Links = true
	return electiontest.New(t, d, 5)
}

// rankedQuestion has three ranks, each with a block of four colours and a blank.
func rankedQuestion(t testing.TB) *electiontest.Election { return withLinks(t, electiontest.Ranked()) }

const (
	ranksShown = `[...document.querySelectorAll(".rank")].map((b) => b.textContent)`
	listed     = `[...document.querySelectorAll("ol li")].map((li) => li.textContent)`
)

func pageRanks(w *world) {
	link := w.link(w.newDevice(), 1)
	v := w.open(link).sees("form", "Tap up to 3 in order", "published whole, without names")
	v.tick(1, 2, 4, 1, 3).tap("#review").sees("form").is("document.activeElement.name", "q1") // one too many
	v.tap(".undo").is(ranksShown, "Rank 3,Rank 1,,Rank 2,")
	v.tick(1, 2).is(ranksShown, "Rank 2,,,Rank 1,").sees("form", "1. Yellow, 2. Red")
	late := w.open(link).sees("form").tick(1, 1, 4).tap("#review").sees("review")
	v.tap("#review").sees("review").is(listed, "Yellow,Red").tap("#cast").sees("counted").is(listed, "Yellow,Red")
	w.holds(1, 1, 3, 5, 14)
	hides := onRoute(gatewayapi.MarksRoute, noMarks)
	w.gatewaysLie(hides, hides)
	late.tap("#cast").sees("counted", "Another tab").is(listed, "Yellow,Red") // The same options in another order.

	w.publish(boardapi.Finished)
	w.open(w.link(w.newDevice(), 1)).sees("check_good").is(listed, "Yellow,Red")
	swapped := func(b *boardapi.Ballot) { // Red's codes of ranks 1 and 2
		l := b.Questions[0].Opened[0].Lines
		l[0].Code, l[5].Code = l[5].Code, l[0].Code
	}
	w.publish(boardapi.Finished, swapped, swapped, swapped)
	v.reload().sees("check_bad", "made wrongly")

	part, _ := w.Held(1, 0)
	cast, _ := w.Line(1, 0, part, 5)
	unused, _ := w.Line(1, 0, part.Other(), 12)
	rows := strings.Split(v.Eval("claimsFile(app.ballot.m, app.findings)"), "\r\n")
	if fingerprint := w.Manifest.Fingerprint.String(); rows[0] != "code,option,fingerprint,rank" ||
		len(rows) != 1+3+15+1 ||
		!slices.Contains(rows, cast+",,"+fingerprint+",2") || !slices.Contains(rows, unused+",3,"+fingerprint+",3") {
		w.t.Fatal("the claims are not the cast codes and the unused part, with their ranks")
	}
}

func pageCastsTheLargestVote(t *testing.T, engine browsertest.Engine) {
	w := newWorld(t, engine, withLinks(t, electiontest.Largest()))
	v := w.voter().tick(1, 960).tap("#review", "#cast").sees("counted", "Candidate 960")
	if _, lines := w.Held(1, 0); len(lines) != election.MaxVoteLines || lines[0] != 959 {
		t.Fatalf("the cores hold the lines %v", lines)
	}
	w.publish(boardapi.Finished)
	v.reload().sees("check_good", "Candidate 960")
}

func TestAKeyboardRanksManyOptionsOnANarrowScreen(t *testing.T) {
	q := electiontest.Ranked()
	q.Options = electiontest.Largest().Options[:200]
	browser := browsertest.Start(t)
	w := newWorld(t, browser, withLinks(t, q))
	real := browser.Tab(t, browsertest.Options{Screen: browsertest.Screen{Width: 320, Height: 568}})
	real.Open(w.link(w.newDevice(), 1))
	v := tab{real.Page(), w}.sees("form")
	press := func(keys string) { real.Do(chromedp.KeyEvent(keys)) }
	for _, number := range []int{177, 123, 200} {
		v.Eval(`(box => (box.focus(), box.select()))(document.querySelector("[type=search]"))`)
		press(fmt.Sprint(number) + kb.Tab + " ")
	}
	v.is("document.activeElement.labels[0].textContent", "Candidate 200Rank 3")
	v.is("document.documentElement.scrollWidth <= innerWidth", "true")
	press(kb.Tab + kb.Enter) // Undo
	v.is(`document.querySelector("#status-1[role=status]").textContent`, "Chosen: 2 · 1. Candidate 177, 2. Candidate 123")
	press(kb.Enter + kb.Enter)
	v.is("document.activeElement.value", "200") // With nothing left to undo, the focus goes back to the list.
	press(" " + kb.Tab + kb.Tab + kb.Tab + kb.Enter)
	v.sees("review").is(listed, "Candidate 200")
}
