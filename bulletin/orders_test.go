package bulletin_test

import (
	"bytes"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"ddemos/audit"
	"ddemos/bulletin/majority"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/mirror"
	"ddemos/internal/record/voteset"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

// extend has these cores tell a board that the officer moved the close by so much.
func extend(t *testing.T, e *recordtest.Election, b *boardtest.Board, by time.Duration, cores ...int) {
	t.Helper()
	e.Extend(by, cores...)
	for _, core := range cores {
		must(t, b.PutOrder(t.Context(), core, e.Record.Get(record.OrderPath(core))))
	}
}

func TestABoardKeepsEachCoresLatestOrder(t *testing.T) {
	o, announced := recordtest.Hospital(), time.Now().UTC().Add(-time.Hour).Truncate(time.Minute)
	o.Boards, o.Closes = 1, announced
	e := recordtest.New(t, o)
	b := boardtest.Start(t, e)[0]
	wantCloses := func(want time.Time) {
		t.Helper()
		if s, err := b.Status(t.Context()); err != nil || !s.Closes.Equal(want) {
			t.Fatalf("the board closes at %v, want %v: %v", s.Closes, want, err)
		}
	}
	extend(t, e, b, 5*time.Hour, 0, 2)
	wantCloses(time.Time{})
	page(t, b, "/", 200, "The voting hours are over", "Latest close that the officer may order")

	extend(t, e, b, 3*time.Hour, 1)
	wantCloses(announced.Add(3 * time.Hour))
	page(t, b, "/", 200, "No votes are published yet", "The voting hours were extended",
		announced.Add(3*time.Hour).Format("2 January 2006, 15:04 (UTC)</dd>"))

	extend(t, e, b, 4*time.Hour, 1, 1)
	latest := e.Record.Get(record.OrderPath(1))
	extend(t, e, b, 2*time.Hour, 0, 1)
	for range 2 {
		wantCloses(announced.Add(4 * time.Hour))
		response, note := send(t, "GET", b.URL+"/record/"+record.OrderPath(1), nil)
		if h := response.Header; note != string(latest) || h.Get("Cache-Control") != "no-store" || h.Get("ETag") != "" {
			t.Errorf("an old note is served, or may be cached: %v", h)
		}
		b.Restart()
	}

	e.Close()
	for core := range 2 {
		d := boardtest.Delivery(t, e, core)
		d.Early = voteset.SignEarly(e.Manifest, core, e.CoreKeys[core])
		_ = b.Deliver(t.Context(), d) // The first is too early for the vote set.
	}
	b.Close()
	page(t, b, "/", 200, "before the end of the extended hours")
}

func TestForgedOrdersAreRefused(t *testing.T) {
	e := recordtest.New(t, recordtest.Hospital())
	b, m := boardtest.Start(t, e)[0], e.Manifest
	order, err := m.SignOrder(e.OfficerKey, m.Closes.Add(time.Hour))
	must(t, err)
	// These manifests have the true fingerprint, and so sign what the true one would not.
	usurped, lax := *m, *m
	usurped.OfficerKeys.Signing = m.Cores[0].Signing
	lax.Officer = &election.Officer{ExtendUntil: m.LatestClose().Add(time.Hour)}
	byCore, err1 := usurped.SignOrder(e.CoreKeys[0], m.Closes.Add(time.Hour))
	tooLate, err2 := lax.SignOrder(e.OfficerKey, m.LatestClose().Add(time.Second))
	must(t, errors.Join(err1, err2))
	for name, note := range map[string][]byte{
		"not the officer's": record.SignOrderNote(m, 0, e.CoreKeys[0], byCore),
		"past extend_until": record.SignOrderNote(m, 0, e.CoreKeys[0], tooLate),
		"not the core's":    record.SignOrderNote(m, 0, e.OfficerKey, order),
		"another core's":    record.SignOrderNote(m, 1, e.CoreKeys[1], order),
		"cut short":         record.SignOrderNote(m, 0, e.CoreKeys[0], order)[:record.OrderNoteSize-1],
	} {
		if err := b.PutOrder(t.Context(), 0, note); !errors.Is(err, boardapi.ErrRefused) {
			t.Errorf("%s: %v", name, err)
		}
	}
	page(t, b, "/record/"+record.OrderPath(0), 404)

	_, fixed := closed(t, 1)
	err = fixed[0].PutOrder(t.Context(), 0, record.SignOrderNote(m, 0, e.CoreKeys[0], order))
	if !errors.Is(err, boardapi.ErrRefused) || !strings.Contains(err.Error(), "no extend_until") {
		t.Errorf("an election whose close cannot move: %v", err)
	}
}

func TestReadersFindTheLatestOrderOnAnyBoard(t *testing.T) {
	e := recordtest.New(t, recordtest.Hospital())
	boards, m, dir := boardtest.Start(t, e), e.Manifest, t.TempDir()
	reader, err := majority.New(m)
	must(t, err)
	// The liar hides the later orders, and the last board misses them.
	for _, b := range boards {
		extend(t, e, b, time.Hour, 0, 1, 2)
	}
	boards[0].Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
		if strings.HasSuffix(r.URL.Path, record.OrderPath(1)) {
			_, _ = w.Write([]byte("forged"))
			return
		}
		honest.ServeHTTP(w, r)
	})
	for _, by := range []time.Duration{2 * time.Hour, 3 * time.Hour} {
		extend(t, e, boards[1], by, 0, 1, 2)
		_, err := mirror.Fetch(t.Context(), m, reader, dir, nil)
		must(t, err)
		var archive bytes.Buffer
		must(t, mirror.Pack(t.Context(), m, reader, &archive))
		online, err1 := audit.FromBoards(m)
		fetched, err2 := audit.FromFolder(m, dir)
		packed, err3 := audit.FromArchive(m, bytes.NewReader(archive.Bytes()), int64(archive.Len()))
		must(t, errors.Join(err1, err2, err3))
		for name, a := range map[string]*audit.Audit{"boards": online, "folder": fetched, "archive": packed} {
			if r, err := a.Run(t.Context()); err != nil || !r.Closes.Equal(m.Closes.Add(by)) || len(r.Remarks) > 0 {
				t.Errorf("the %s, extended by %v: %v\n%v", name, by, err, r)
			}
		}
	}
}
