package boardapi

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"ddemos/election"
	"ddemos/internal/record"
)

const maxStatusSize = 16 << 10

// Phase is how much of the record a board has published.
type Phase string

// The phases, in order.
const (
	Waiting  Phase = "waiting"  // for the vote set
	Closed   Phase = "closed"   // the vote set is published; waiting for shares of msk
	Counting Phase = "counting" // msk is published; waiting for trustees
	Finished Phase = "finished" // the result is published
)

var phases = []Phase{Waiting, Closed, Counting, Finished}

// ErrOtherElection means that a board's status has another election's fingerprint.
var ErrOtherElection = errors.New("serves another election")

var errImpossible = errors.New("gives an impossible status")

// Status is one board's own word on where it stands. Nodes count from 1 in it.
type Status struct {
	Fingerprint election.Digest `json:"fingerprint"`
	Phase       Phase           `json:"phase"`
	// Dones and Shares list the cores whose DONE and whose share of msk the board holds.
	Dones  []int `json:"dones"`
	Shares []int `json:"shares"`
	// Posted lists the trustees whose whole posting it holds, and Needed is how many more must post.
	Posted []int `json:"posted"`
	Needed int   `json:"needed"`
	// Failing means that enough cores or trustees wrote, yet what they wrote does not verify.
	// FailingSerial is the ballot at fault, or 0 if no single one is.
	Failing       bool `json:"failing"`
	FailingSerial int  `json:"failing_serial,omitempty"`
	// Closes is zero unless a quorum of cores has told the board that the officer moved the close to this time.
	Closes time.Time `json:"closes,omitzero"`
	// Mix is nil unless the board is Counting, and there are votes to mix.
	Mix *record.MixProgress `json:"mix,omitempty"`
}

// Status asks the board where it stands, and checks that it serves this election.
func (c Client) Status(ctx context.Context) (Status, error) {
	reply, err := c.Get(ctx, StatusRoute, "", maxStatusSize)
	if err != nil {
		return Status{}, err
	}
	if reply.Status != http.StatusOK {
		return Status{}, c.notServing(reply)
	}
	s, err := decodeStatus(c.Manifest, reply.Body)
	if err != nil {
		return Status{}, fmt.Errorf("board %s %w; check its address in election.json", c.URL, err)
	}
	return s, nil
}

func decodeStatus(m *election.Manifest, data []byte) (Status, error) {
	var s Status
	if json.Unmarshal(data, &s) != nil || !slices.Contains(phases, s.Phase) {
		return Status{}, errors.New("does not answer as a ddemos board")
	}
	if s.Fingerprint != m.Fingerprint {
		return Status{}, ErrOtherElection
	}
	if !rising(s.Dones, len(m.Cores)) || !rising(s.Shares, len(m.Cores)) || !rising(s.Posted, len(m.Trustees)) ||
		s.Needed < 0 || s.Needed > m.Threshold || s.FailingSerial < 0 || s.FailingSerial > m.Ballots ||
		!s.Closes.IsZero() && (!s.Closes.After(m.Closes) || s.Closes.After(m.LatestClose())) {
		return Status{}, errImpossible
	}
	if p, most := s.Mix, len(m.Trustees); p != nil &&
		(!rising(p.Mixed, most) || !rising(p.Decrypted, most) || !rising(p.Awaited, most) || len(p.Mixed) > m.Threshold) {
		return Status{}, errImpossible
	}
	return s, nil
}

// CompareProgress orders statuses by how far their boards have come.
func CompareProgress(a, b Status) int {
	progress := func(s Status) []int {
		mix := cmp.Or(s.Mix, new(record.MixProgress))
		return []int{slices.Index(phases, s.Phase), len(mix.Mixed), len(mix.Decrypted), len(s.Posted)}
	}
	return slices.Compare(progress(a), progress(b))
}

// Reached asks all boards, and gives a status that a majority of them have reached, so a lying minority can neither
// advance it nor hold it back. It reports whether a majority answered before ctx ended.
func Reached(ctx context.Context, boards []Client) (Status, bool) {
	answers := make(chan *Status, len(boards))
	for _, board := range boards {
		go func() {
			if s, err := board.Status(ctx); err == nil {
				answers <- &s
			} else {
				answers <- nil
			}
		}()
	}
	var statuses []Status
	for range boards {
		if s := <-answers; s != nil {
			statuses = append(statuses, *s)
		}
	}
	return ReachedAmong(statuses, len(boards)/2+1)
}

// ReachedAmong gives the furthest of the statuses that this many of them have reached, if there are as many.
func ReachedAmong(statuses []Status, majority int) (Status, bool) {
	if i := len(statuses) - majority; i >= 0 {
		return slices.SortedFunc(slices.Values(statuses), CompareProgress)[i], true
	}
	return Status{}, false
}

// rising reports whether numbers are distinct, in order, and from 1 to most.
func rising(numbers []int, most int) bool {
	last := 0
	for _, n := range numbers {
		if n <= last || n > most {
			return false
		}
		last = n
	}
	return true
}
