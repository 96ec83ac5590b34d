package check

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"text/tabwriter"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
)

// Report is the output of "ddemos check".
type Report struct {
	Title       string          `json:"title"`
	Fingerprint election.Digest `json:"fingerprint"`
	// Verdict is the first line of "ddemos status".
	Verdict string `json:"verdict"`
	// Findings are in the order of the nodes. A node has at least one for each topic that was looked at.
	Findings []Finding `json:"findings"`

	mu sync.Mutex // guards Findings while the check runs
}

// Finding is the outcome of one check.
type Finding struct {
	// Node is a name such as "core-2", or [Election], or the path of a folder that does not open.
	Node string `json:"node"`
	// Peer is the node at the far end of a faulty route.
	Peer  string `json:"peer,omitempty"`
	Topic Topic  `json:"topic"`
	State State  `json:"state"`
	// Detail says what is wrong, or why nothing could be learnt, and Remedy what to do. Each is one printable line.
	Detail string `json:"detail,omitempty"`
	Remedy string `json:"remedy,omitempty"`
}

// Election is the Node of a finding that belongs to no one node.
const Election = "election"

// State is how a check came out.
type State string

// The states. Unchecked is no fault: another finding explains it, or it takes a person to try.
const (
	OK        State = "ok"
	Fault     State = "fault"
	Unchecked State = "unchecked"
)

// Topic is what was checked.
type Topic string

// The topics.
const (
	// Identity is that the node answers at its address, with its key if it has one, and for this fingerprint.
	Identity    Topic = "identity"
	Release     Topic = "release"
	Phase       Topic = "phase"
	Clock       Topic = "clock"
	Disk        Topic = "disk"
	Routes      Topic = "routes"
	Writes      Topic = "writes"
	Certificate Topic = "certificate"
	Page        Topic = "page"
	Web         Topic = "web"
	SSH         Topic = "ssh"
	Telnet      Topic = "telnet"
	SMS         Topic = "sms"
	Folder      Topic = "folder"
)

var topics = []Topic{Identity, Release, Phase, Clock, Disk, Routes, Writes, Certificate, Page, Web, SSH, Telnet, SMS,
	Folder}

// maxDetail is the most characters of a detail, which may quote a node.
const maxDetail = 400

func (r *Report) note(f Finding) {
	f.Node, f.Remedy = messages.ForTerminal(f.Node), messages.ForTerminal(f.Remedy)
	f.Detail = messages.ForTerminal(fmt.Sprintf("%.*s", maxDetail, f.Detail))
	r.mu.Lock()
	defer r.mu.Unlock()
	r.Findings = append(r.Findings, f)
}

func (r *Report) add(node string, topic Topic, state State, detail, remedy string) {
	r.note(Finding{Node: node, Topic: topic, State: state, Detail: detail, Remedy: remedy})
}

func (r *Report) pass(node string, topic Topic) { r.add(node, topic, OK, "", "") }

func (r *Report) fault(node string, topic Topic, detail, remedy string) {
	r.add(node, topic, Fault, detail, remedy)
}

// sort orders the findings, and drops the passes of a topic that also has something else to say.
func (r *Report) sort(m *election.Manifest) {
	var names []string
	for _, role := range []nodedir.Role{nodedir.Core, nodedir.Board, nodedir.Gateway, nodedir.Trustee, nodedir.Officer} {
		for i := range role.Count(m) {
			names = append(names, role.Name(i))
		}
	}
	byPlace := func(a, b Finding) int {
		return cmp.Or(slices.Index(names, a.Node)-slices.Index(names, b.Node), strings.Compare(a.Node, b.Node),
			slices.Index(topics, a.Topic)-slices.Index(topics, b.Topic))
	}
	slices.SortStableFunc(r.Findings, byPlace)
	others := slices.Concat(r.In(Fault), r.In(Unchecked))
	r.Findings = slices.Compact(slices.DeleteFunc(r.Findings, func(f Finding) bool {
		return f.State == OK && slices.ContainsFunc(others, func(other Finding) bool { return byPlace(f, other) == 0 })
	}))
}

// In gives the findings that are in this state.
func (r *Report) In(state State) []Finding {
	return slices.DeleteFunc(slices.Clone(r.Findings), func(f Finding) bool { return f.State != state })
}

// About gives the part of the report that is about one node, and the routes to it.
func (r *Report) About(node string) *Report {
	return &Report{Title: r.Title, Fingerprint: r.Fingerprint, Verdict: r.Verdict,
		Findings: slices.DeleteFunc(slices.Clone(r.Findings), func(f Finding) bool {
			return f.Node != node && f.Peer != node
		})}
}

// Print writes the findings for a person: what passed, then what is unchecked, and then the faults.
func (r *Report) Print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for passed := r.In(OK); len(passed) > 0; {
		var fine []string
		node := passed[0].Node
		for ; len(passed) > 0 && passed[0].Node == node; passed = passed[1:] {
			fine = append(fine, string(passed[0].Topic))
		}
		fmt.Fprintf(w, "%s\tok: %s\n", node, strings.Join(fine, ", "))
	}
	label := map[State]string{Unchecked: "Not checked", Fault: "FAULT"}
	for _, f := range slices.Concat(r.In(Unchecked), r.In(Fault)) {
		fmt.Fprintf(w, "\n%s: %s, %s: %s\n  %s\n", label[f.State], f.Node, f.Topic, f.Detail, f.Remedy)
	}
	return w.Flush()
}
