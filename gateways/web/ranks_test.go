package web

import (
	"html"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/electiontest"
)

// all gives the first group of each match in the page.
func (r response) all(pattern string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(r.body, -1) {
		found = append(found, html.UnescapeString(match[1]))
	}
	return found
}

const shownReceipt = `class="receipt"[^>]*>([^<]*)`

func TestARankingOnThePage(t *testing.T) {
	s := start(t, settings.Web{}, electiontest.Definition(electiontest.Ranked()))
	codes, receipts := s.Lines(1, 0, election.A, 2, 5, 14, 3) // Blue, Red, no choice, and a second line of rank 1

	gap := s.submit(t, codes[0], "", codes[2])
	gap.check(t, 400, []string{"Code for rank 3", "Nothing was sent", "one from the block of each rank"})
	if got := gap.all(`<textarea[^>]*>([^<]*)`); !slices.Equal(got, []string{codes[0], "", codes[2]}) {
		t.Error("a code did not stay under the label of its rank")
	}
	s.submit(t, codes[0], codes[3], codes[2]).check(t, 422, []string{"not a valid ranking", "exactly one code from"})
	if s.Voted() != 0 {
		t.Fatal("an ill-formed ranking was recorded")
	}
	done := s.submit(t, codes[2]+" "+codes[0], codes[1], "")
	done.check(t, 200, []string{"You are done.", `<ol class="numbered">`})
	if !slices.Equal(done.all(shownReceipt), []string{receipts[2], receipts[0], receipts[1]}) {
		t.Error("the receipts are not in the order of the codes")
	}
}

func TestTheLongestVoteFitsTheFormAndTheAPI(t *testing.T) {
	e, codes, receipts := electiontest.LongestVote(t)
	s := startWith(t, settings.Web{}, e, e)
	var wide []string // Each of these digits takes nine bytes in a form.
	for _, code := range codes {
		wide = append(wide, strings.Map(func(r rune) rune { return r - '!' + '！' }, strings.ReplaceAll(code, " ", "-")))
	}
	if got := s.submit(t, wide...); !slices.Equal(got.all(shownReceipt), receipts) {
		t.Errorf("the form gave status %d, and not the receipts in order", got.status)
	}
	if got := s.vote(t, wide...); !strings.Contains(got.body, strings.Join(receipts, `","`)) {
		t.Errorf("the API gave status %d, and not the receipts in order", got.status)
	}
}
