package boardapi

import "ddemos/election"

// BallotRoute, followed by a serial, gives a [Ballot].
const BallotRoute = "/api/v1/ballots/"

// Ballot is what is public of one ballot. Honest boards in one phase write it as the same bytes.
type Ballot struct {
	Fingerprint election.Digest `json:"fingerprint"`
	Serial      int             `json:"serial"`
	Phase       Phase           `json:"phase"`
	// Questions is empty before the phase Counting.
	Questions []Slot `json:"questions"`
}

// Slot is one question of a ballot. Its codes are as the paper prints them.
type Slot struct {
	// Question counts from 1.
	Question int       `json:"question"`
	State    SlotState `json:"state"`
	Cast     []string  `json:"cast"`
	// Opened is empty before the phase Finished.
	Opened []Part `json:"opened"`
}

// SlotState is what became of a slot.
type SlotState string

// The states of a slot.
const (
	Unvoted   SlotState = "unvoted"
	Voted     SlotState = "voted"
	Void      SlotState = "void"
	Cancelled SlotState = "cancelled"
)

// Part is an opened part, "A" or "B". Its lines go by rank and then by option, with the blank ones last.
type Part struct {
	Part  string `json:"part"`
	Lines []Line `json:"lines"`
}

// Line is a line of an opened part. Its option counts from 1, and is 0 for blank.
type Line struct {
	Option int    `json:"option"`
	Code   string `json:"code"`
	// Rank counts from 1, and is left out in a question without ranks.
	Rank int `json:"rank,omitempty"`
}
