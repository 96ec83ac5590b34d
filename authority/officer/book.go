package officer

import (
	"fmt"
	"strings"
	"time"

	"ddemos/election"
)

// This file is what the ledger's entries mean. Whatever an act knows of the past, it learns by applying them in turn.

// An Event is what one entry of the ledger records.
type Event string

// The events that begin an act.
const (
	Replace Event = "replace"
	Add     Event = "add"
	Extend  Event = "extend"
	Remind  Event = "remind"
)

// The later events of an act.
const (
	resumed Event = "resumed"
	decided Event = "decided" // some questions of her ballot are cancelled, or are voted
	burnt   Event = "burnt"   // the spare will never be used, and Spare is the next
	leaving Event = "leaving" // the spare may be outside the folder from now on
	given   Event = "given"
	done    Event = "done"
)

// An entry is one line of the ledger. It never holds a code or a receipt.
type entry struct {
	Time   time.Time `json:"time"`
	Act    int       `json:"act"`
	Event  Event     `json:"event"`
	Reason string    `json:"reason,omitzero"`

	Voter     int                  `json:"voter,omitzero"`
	Who       string               `json:"who,omitzero"`
	Newcomer  Newcomer             `json:"newcomer,omitzero"`
	Ballot    int                  `json:"ballot,omitzero"`
	Spare     int                  `json:"spare,omitzero"`
	Cancelled election.QuestionSet `json:"cancelled,omitzero"`
	Voted     election.QuestionSet `json:"voted,omitzero"`
	GivenUp   election.QuestionSet `json:"given_up,omitzero"`
	// A spare that leaves as a file has its path, and its SHA-256, by which a later run knows it.
	File string `json:"file,omitzero"`
	Sum  string `json:"sum,omitzero"`

	Closes time.Time `json:"closes,omitzero"`
	// Acknowledged means that a quorum of cores acknowledged the order.
	Acknowledged bool `json:"acknowledged,omitzero"`
	// Note says in words where a spare went, or how an act ended.
	Note string `json:"note,omitzero"`
}

func (e entry) decisions() string {
	var words []string
	for i, set := range []election.QuestionSet{e.Cancelled, e.Voted, e.GivenUp} {
		if set != 0 {
			words = append(words, Questions(set)+[]string{" cancelled", " already voted", " given up"}[i])
		}
	}
	return strings.Join(words, "; ")
}

// An Act is one thing that the officer did, as far as it has come.
type Act struct {
	Number   int       `json:"number"`
	Kind     Event     `json:"kind"`
	Time     time.Time `json:"time"`
	Reason   string    `json:"reason"`
	Finished bool      `json:"finished"`

	// Voter is the member's number, and Who her name and id.
	Voter int    `json:"voter,omitzero"`
	Who   string `json:"who,omitzero"`
	// Ballot is the serial that was replaced, and Spare the one set aside for her. Spare is 0 if it went back.
	Ballot int `json:"ballot,omitzero"`
	Spare  int `json:"spare,omitzero"`
	// Questions are open on the spare. In a replacement they are those that were cancelled on Ballot.
	Questions election.QuestionSet `json:"questions,omitzero"`
	Voted     election.QuestionSet `json:"voted,omitzero"`
	GivenUp   election.QuestionSet `json:"given_up,omitzero"`
	Undecided election.QuestionSet `json:"undecided,omitzero"`
	Burnt     []int                `json:"burnt,omitzero"`
	// Left means that the spare may have left the folder, and Given that it has.
	Left  bool `json:"left,omitzero"`
	Given bool `json:"given,omitzero"`

	Closes       time.Time `json:"closes,omitzero"`
	Acknowledged bool      `json:"acknowledged,omitzero"`

	Steps []Step `json:"steps"`

	newcomer Newcomer
	exits    []entry // each time that the spare was about to leave
}

// A Step is one entry of an act, in words.
type Step struct {
	Time time.Time `json:"time"`
	What string    `json:"what"`
}

// A book is the acts so far.
type book struct {
	layout *election.Layout
	acts   []*Act
	// replaced has the act that replaces a serial, and taken the one that holds, gave or burnt a spare.
	replaced, taken map[int]*Act
	additions       []*Act
}

func newBook(l *election.Layout) *book {
	return &book{layout: l, acts: []*Act{}, replaced: map[int]*Act{}, taken: map[int]*Act{}}
}

// open is the questions that may still be voted on a ballot that somebody holds. A spare's others were cancelled
// before it left. To cancel those again would give right receipts again, and must not reopen them.
func (b *book) open(serial int) election.QuestionSet {
	if a := b.taken[serial]; a != nil {
		return a.Questions
	}
	return b.layout.ClassOf(serial).Questions
}

// take sets a spare aside for an act, and reports whether it was free.
func (b *book) take(a *Act, spare int) bool {
	if spare < 1 || spare > b.layout.Ballots || !b.layout.IsSpare(spare) || b.taken[spare] != nil {
		return false
	}
	a.Spare, b.taken[spare] = spare, a
	return true
}

// apply reports whether the entry fits those before it. If not, the book is of no further use.
func (b *book) apply(e entry) bool {
	if e.Act == len(b.acts)+1 {
		return b.start(e)
	} else if e.Act < 1 || e.Act > len(b.acts) || b.acts[e.Act-1].Finished {
		return false
	}
	a, what, fits := b.acts[e.Act-1], e.Note, true
	switch e.Event {
	case resumed:
		what = fmt.Sprintf("run again, with the reason %q", e.Reason)
	case decided:
		a.Questions, a.Voted, a.GivenUp = a.Questions|e.Cancelled, a.Voted|e.Voted, a.GivenUp|e.GivenUp
		a.Undecided &^= e.Cancelled | e.Voted | e.GivenUp
		what = e.decisions()
	case burnt:
		what = fmt.Sprintf("spare %d is unfit, and was burnt; spare %d takes its place", a.Spare, e.Spare)
		a.Burnt = append(a.Burnt, a.Spare)
		fits = !a.Left && b.take(a, e.Spare)
	case leaving:
		what = fmt.Sprintf("spare %d is to be %s", a.Spare, e.Note)
		a.Left, a.exits = true, append(a.exits, e)
	case given:
		what = fmt.Sprintf("spare %d was given out, for %s", a.Spare, Questions(a.Questions))
		a.Given, fits = true, a.Left
	case done:
		a.Finished, a.Acknowledged = true, e.Acknowledged
		// With no question open, none of the spare's own codes was ever sent, so it is as good as new.
		if a.Kind == Replace && a.Questions == 0 {
			delete(b.taken, a.Spare)
			a.Spare = 0
		}
	default:
		return false
	}
	a.Steps = append(a.Steps, Step{e.Time, what})
	return fits
}

func (b *book) start(e entry) bool {
	a := &Act{Number: e.Act, Kind: e.Event, Time: e.Time, Reason: e.Reason, Voter: e.Voter, Who: e.Who,
		Ballot: e.Ballot, Closes: e.Closes, Steps: []Step{}, newcomer: e.Newcomer}
	b.acts = append(b.acts, a)
	switch e.Event {
	case Replace:
		if e.Ballot < 1 || e.Ballot > b.layout.Ballots || b.replaced[e.Ballot] != nil {
			return false
		}
		a.Undecided, b.replaced[e.Ballot] = b.open(e.Ballot), a
		return b.take(a, e.Spare)
	case Add:
		a.Questions, b.additions = b.layout.ClassOf(e.Spare).Questions, append(b.additions, a)
		return e.Voter == b.layout.Ballots+len(b.additions) && b.take(a, e.Spare)
	}
	return e.Event == Extend || e.Event == Remind
}
