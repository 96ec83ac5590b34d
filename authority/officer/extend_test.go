package officer

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/sys/exit"
)

func TestExtend(t *testing.T) {
	t.Parallel()
	w := setUp(t, members(1), 0).start()
	hours := func(n time.Duration) time.Time { return w.m.Closes.Add(n * time.Hour) }
	extend := func(o *Officer, to time.Time) (Extended, error) {
		return o.Extend(t.Context(), to.Format(time.RFC3339), Approval{Reason: "outage"})
	}
	at := func(now time.Time) *Officer {
		o := w.officer()
		o.now = func() time.Time { return now }
		return o
	}
	_, err := extend(w.officer(), hours(25))
	refuses(t, err, exit.Failed, "past extend_until")
	_, err = extend(w.officer(), hours(0))
	refuses(t, err, exit.Failed, "not later")
	_, err = extend(at(hours(0)), hours(1))
	refuses(t, err, exit.Failed, "voting closed")

	// One core's word that the close has moved does not make the last minute any earlier, though its order is signed.
	o := at(hours(0).Add(-59 * time.Second))
	o.cores[0] = fakeCore{order: must(w.m.SignOrder(o.node.Keys.Signing.Private(), hours(2))).Encode()}
	_, err = extend(o, hours(3))
	refuses(t, err, exit.Failed, "less than a minute")

	o = w.officer()
	crashes(o, 1, func() { must(extend(o, hours(1))) })
	if acts := must(o.Ledger()).Acts; len(acts) != 1 || !must(o.newPoll().closes(t.Context(), &book{})).Equal(hours(0)) {
		t.Fatal("the ledger did not come before the order, or has a refusal")
	}
	o = w.officer()
	o.cores[1], o.cores[3] = downCore, fakeCore{closed: true}
	_, err = extend(o, hours(1))
	refuses(t, err, exit.TooSoon, "core-2: down\n  core-4: it has closed")
	o = w.officer()
	o.cores[1] = downCore
	for range 2 {
		if extended := must(extend(o, hours(1))); !slices.Equal(extended.Others, []Lapse{{"core-2", "down"}}) {
			t.Fatalf("got %+v", extended)
		}
	}

	// The ledger alone, and the cores alone, each show the new close.
	o = at(hours(0))
	o.cores[0], o.cores[1] = fakeCore{}, downCore
	if closes := must(o.newPoll().closes(t.Context(), must(o.readLedger()).book)); !closes.Equal(hours(1)) ||
		!must(at(hours(0)).newPoll().closes(t.Context(), &book{})).Equal(hours(1)) {
		t.Errorf("the close is at %v", closes)
	}
	must(extend(at(hours(1).Add(-time.Minute)), hours(24)))
	_, err = extend(w.officer(), hours(2))
	refuses(t, err, exit.Failed, "not later")

	fixed := setUp(t, members(1), 0, func(p *election.Plan) { p.Officer = new(election.Officer) })
	_, err = extend(fixed.officer(), hours(1))
	refuses(t, err, exit.Failed, "without extend_until")
}

func TestTimesAsPeopleTypeThem(t *testing.T) {
	closes := time.Date(2027, time.March, 14, 18, 0, 0, 0, must(time.LoadLocation("Europe/Athens")))
	for _, typed := range []string{"2027-03-14T20:00:00+02:00", "2027-03-14t18:00:00.5z", "2027-03-14T20:00",
		" 2027-3-14  20:00:00 ", "2027-03-14 13:00 -0500", "2027-03-14 18:00 UTC", "2027-03-14 21:00 UTC+03:00",
		"14 March 2027, 20:00", "14 March 2027, 20:00 (Europe/Athens, UTC+02:00)", "March 14, 2027 at 8 pm",
		"14 mar 2027 8:00PM", "14.03.2027 20.00", "14/03/2027 20h00", "3/14/2027 8:00 PM", "2027/03/14 20:00", "20:00", "8pm",
	} {
		if got, err := parseTime(typed, closes); err != nil || !got.Equal(closes.Add(2*time.Hour)) {
			t.Errorf("%q: %v, %v", typed, got, err)
		}
	}
	for typed, words := range map[string]string{
		"2027-03-28 03:30": "clocks change", "2027-10-31 03:30": "clocks change", "03/04/2027 20:00": "month first",
		"2027-03-14": "not a date", "14.03.2027": "not a date", "14.03": "not a date", "2027-02-30 20:00": "not a date",
		"20": "not a date", "": "not a date", "2027-03-14 20:00 EST": "not a date", "tomorrow 20:00": "not a date",
		"20:00" + strings.Repeat(" ", maxTimeBytes): "not a date",
	} {
		if got, err := parseTime(typed, closes); !strings.Contains(fmt.Sprint(err), words) {
			t.Errorf("%q: %v, %v", typed, got, err)
		}
	}
}
