package bulletin_test

import (
	"bytes"
	"encoding/json"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/voteset"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

func TestTheSiteLeadsWithTheOutcome(t *testing.T) {
	ruled := func(q election.Question, r election.Rules) election.Question { q.Rules = r; return q }
	e := recordtest.New(t, recordtest.Options{Boards: 1, Ballots: 12, Edit: func(l *election.Layout) { l.Spares = 4 },
		Questions: []election.Question{
			recordtest.Question(3, 0, 2),
			ruled(recordtest.Question(2, 0, 1), election.Rules{Quorum: "50%"}),
			ruled(recordtest.Question(2, 0, 1), election.Rules{Majority: ">= 3/4"}),
		}})
	for serial, choices := range [][3][]int{{{3, 1}, {1}, {1}}, {{3, 2}, {1}, {1}}, {{}, {1}, {2}}} {
		for question, choice := range choices {
			e.Vote(serial+1, question, election.A, choice...)
		}
	}
	e.Finish()
	b := boardtest.Start(t, e)[0]
	page(t, b, "/", 200, "Quorum: a turnout of at least 4.", "Spare ballots among them: 4")
	b.Finish()

	body := page(t, b, "/", 200, "<span>Winner</span> <strong><bdi>Option 3</bdi></strong></p>",
		"<span>Tied</span> <strong><bdi>Option 1</bdi></strong> <strong><bdi>Option 2</bdi></strong></p>",
		"Seats left for the tied options: 1.", "It was not met, so nobody wins.", "Turnout: 3 of 8 (37.5%)",
		"Votes needed: 3. Seats left empty for lack of that majority: 1.")
	if top, _, _ := strings.Cut(body, "<svg"); !strings.Contains(top, "No winner") {
		t.Error("a chart comes before the outcome of the later questions")
	}
	if bars := strings.Count(body, "<svg"); bars != 3+2+2 {
		t.Errorf("%d bars, so blanks are drawn", bars)
	}
	var summary struct{ Result []count.Outcome }
	must(t, json.Unmarshal([]byte(page(t, b, "/result.json", 200)), &summary))
	if want := (count.Outcome{Winners: []int{3}, Tied: []int{1, 2}, SeatsLeft: 1, QuorumMet: true, Turnout: 3,
		Eligible: 8}); !reflect.DeepEqual(summary.Result[0], want) {
		t.Errorf("the JSON has %+v", summary.Result[0])
	}
}

func TestTheSiteSaysVotingOnlyWithinTheHours(t *testing.T) {
	for opensIn, want := range map[time.Duration][]string{
		2 * time.Hour:  {"Voting has not opened yet", "<li>Voting</li>"},
		-time.Hour:     {"No votes are published yet", `<li aria-current="step">Voting</li>`},
		-4 * time.Hour: {"The voting hours are over", `<li class="past">Voting</li>`},
	} {
		e := recordtest.New(t, recordtest.Options{Boards: 1, Edit: func(l *election.Layout) {
			l.Opens = time.Now().UTC().Add(opensIn).Truncate(time.Second)
			l.Closes = l.Opens.Add(2 * time.Hour)
		}})
		page(t, boardtest.Start(t, e)[0], "/", 200, want...)
	}
}

func TestItTakesAnHonestCoresNoteToSayClosedEarly(t *testing.T) {
	e, boards := closed(t, 1)
	b := boards[0]
	b.Close()
	says := func(want bool, when string) {
		t.Helper()
		if got := strings.Contains(page(t, b, "/", 200), "closed early"); got != want {
			t.Errorf("%s the site says closed early: %v", when, got)
		}
	}
	put := func(core string, note []byte, want int) {
		t.Helper()
		response, _ := send(t, "PUT", b.URL+boardapi.CoreRoute+core+"/early", bytes.NewReader(note))
		if response.StatusCode != want {
			t.Errorf("a note as core %s gets %s", core, response.Status)
		}
	}
	first := voteset.SignEarly(e.Manifest, 0, e.CoreKeys[0])
	put("1", first, http.StatusNoContent)
	put("1", first, http.StatusNoContent)
	put("2", first, http.StatusForbidden)
	put("2", voteset.SignEarly(e.Manifest, 1, e.CoreKeys[0]), http.StatusForbidden)
	says(false, "on one core's word")
	delivery := boardtest.Delivery(t, e, 2)
	delivery.Early = voteset.SignEarly(e.Manifest, 2, e.CoreKeys[2])
	must(t, b.Deliver(t.Context(), delivery))
	says(true, "on two cores' word")
	b.Restart()
	says(true, "after a restart")
}
