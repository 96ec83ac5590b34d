package election

import "time"

// Outcome is what became of a vote, on every channel.
type Outcome string

// The outcomes.
const (
	Recorded    Outcome = "recorded"
	Mistyped    Outcome = "mistyped"
	Incomplete  Outcome = "incomplete"
	Invalid     Outcome = "invalid"
	Used        Outcome = "used"
	NotOpen     Outcome = "not_open"
	Closed      Outcome = "closed"
	Unavailable Outcome = "unavailable"
	// Cancelled means that the officer has cancelled the slot, so no vote in it counts.
	Cancelled Outcome = "cancelled"
)

// Phase is how far a core has come.
type Phase string

// The phases, in order.
const (
	Waiting  Phase = "waiting"  // before the opening time
	Voting   Phase = "voting"   // taking votes
	Agreeing Phase = "agreeing" // closed, and agreeing on the vote set
	Agreed   Phase = "agreed"   // it has signed the vote set
)

// Phases lists the phases in order.
func Phases() []Phase { return []Phase{Waiting, Voting, Agreeing, Agreed} }

// CoreStatus is a gateway's view of one core.
type CoreStatus struct {
	Reachable bool  `json:"reachable"`
	Phase     Phase `json:"phase,omitempty"`
	// Full means that the core's disk is too full for it to take new votes.
	Full bool `json:"full,omitempty"`
	// Closes is the time of the latest order that the core has shown. It is zero if there was none.
	Closes time.Time `json:"closes,omitzero"`
	// Signature is the officer's on that order, for a reader who does not trust the gateway.
	Signature Signature `json:"signature,omitzero"`
}
