package desk

import (
	"context"
	"errors"

	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
	"ddemos/trustee"
)

// A Task is one of the page's buttons.
type Task string

// The tasks, in order.
const (
	Check    Task = "check"
	Download Task = "download"
	Compute  Task = "compute"
	Upload   Task = "upload"
)

// Verdict is how a task ended.
type Verdict string

// The verdicts.
const (
	Done   Verdict = "done"
	Later  Verdict = "later" // nothing is wrong that waiting may not mend
	Failed Verdict = "failed"
)

// State is all that the page shows. It holds no secret.
type State struct {
	Title       string   `json:"title"`
	Fingerprint string   `json:"fingerprint"`
	Trustee     int      `json:"trustee"`
	Trustees    int      `json:"trustees"`
	Threshold   int      `json:"threshold"`
	Boards      []string `json:"boards"`

	// Election says where the election stands. It is empty until the boards have been asked.
	Election string `json:"election"`
	// VoteSet is the digest that Compute would answer for, once downloaded.
	VoteSet string `json:"voteSet"`
	Turnout string `json:"turnout"`

	// Ready lists the tasks that can start now, and Next is the one to suggest, if any.
	Ready    []Task `json:"ready"`
	Next     Task   `json:"next"`
	Guidance string `json:"guidance"`
	// Finished means that she is not needed again.
	Finished bool             `json:"finished"`
	Running  *Running         `json:"running"`
	Outcomes map[Task]Outcome `json:"outcomes"`
}

// Running is the task under way.
type Running struct {
	Task  Task   `json:"task"`
	What  string `json:"what"`
	Done  int    `json:"done"`
	Steps int    `json:"steps"`
}

// Outcome is the last result of a task.
type Outcome struct {
	Verdict Verdict `json:"verdict"`
	Text    string  `json:"text"`
	// Cautions are for the trustee, and Details for whoever helps her.
	Cautions []string `json:"cautions,omitempty"`
	Details  string   `json:"details,omitempty"`
}

// Failure words an error for the page.
func Failure(err error) Outcome {
	if errors.Is(err, context.Canceled) {
		return Outcome{Verdict: Later, Text: "Stopped. Nothing is lost: press the button again to go on."}
	}
	o := Outcome{Verdict: Failed, Text: messages.Sentence(err.Error())}
	if p, ok := errors.AsType[*trustee.Problem](err); ok {
		o.Text, o.Details = messages.Sentence(p.Advice), p.Cause.Error()
	}
	if exit.IsNotYet(err) {
		o.Verdict = Later
	}
	return o
}

func success(text string, cautions ...string) Outcome {
	o := Outcome{Verdict: Done, Text: text}
	for _, caution := range cautions {
		o.Cautions = append(o.Cautions, messages.Sentence(caution))
	}
	return o
}
