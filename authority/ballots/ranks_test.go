package ballots

import (
	"encoding/csv"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/authority"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/testkit/electiontest"
)

// setUpQuestion makes an election of one voter and one question, and returns her ballot.
func setUpQuestion(t *testing.T, codes election.CodeSize, q election.Question) (*Set, *codesfile.Ballot) {
	t.Helper()
	plan := must(election.ParsePlan([]byte(`title = "Committee"
opens = 2027-03-01T08:00:00Z
closes = 2027-03-03T20:00:00Z
[[question]]
text = "Who?"
options = ["a", "b"]`)))
	plan.Codes, plan.Questions[0] = codes, q
	out := t.TempDir()
	must(authority.Setup(t.Context(), plan, out, authority.Options{Roll: mailable("Ada")}))
	s := must(Open(out))
	t.Cleanup(func() { check(t, s.Close()) })
	return s, must(s.codes.Ballot(1))
}

func ranking(ranks, options int) election.Question {
	q := electiontest.Ranked()
	q.Options, q.Ranks, q.Max = electiontest.Largest().Options[:options], ranks, ranks
	return q
}

func TestEachRankHasItsBlockInEveryMedium(t *testing.T) {
	electiontest.NeedProgram(t, "pdftotext")
	q := ranking(7, 7)
	s, b := setUpQuestion(t, election.Short, q)
	wants := []string{"give every code's rank"}
	for part := range b.Parts {
		wants = append(wants, "Rank up to 7.", "the repeat is ignored", "published whole, without names")
		for i, l := range b.Parts[part][0] {
			if i%8 == 0 {
				wants = append(wants, fmt.Sprintf("Rank %d: take one code", l.Rank))
			}
			wants = append(wants, append([]string{"no choice"}, q.Options...)[l.Option], l.Code, l.Receipt)
		}
	}
	for _, language := range messages.BuiltIn() {
		printed := must(s.Print(t.Context(), t.TempDir(), PrintOptions{Language: language}))
		if printed.Pages != 6 {
			t.Errorf("in %s the ballot has %d pages, and not a cover and a sheet for each part", language, printed.Pages)
		}
		if language == "en" {
			inOrder(t, strings.Join(pdfPages(t, printed.Files[0]), ""), wants...)
		}
	}
	page := must(os.ReadFile(must(s.Print(t.Context(), t.TempDir(), PrintOptions{Format: "html"})).Files[0]))
	inOrder(t, html.UnescapeString(string(page)), wants...)
	inOrder(t, string(page), slices.Repeat([]string{"Rank 7 · Code"}, 2*q.BlockLines())...)
	opts, dir := startServer(t, "starttls")
	must(s.Mail(t.Context(), opts))
	_, mails := received(dir)
	inOrder(t, plainText(mails[0]), wants...)

	path := filepath.Join(t.TempDir(), "m.csv")
	check(t, s.Merge(t.Context(), path))
	rows := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(path))))).ReadAll())
	for heading, want := range map[string]string{"A_q1_rank1_1_code": b.Parts[0][0][0].Code,
		"A_q1_rank2_3_code": b.Parts[0][0][10].Code, "B_q1_rank7_blank1_receipt": b.Parts[1][0][55].Receipt} {
		if i := slices.Index(rows[0], heading); i < 0 || rows[1][i] != want {
			t.Errorf("the column %s is missing, or holds another line", heading)
		}
	}
}

func TestEveryPageOfALongBlockNamesItsRank(t *testing.T) {
	electiontest.NeedProgram(t, "pdftotext")
	s, b := setUpQuestion(t, election.Full, ranking(4, 255)) // the most lines that a part may have
	pages := pdfPages(t, must(s.Print(t.Context(), t.TempDir(), PrintOptions{})).Files[0])
	for _, l := range slices.Concat(b.Parts[0][0], b.Parts[1][0]) {
		pages = pages[max(0, slices.IndexFunc(pages, func(page string) bool { return strings.Contains(page, l.Code) })):]
		above, _, found := strings.Cut(pages[0], l.Code)
		if at := strings.LastIndex(above, "Rank "); !found || at < 0 || above[at+len("Rank ")] != byte('0'+l.Rank) {
			t.Fatalf("option %d of rank %d is missing, or is not under that heading", l.Option, l.Rank)
		}
	}
}
