package bulletin_test

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ddemos/audit"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

func page(t *testing.T, b *boardtest.Board, path string, status int, texts ...string) string {
	t.Helper()
	response, body := send(t, "GET", b.URL+path, nil)
	if response.StatusCode != status {
		t.Errorf("%s: %s", path, response.Status)
	}
	for _, text := range texts {
		if !strings.Contains(body, text) {
			t.Errorf("%s lacks %q:\n%s", path, text, body)
		}
	}
	return body
}

var unfilled = regexp.MustCompile(`board\.[a-z_]+|\{[a-z]+\}|<script|ZgotmplZ`)

// samePages compares two boards in every language, on the usual paths and any more.
func samePages(t *testing.T, boards []*boardtest.Board, more ...string) {
	t.Helper()
	for _, language := range messages.BuiltIn() {
		for _, path := range append(more, "/", "/ballot", "/ballot?serial=1", "/ballot?serial=3", "/ballot?serial=x",
			"/files", "/files.txt", "/result.csv", "/result.json", "/no/page", boardapi.BallotRoute+"1",
			boardapi.BallotRoute+"3") {
			first, a := send(t, "GET", boards[0].URL+path, nil, "Accept-Language", language)
			second, b := send(t, "GET", boards[1].URL+path, nil, "Accept-Language", language)
			if a != b || first.StatusCode != second.StatusCode || first.StatusCode >= 500 || unfilled.MatchString(a) {
				t.Fatalf("%s in %s:\n%s\n%s", path, language, a, b)
			}
			if strings.HasPrefix(a, "<!doctype") && !strings.Contains(a, `<html lang="`+language) {
				t.Errorf("%s is not in %s", path, language)
			}
		}
	}
}

func TestPagesAreTheSameOnEveryBoard(t *testing.T) {
	e, boards := closed(t, 2)
	e.Post(0, 1, 2, 3)
	digest := e.Open().VoteSet.Grouped()
	samePages(t, boards)
	if strings.Contains(page(t, boards[0], "/", 200), `id="vote-set"`) {
		t.Error("a digest is shown before there is a vote set")
	}
	boards[0].Close()
	page(t, boards[0], "/", 200, digest)
	for _, core := range []int{3, 2, 1} {
		_ = boards[1].Deliver(t.Context(), boardtest.Delivery(t, e, core))
		if core == 2 {
			boards[1].Reach(boardapi.Closed)
			page(t, boards[1], "/", 200, digest)
		}
	}
	boards[1].Reach(boardapi.Counting)
	must(t, boards[0].Post(t.Context(), boardtest.Posting(e, 0)))
	samePages(t, boards)
	for i, b := range boards {
		for trustee := range 3 {
			must(t, b.Post(t.Context(), boardtest.Posting(e, trustee+i)))
		}
		b.Reach(boardapi.Finished)
	}
	boards[1].Restart()
	samePages(t, boards)
	page(t, boards[1], "/", 200, digest)
	for _, b := range boards { // they hold different cores' signatures, so their archives differ
		archive := strings.NewReader(page(t, b, "/record.zip", 200))
		a, err := audit.FromArchive(nil, archive, archive.Size())
		must(t, err)
		report, err := a.Run(t.Context())
		must(t, errors.Join(err, report.Err()))
	}
	for path := range strings.FieldsSeq(page(t, boards[0], "/files.txt", 200, "record/openings/000002\n",
		"record/result.json\n")) {
		page(t, boards[0], "/"+path, 200)
	}
}

func TestResultAndDownloads(t *testing.T) {
	options := []string{"<script>alert(1)</script>", "=1+1", "Ada;@SUM(A1)", "Ζωή, \"Z\""}
	e := recordtest.New(t, recordtest.Options{Boards: 1, Ballots: 12, Questions: []election.Question{
		{Text: "<b>Chair</b>", Options: options, Min: 0, Max: 1}, recordtest.Question(3, 0, 2)}})
	b := boardtest.Start(t, e)[0]
	page(t, b, "/", 200, e.Manifest.Fingerprint.Grouped(), "&lt;b&gt;Chair")
	page(t, b, "/result.csv", 404)
	for serial, choice := range [][]int{{2}, {2}, {2}, {1}, {4}, {}} {
		e.Vote(serial+1, 0, election.A, choice...)
	}
	e.Vote(7, 1, election.B, 3)
	e.Finish()
	b.Close()
	page(t, b, "/", 200, "Turnout: 6 of 12 (50.0%)", "Turnout: 1 of 12 (8.3%)", "once 3 trustees")
	b.Finish()

	overview := page(t, b, "/", 200, "<bdi>=1&#43;1</bdi></th><td>3</td><td>50.0%</td>",
		"Blank</bdi></th><td>1</td><td>16.7%</td>",
		"Choices left blank</bdi></th><td>1</td><td></td>", `<rect width="50.0%"`, "&lt;script&gt;")
	if strings.Contains(overview, "<script") ||
		strings.Index(overview, "=1&#43;1") > strings.Index(overview, "&lt;script") {
		t.Errorf("the page has markup from an option, or its chart is not sorted:\n%s", overview)
	}
	page(t, b, "/?lang=de", 200, "Beteiligung: 6 von 12 (50,0\u00a0%)")
	page(t, b, "/?lang=ar", 200, `dir="rtl"`)

	table := page(t, b, "/result.csv", 200, "\ufeffquestion,")
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(table, "\ufeff"))).ReadAll()
	must(t, err)
	var got []string
	for _, row := range rows[1:6] {
		got = append(got, strings.Join(row[2:], "|"))
	}
	if want := []string{"1|<script>alert(1)</script>|1|6|12", "2|'=1+1|3|6|12", "3|Ada;'@SUM(A1)|0|6|12",
		`4|Ζωή, "Z"|1|6|12`, "0||1|6|12"}; !slices.Equal(got, want) {
		t.Errorf("the CSV has %q, want %q", got, want)
	}

	type count struct {
		Cast, Blank int
		Totals      []int
	}
	var summary struct {
		Voters int
		Result []count
	}
	must(t, json.Unmarshal([]byte(page(t, b, "/result.json", 200)), &summary))
	if summary.Voters != 7 ||
		!reflect.DeepEqual(summary.Result, []count{{6, 1, []int{1, 3, 0, 1}}, {1, 1, []int{0, 0, 1}}}) {
		t.Errorf("the JSON has %+v", summary)
	}
}

func TestCheckMyBallot(t *testing.T) {
	e := recordtest.New(t, recordtest.Options{Boards: 1})
	b, m := boardtest.Start(t, e)[0], e.Manifest
	cast := m.ShowCode(e.Vote(6, 0, election.B, 2)[0])
	e.Vote(7, 0, election.A, 1)
	e.Votes[m.Slot(7, 0)][0][15] ^= 1
	page(t, b, "/ballot?serial=6", 200, "nothing to check yet")
	e.Finish()
	b.Close()
	page(t, b, "/ballot?serial=6", 200, cast, "appears here with the result")
	b.Finish()

	want := []string{cast, "Part A", "If anything differs"}
	for _, line := range e.Paper(6, 0, election.A) {
		want = append(want, fmt.Sprintf(`Option %d</bdi></th><td><code dir="ltr">%s<`, line.Option, m.ShowCode(line.Code)))
	}
	shown := page(t, b, "/ballot?serial=6", 200, want...)
	for _, line := range e.Paper(6, 0, election.B) {
		if code := m.ShowCode(line.Code); code != cast && strings.Contains(shown, code) {
			t.Error("the page shows another line of the used part")
		}
	}
	for _, typed := range []string{"06", " 6 ", "#6", "٦", "６"} {
		if page(t, b, "/ballot?serial="+url.QueryEscape(typed), 200) != shown {
			t.Errorf("%q is not read as 6", typed)
		}
	}
	for _, typed := range []string{"", "0", "11", "-6", "0.6", "six", cast} {
		if body := page(t, b, "/ballot?serial="+url.QueryEscape(typed), 400, "from 1 to 10"); strings.Contains(body, cast) {
			t.Error("a typed code is shown again")
		}
	}
	for serial, text := range map[int]string{5: "No vote is recorded", 7: "is not counted"} {
		if strings.Contains(page(t, b, fmt.Sprint("/ballot?serial=", serial), 200, text), "Part ") {
			t.Errorf("a part of ballot %d is opened", serial)
		}
	}
	page(t, b, "/", 200, "Void votes")
}
