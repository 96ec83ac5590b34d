package bulletin_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

func TestTheSiteOfAnElectionWithClasses(t *testing.T) {
	o := recordtest.Hospital()
	o.Boards, o.Questions[0].Groups = 2, []string{"=Nurses", "<b>Midwives"}
	e := recordtest.New(t, o)
	boards := boardtest.Start(t, e)
	b := boards[0]
	page(t, b, "/", 200, "Who may vote: =Nurses; &lt;b&gt;Midwives.", "Eligible voters: 4 (weight 6.5).",
		"Who may vote: all voters.", "<dd>7 (weight 11)</dd>", "a turnout by weight of at least 9.")
	// The boards hold different cores' notes, which show the same close.
	extend(t, e, b, 2*time.Hour, 0, 1, 2)
	extend(t, e, boards[1], 2*time.Hour, 0, 1)
	extend(t, e, boards[1], 5*time.Hour, 3)
	e.VoteInHospital()
	e.Finish()
	b.Close()
	spares := []string{"Turnout: 5 of 7", "Ballots cancelled by the officer: 2. Spare ballots cast: 2.",
		"replace no cancelled ballot: 1 (weight 3)."}
	page(t, b, "/", 200, spares...)
	b.Finish()
	boards[1].Finish()
	samePages(t, boards, "/ballot?serial=2", "/ballot?serial=7")

	page(t, b, "/", 200, append(spares, "Turnout by weight: 9.25 of 11 (84.1%)", "It was met.", "Weighted votes",
		"Option 2</bdi></th><td>6</td><td>64.9%</td>", `<rect width="64.9%"`, "<td>0.25</td><td>7.1%</td>")...)
	page(t, b, "/?lang=de", 200, "<td>0,25</td>")
	page(t, b, "/result.csv", 200, "ballots,groups,eligible_voters,eligible,turnout,cancelled,spares_cast,excess,",
		",3,Option 3,0.5,3,10,'=Nurses; <b>Midwives,4,6.5,3.5,1,1,0,0\n", ",0,,0.25,5,10,,7,11,9.25,2,2,1,3\n")
	var summary bytes.Buffer
	must(t, json.Compact(&summary, []byte(page(t, b, "/result.json", 200))))
	for _, want := range []string{`"totals":[0.25,3,0.5]`, `"scaled_totals":[25,300,50]`, `"eligible_voters":4`,
		`"excess":1,"excess_weight":3`, `"closes":"2026-03-01T22:00:00Z"`} {
		if !strings.Contains(summary.String(), want) {
			t.Errorf("%s is missing from %s", want, &summary)
		}
	}

	for serial, test := range map[string]struct{ has, lacks []string }{
		"1": {[]string{"Question 2", "Choose from 0 to 1", "the weight 1.5.", "Part B"}, []string{"Question 1", "spare"}},
		"2": {[]string{"cancelled this question", "asked for a new ballot", "independent auditor at once"},
			[]string{"Part ", "what you sent", "No vote is recorded"}},
		"7": {[]string{"This is a spare ballot.", "Part A", "with an earlier ballot"}, []string{"asked for a new ballot"}},
	} {
		shown := page(t, b, "/ballot?serial="+serial, 200, test.has...)
		for _, text := range test.lacks {
			if strings.Contains(shown, text) {
				t.Errorf("ballot %s shows %q", serial, text)
			}
		}
	}
}
