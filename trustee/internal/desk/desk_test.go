package desk

import (
	"strings"
	"testing"
	"time"

	"ddemos/internal/record"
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
