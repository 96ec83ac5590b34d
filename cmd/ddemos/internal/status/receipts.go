package status

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ddemos/election"
	"ddemos/internal/voting/bitmap"
)

// This file answers the question that matters most: can a voter get a receipt now, and if not, who must do what?

// Answer is yes, no or unknown.
type Answer string

// The answers. Unknown is for when no gateway tells how the cores are.
const (
	Yes     Answer = "yes"
	No      Answer = "no"
	Unknown Answer = "unknown"
)

// HasClosed reports whether a gateway tells that this core has closed.
func (n Node) HasClosed() bool {
	return n.Phase == string(election.Agreeing) || n.Phase == string(election.Agreed)
}

// cores gives those that pass the test.
func (r *Report) cores(test func(Node) bool) (set bitmap.Cores) {
	for i, n := range r.Cores {
		if test(n) {
			set.Add(i)
		}
	}
	return set
}

// fit gives the cores that can do the work of this phase, as far as we know.
func (r *Report) fit(phase election.Phase) bitmap.Cores {
	return r.cores(func(n Node) bool {
		switch {
		case !n.Up || n.Full:
			return false
		case phase == election.Voting:
			return !n.HasClosed() && !n.Overdue && n.Phase != string(election.Waiting)
		case phase == election.Waiting:
			return !n.HasClosed() && !n.Overdue
		}
		return true
	})
}

// responders gives those of these cores that can collect a receipt: each has links both ways to a quorum of them.
func (r *Report) responders(among bitmap.Cores) (able bitmap.Cores) {
	linked := func(from, to int) bool { return r.Cores[from].reaches == nil || r.Cores[from].reaches.Has(to) }
	for responder := range among.All() {
		helpers := 0
		for other := range among.All() {
			if linked(responder, other) && linked(other, responder) {
				helpers++
			}
		}
		if helpers >= r.manifest.Quorum() {
			able.Add(responder)
		}
	}
	return able
}

func (r *Report) hasQuorum(phase election.Phase) bool { return r.responders(r.fit(phase)) != 0 }

// judge sets Receipts and Verdict, once the phase is known.
func (r *Report) judge(closes, now time.Time) {
	r.Receipts = No
	switch r.Phase {
	case unknown:
		r.Verdict = "No voter can get a receipt: no node answers. If this machine is online, " +
			"every operator must start their node."
	case election.Waiting:
		r.Verdict = "No voter can get a receipt yet: voting opens on " + r.at(r.manifest.Opens) + "."
		if lack := r.lack(); lack != "" {
			r.Verdict += " Nor could she then: " + lack
		}
	case election.Voting:
		r.judgeVoting()
	default:
		r.Verdict = "No new vote gets a receipt: voting is over."
		if r.Phase == election.Agreeing && now.Before(closes) {
			r.Verdict = "No new vote gets a receipt: the cores have closed early, which is final."
		}
	}
}

func (r *Report) judgeVoting() {
	fit := r.fit(election.Voting)
	known := fit & r.cores(func(n Node) bool { return n.Phase != "" })
	responders := r.responders(known)
	switch lack := r.lack(); {
	case slices.ContainsFunc(r.Gateways, func(g Node) bool { return g.reaches != nil && *g.reaches&responders != 0 }):
		r.Receipts, r.Verdict = Yes, "A voter can get a receipt now."
		if fit.Count() == r.manifest.Quorum() && len(r.Cores) > fit.Count() {
			r.Verdict += " One more failing core would stop that: " + r.coreRemedies()
		}
	case lack != "":
		r.Verdict = "No voter can get a receipt now: " + lack
	default:
		r.Receipts, r.Verdict = Unknown, "A voter may be able to get a receipt: enough cores answer, "+
			`but no gateway tells how they all are. Run "ddemos check".`
	}
}

// lack says what keeps voters from receipts in this phase, and who must mend it. It is empty if we know of nothing.
func (r *Report) lack() string {
	fit, needed := r.fit(r.Phase), r.manifest.Quorum()
	responders := r.responders(fit)
	var unstarted, unlinked []string
	for _, g := range r.Gateways {
		if !g.Up {
			unstarted = append(unstarted, g.Name)
		} else if g.reaches != nil && *g.reaches&responders == 0 {
			unlinked = append(unlinked, g.Name)
		}
	}
	switch {
	case fit.Count() < needed:
		return fmt.Sprintf("%d of the %d cores can take votes, and %d must; %s", fit.Count(), len(r.Cores), needed,
			r.coreRemedies())
	case responders == 0:
		return `the cores do not reach each other; their operators must open the routes that "ddemos check" names.`
	case len(unstarted)+len(unlinked) < len(r.Gateways):
		return ""
	}
	return "no gateway works; " + sentence(must(unstarted, "start the node or open its port"),
		must(unlinked, "open the routes to the cores"))
}

// coreRemedies says what to do about each core that takes no votes.
func (r *Report) coreRemedies() string {
	names := func(test func(Node) bool) (names []string) {
		for i := range r.cores(test).All() {
			names = append(names, r.Cores[i].Name)
		}
		return names
	}
	lost := ""
	if closed := names(Node.HasClosed); len(closed) > 0 {
		lost = strings.Join(closed, " and ") + " closed for good"
	}
	slow := func(n Node) bool { return r.Phase == election.Voting && n.Phase == string(election.Waiting) }
	return sentence(
		must(names(func(n Node) bool { return !n.Up }), "start the node or open its port"),
		must(names(func(n Node) bool { return n.Full && !n.HasClosed() }), "make room on the disk"),
		must(names(slow), "set the clock"),
		must(names(func(n Node) bool { return n.Overdue }), "check the clock and the links to the other cores"), lost)
}

// must is a clause that gives the operators of these nodes a task. It is empty if there are none.
func must(nodes []string, task string) string {
	switch len(nodes) {
	case 0:
		return ""
	case 1:
		return nodes[0] + "'s operator must " + task
	}
	last := len(nodes) - 1
	return fmt.Sprintf("the operators of %s and %s must each %s", strings.Join(nodes[:last], ", "), nodes[last], task)
}

func sentence(clauses ...string) string {
	return strings.Join(slices.DeleteFunc(clauses, func(c string) bool { return c == "" }), "; ") + "."
}
