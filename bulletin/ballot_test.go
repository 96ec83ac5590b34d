package bulletin_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

func TestABallotAsJSONGrowsWithThePhase(t *testing.T) {
	e := recordtest.New(t, recordtest.Options{Boards: 1, Ballots: 3,
		Questions: []election.Question{recordtest.Question(3, 0, 2), recordtest.Question(2, 1, 1)}})
	b := boardtest.Start(t, e)[0]
	read := func(phase boardapi.Phase) []boardapi.Slot {
		var ballot boardapi.Ballot
		must(t, json.Unmarshal([]byte(page(t, b, boardapi.BallotRoute+"2", 200)), &ballot))
		if ballot.Phase != phase || ballot.Serial != 2 || ballot.Fingerprint != e.Manifest.Fingerprint {
			t.Fatalf("in the phase %s the ballot is %+v", phase, ballot)
		}
		return ballot.Questions
	}
	if slots := read(boardapi.Waiting); slots == nil || len(slots) > 0 {
		t.Errorf("before the close the questions are %+v", slots)
	}
	e.Vote(2, 0, election.B, 3)
	e.Finish()
	b.Close()
	if s := read(boardapi.Counting); s[0].State != boardapi.Voted || len(s[0].Cast) != 2 || len(s[0].Opened) > 0 ||
		s[1].Question != 2 || s[1].State != boardapi.Unvoted {
		t.Errorf("during the count the questions are %+v", s)
	}
	b.Finish()
	s := read(boardapi.Finished)
	if len(s[0].Opened) != 1 || s[0].Opened[0].Part != "A" || len(s[1].Opened) > 0 {
		t.Fatalf("with the result the questions are %+v", s)
	}
	for i, option := range []int{1, 2, 3, 0, 0} {
		line := s[0].Opened[0].Lines[i]
		if page(t, b, "/ballot?serial=2", 200, line.Code); line.Option != option {
			t.Errorf("line %d is for option %d", i, line.Option)
		}
	}
	for _, serial := range []string{"0", "4", "x", "99999999999999999999"} {
		page(t, b, boardapi.BallotRoute+serial, 404, "serials run from 1 to 3")
	}
}

func TestARankedBallotShowsEachBlockOfItsUnusedPart(t *testing.T) {
	e := recordtest.New(t, recordtest.Options{Boards: 1, Ballots: 2, Trustees: 1,
		Questions: []election.Question{recordtest.Ranked(3, 2)}})
	b := boardtest.Start(t, e)[0]
	e.Vote(1, 0, election.A, 2)
	e.Finish()
	b.Close()
	b.Finish()
	var ballot boardapi.Ballot
	must(t, json.Unmarshal([]byte(page(t, b, boardapi.BallotRoute+"1", 200)), &ballot))
	opened, blocks := ballot.Questions[0].Opened, strings.Split(page(t, b, "/ballot?serial=1", 200), "<caption>")
	if len(opened) != 1 || len(blocks) != 3 || strings.Contains(blocks[0], "another order") {
		t.Fatalf("%d parts are opened, in %d blocks, or blanks are said to vary", len(opened), len(blocks)-1)
	}
	for _, l := range e.Paper(1, 0, election.B) {
		line := boardapi.Line{Option: l.Option, Code: e.Manifest.ShowCode(l.Code), Rank: l.Rank}
		if block := blocks[l.Rank]; !slices.Contains(opened[0].Lines, line) || !strings.Contains(block, line.Code) ||
			!strings.HasPrefix(block, fmt.Sprint("Part B · Rank ", l.Rank)) {
			t.Errorf("option %d is not shown under rank %d", l.Option, l.Rank)
		}
	}
}
