package audit

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/exit"
)

// A Report says what an audit found.
type Report struct {
	// Valid says that every check within Scope was made, and passed.
	Valid       bool   `json:"valid"`
	Fingerprint string `json:"fingerprint"`
	// Scope is empty for the whole election, or names the ballot or shard.
	Scope string `json:"scope,omitempty"`
	// Waiting says what the audit needs before it can finish.
	Waiting string `json:"waiting,omitempty"`
	// Gap says, while there is no result, which boards lack postings that others hold, and how to mend that.
	Gap string `json:"gap,omitempty"`
	// Checks lists only the checks that were made.
	Checks []Check `json:"checks"`
	// Result is what the record states, and is true only if the report is Valid. It is empty in a narrower Scope.
	Result  []Count `json:"result"`
	VoteSet string  `json:"vote_set,omitempty"`
	// Ballots were issued, spares included, and Voters cast a vote on any question.
	Ballots int           `json:"ballots"`
	Voters  int           `json:"voters"`
	Claims  *ClaimsReport `json:"claims,omitempty"`
	// ClosedEarly says that more cores than may lie have signed that they closed before the hour.
	ClosedEarly bool `json:"closed_early,omitempty"`
	// Closes is zero unless a quorum of cores has signed that the officer moved the close to this time.
	Closes time.Time `json:"closes,omitzero"`
	// Ballot is what Audit.Ballot shows of each question that the ballot has.
	Ballot []Slot `json:"ballot,omitempty"`
	// BallotWeight is that ballot's weight in the roll's units, if there are weights. Spare says that it is a spare.
	BallotWeight json.Number `json:"ballot_weight,omitempty"`
	Spare        bool        `json:"spare,omitempty"`
	// Warnings name trustees who are proved to have broken the rules, but are too few to harm the election.
	Warnings []string `json:"warnings,omitempty"`
	// Remarks name boards that disagreed with the others, or did not answer.
	Remarks []string `json:"remarks,omitempty"`

	m *election.Manifest
	// rows has the verified votes of each ranked question, by its number.
	rows map[int][]count.Row
}

// A Check says what it showed if it passed, and else where it first failed.
type Check struct {
	Name   string `json:"name"`
	OK     bool   `json:"ok"`
	Detail string `json:"detail"`
}

// A Slot is what is public of one question on one ballot. Codes are as printed.
type Slot struct {
	Question int `json:"question"`
	// Used is "A" or "B", "void", "cancelled", or empty if there is no vote. If cancelled, Cast has the officer's codes.
	Used   string   `json:"used"`
	Cast   []string `json:"cast"`
	Opened []Line   `json:"opened"`
}

// A Line is a line of an opened part. Option counts from 1, and is 0 for blank.
type Line struct {
	Part   string `json:"part"`
	Option int    `json:"option"`
	Code   string `json:"code"`
	// Rank counts from 1, and is left out in a question without ranks.
	Rank int `json:"rank,omitempty"`
}

// showBallot adds what is public of one ballot of a chunk.
func (r *Report) showBallot(serial int, chunk *tally.Chunk, shown record.Disclosure) {
	for _, slot := range r.m.SlotsOf(serial) {
		r.Ballot = append(r.Ballot, newSlot(r.m, chunk.Slot(slot, shown)))
	}
	if r.m.Weighted() {
		r.BallotWeight = json.Number(r.m.ShowWeight(r.m.ClassOf(serial).Weight))
	}
	r.Spare = r.m.IsSpare(serial)
}

var usedByState = map[tally.State]string{
	tally.VotedA: "A", tally.VotedB: "B", tally.Void: "void", tally.Cancelled: "cancelled",
}

func newSlot(m *election.Manifest, public tally.Slot) Slot {
	s := Slot{Question: public.Question + 1, Used: usedByState[public.State], Cast: []string{}, Opened: []Line{}}
	for _, code := range public.Cast {
		s.Cast = append(s.Cast, m.ShowCode(code))
	}
	for part, lines := range public.Opened {
		for _, line := range lines {
			s.Opened = append(s.Opened, Line{election.Part(part).String(), line.Option, m.ShowCode(line.Code), line.Rank})
		}
	}
	return s
}

func (r *Report) failed() (names []string) {
	for _, c := range r.Checks {
		if !c.OK {
			names = append(names, c.Name)
		}
	}
	return names
}

// Err is nil for a valid report. Otherwise it names the failed checks or, if
// none failed, says what the audit is waiting for.
func (r *Report) Err() error {
	if failed := r.failed(); len(failed) > 0 {
		return fmt.Errorf("the audit failed: %s", strings.Join(failed, ", "))
	}
	if !r.Valid {
		return exit.NotYetf("the audit cannot finish yet: %s", r.Waiting)
	}
	return nil
}
