package organise

import (
	"context"
	"fmt"
	"time"

	"ddemos/authority/officer"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/election"
	"ddemos/internal/messages/resulttext"
	"ddemos/internal/sys/retry"
)

// askTurnout gives the cores' latest count, and notes it for the chart.
func (s *Server) askTurnout(m *election.Manifest, maxAge time.Duration) reading[*officer.Turnout] {
	return s.turnout.get(s, m, maxAge, func(ctx context.Context) (*officer.Turnout, error) {
		t, err := withOfficer(s, nil, func(o *officer.Officer) (*officer.Turnout, error) { return o.Turnout(ctx, false) })
		if err != nil {
			return nil, err
		}
		return t, s.folder.AddSample(folder.Sample{At: time.Now(), Voted: t.People.Voted})
	})
}

// sampleTurnout keeps the chart growing during the vote, even with no browser open.
func (s *Server) sampleTurnout(ctx context.Context) {
	for retry.Sleep(ctx, folder.SampleEvery) {
		st, _ := s.readState()
		if m, now := st.manifest, time.Now(); m != nil && s.hasOfficer() && now.After(m.Opens) &&
			now.Before(m.LatestClose()) {
			s.askTurnout(m, time.Minute)
		}
	}
}

// The chart's drawing area, and the most rows of the table that says the same.
const chartWidth, chartHeight, chartRows = 600, 160, 24

// A chart is the turnout from the opening until now.
type chart struct {
	// Points are those of a line in SVG, and X and Y its end.
	Points   string
	X, Y     int
	From, To string
	// Top is the number of votes at the upper edge.
	Top  int
	Rows []field
}

// chart gives nil until there is something to draw. Now may be nil.
func (r *request) chart(now *officer.Turnout, closes time.Time) *chart {
	m := r.manifest
	samples, _ := r.folder.Samples() // The figures beside the chart matter more, and have their own error.
	if now != nil {
		samples = append(samples, folder.Sample{At: time.Now(), Voted: now.People.Voted})
	}
	if len(samples) == 0 {
		return nil
	}
	when := func(t time.Time) string { return r.words.Time(t.Truncate(time.Minute), m.Location()) }
	last := samples[len(samples)-1]
	c := &chart{Points: fmt.Sprintf("0,%d", chartHeight), From: when(m.Opens), To: when(closes),
		Top: max(m.Ballots-m.Spares, last.Voted)}
	if now != nil {
		c.Top = max(c.Top, now.People.Eligible)
	}
	every := (len(samples) + chartRows - 1) / chartRows
	for i, s := range samples {
		c.X = int(chartWidth * min(max(s.At.Sub(m.Opens).Seconds()/closes.Sub(m.Opens).Seconds(), 0), 1))
		c.Y = chartHeight - chartHeight*s.Voted/c.Top
		c.Points += fmt.Sprintf(" %d,%d", c.X, c.Y)
		if (len(samples)-1-i)%every == 0 {
			c.Rows = append(c.Rows, field{Label: when(s.At), Value: resulttext.Number(s.Voted)})
		}
	}
	return c
}
