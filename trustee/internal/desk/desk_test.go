package desk

import (
	"strings"
	"testing"
	"time"

	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/recordtest"
	"ddemos/internal/testkit/trusteetest"
	"ddemos/trustee"
)

func TestTheDeskHeedsTheOfficersOrder(t *testing.T) {
	o, announced := recordtest.Hospital(), time.Now().UTC().Add(-time.Hour).Truncate(time.Minute)
	o.Closes = announced
	e := trusteetest.Start(t, o)
	tr, err := trustee.Open(e.Folder(0))
	trusteetest.Must(t, err)
	d := New(tr, nil)
	if got := d.State().Guidance; !strings.Contains(got, "unless the officer has extended it") {
		t.Errorf("before it has read the boards: %s", got)
	}
	e.Extend(3*time.Hour, 0, 1, 2)
	for core := range 3 {
		trusteetest.Must(t, e.Boards[2].PutOrder(t.Context(), core, e.Record.Get(record.OrderPath(core))))
	}
	trusteetest.Must(t, d.Start(t.Context(), Download, ""))
	electiontest.WaitFor(t, "the download", func() bool { return d.State().Running == nil })
	want := "now closes on " + announced.Add(3*time.Hour).Format("2 January 2006 at 15:04")
	if got := d.State().Guidance; !strings.Contains(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheDeskSaysWhereTheElectionStandsAndWhatIsDue(t *testing.T) {
	o := recordtest.Council()
	o.Closes = time.Now().UTC().Add(time.Hour).Truncate(time.Minute)
	e := trusteetest.Start(t, o)
	dir := e.Folder(0)
	newDesk := func(dir string) *Desk {
		tr, err := trustee.Open(dir)
		trusteetest.Must(t, err)
		return New(tr, nil)
	}
	want := func(d *Desk, election string, next Task, guidance string) {
		t.Helper()
		d.Look(t.Context())
		if s := d.State(); !strings.Contains(s.Election, election) || s.Next != next ||
			!strings.Contains(s.Guidance, guidance) ||
			s.Finished != strings.Contains(s.Guidance, "not needed again") {
			t.Fatalf("want %q, %q and %q, got %+v", election, next, guidance, s)
		}
	}
	press := func(d *Desk, tasks ...Task) {
		for _, task := range tasks {
			trusteetest.Must(t, d.Start(t.Context(), task, d.State().VoteSet))
			electiontest.WaitFor(t, string(task), func() bool { return d.State().Running == nil })
		}
	}
	first, second := newDesk(dir), newDesk(e.Folder(1))
	want(first, "Voting is open", Check, "First, check your files")
	e.VoteInCouncil()
	e.Publish(0)
	want(first, "0 of 2 mixes", Download, "Your answer is due")
	press(first, Download, Compute, Upload)
	want(first, "wait for any 1 of trustees 2 and 3", "", "You are needed again, to decrypt")
	want(newDesk(dir), "1 of 2 mixes", "", "Nothing is due from you now")

	press(second, Download, Compute, Upload)
	want(second, "1 of 2 decryptions", "", "Your part is done, and you are not needed again")
	want(newDesk(dir), "1 of 2 decryptions", Download, "You are needed again now")
	want(first, "1 of 2 decryptions", Upload, "You are needed again now")
	press(first, Upload)
	for _, b := range e.Boards {
		b.Reach(boardapi.Finished)
	}
	want(newDesk(e.Folder(2)), "The result is published", "", "not needed again")
	e.Boards[0].Stop()
	e.Boards[1].Stop()
	want(newDesk(dir), "Too few boards answer", Check, "")
}
