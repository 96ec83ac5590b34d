package votertext

import (
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

func TestOneCoreCannotMakeAnElectionLookClosed(t *testing.T) {
	m := electiontest.New(t, electiontest.Definition(), 1).Manifest
	words, err := New(m)
	if err != nil {
		t.Fatal(err)
	}
	closed := []election.CoreStatus{{Phase: election.Agreed}, {Phase: election.Agreeing}}
	for i, tc := range []struct {
		now   time.Time
		cores []election.CoreStatus
		want  string
	}{
		{m.Opens.Add(-time.Second), nil, "Voting is not open yet"},
		{m.Opens, closed[:1], ""},
		{m.Opens, closed, "Voting is closed"},
		{m.Closes, nil, "Voting is closed"},
	} {
		if got, _, _ := strings.Cut(words.OutsideHours(words.Default(), tc.now, tc.cores), "."); got != tc.want {
			t.Errorf("case %d: got %q, want %q", i, got, tc.want)
		}
	}
}

func TestAnUnreadTextIsExplained(t *testing.T) {
	words, err := New(electiontest.New(t, electiontest.Definition(), 1).Manifest)
	if err != nil {
		t.Fatal(err)
	}
	for cause, want := range map[error]string{
		election.Typo(1, 1):   "That code looks mistyped. Nothing was sent.",
		election.Typo(2, 3):   "Code 2 of 3 looks mistyped. Nothing was sent.",
		election.ErrAmbiguous: "The numbers beside the code allow two readings. Nothing was sent",
		election.ErrTooMany:   "These codes are from more than 10 ballots. Nothing was sent.",
		election.ErrNoSuch:    "That code is invalid",
	} {
		if got := words.Unread(words.Default(), cause).String(); !strings.HasPrefix(got, want) {
			t.Errorf("%v: got %q", cause, got)
		}
	}
}

func TestAnOrderKeepsTheElectionOpen(t *testing.T) {
	m := electiontest.Branches(t, 1).Manifest
	words, err := New(m)
	if err != nil {
		t.Fatal(err)
	}
	order := m.Closes.Add(time.Hour)
	up := election.CoreStatus{Reachable: true}
	for i, tc := range []struct {
		now    time.Time
		cores  []election.CoreStatus
		closed bool
	}{
		{m.Closes, []election.CoreStatus{up}, true},
		{m.Closes, []election.CoreStatus{up, {Closes: order}}, false},
		{order, []election.CoreStatus{up, {Closes: order}}, true},
		{order, nil, false}, // no core can tell
		{m.LatestClose(), nil, true},
	} {
		if got := words.OutsideHours(words.Default(), tc.now, tc.cores); (got != "") != tc.closed {
			t.Errorf("case %d: got %q", i, got)
		}
	}
}
