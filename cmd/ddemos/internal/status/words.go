package status

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/relay"
)

func isUp(n Node) bool { return n.Up }

// conclude decides the phase and what it waits for. It believes a majority of boards first, then f+1 cores, and only
// then the clock.
func (r *Report) conclude(boards []boardapi.Status, now time.Time) {
	m := r.manifest
	majority := func(test func(boardapi.Status) bool) bool { return count(boards, test) >= m.BoardMajority() }
	r.Trustees.Posted = []int{}
	for number := 1; number <= len(m.Trustees); number++ {
		if majority(func(s boardapi.Status) bool { return slices.Contains(s.Posted, number) }) {
			r.Trustees.Posted = append(r.Trustees.Posted, number)
		}
	}
	r.Trustees.Needed = max(0, m.Threshold-len(r.Trustees.Posted))
	reached, _ := boardapi.ReachedAmong(boards, m.BoardMajority())
	r.Trustees.Mix = reached.Mix
	cores := func(phases ...election.Phase) bool {
		return count(r.Cores, func(n Node) bool { return slices.Contains(phases, election.Phase(n.Phase)) }) > m.Faults()
	}
	for _, board := range boards {
		r.heed(&r.Closes, board.Closes)
	}
	for i, n := range r.Cores {
		r.Cores[i].Overdue = m.Extensible() && n.Phase == string(election.Voting) && !now.Before(cmp.Or(n.closes, m.Closes))
	}
	closes := cmp.Or(r.Closes, m.Closes)
	closed := cores(election.Agreeing, election.Agreed) ||
		majority(func(s boardapi.Status) bool { return s.Phase == boardapi.Closed })
	switch {
	case !slices.ContainsFunc(r.nodes(), isUp):
		r.Phase, r.WaitingFor = unknown, `any node to answer; start them with "ddemos run"`
	case majority(func(s boardapi.Status) bool { return s.Phase == boardapi.Finished }):
		r.Phase, r.WaitingFor = finished, `nothing: the result is published; check it with "ddemos audit"`
		r.Trustees.Needed = 0
	case reached.Mix != nil && !reached.Mix.Done():
		r.Phase, r.WaitingFor = counting, `the mixing, which needs trustees to run "ddemos trustee tally"`
	case r.blocked:
		r.Phase, r.WaitingFor = counting, "the postings to reach enough boards: run "+relay.Command
		if r.Gap == "" {
			r.WaitingFor = "more boards to answer; then run " + relay.Command
		}
		r.Trustees.Needed = 0
	case majority(func(s boardapi.Status) bool { return s.Failing }):
		r.Phase, r.WaitingFor = counting, `more trustees: the postings so far do not verify; "ddemos audit" says why`
		r.Trustees.Needed = min(1, len(m.Trustees)-len(r.Trustees.Posted))
	case majority(func(s boardapi.Status) bool { return s.Phase == boardapi.Counting || s.Phase == boardapi.Finished }):
		r.Phase, r.WaitingFor = counting, "the boards to check the postings and publish the result"
		if r.Trustees.Needed > 0 {
			r.WaitingFor = fmt.Sprintf(`%d more of the trustees to run "ddemos trustee tally"`, r.Trustees.Needed)
		}
	case !closed && !now.Before(closes) && m.Extensible():
		r.Phase, r.WaitingFor = election.Agreeing, fmt.Sprintf(
			"a quorum of cores (%d) to tell each other that they know no later order; only then do they close", m.Quorum())
		if now.Before(m.LatestClose()) && !slices.ContainsFunc(r.Cores, func(n Node) bool { return n.Phase != "" }) {
			r.WaitingFor = "a gateway to reach the cores, and tell whether they have closed or the hours were extended"
		}
	case closed || !now.Before(closes):
		const next = "the cores to agree on the vote set and give it to the boards"
		r.Phase = election.Agreeing
		r.WaitingFor = r.obstacle(r.Boards, m.BoardMajority(), "boards", next)
	case now.Before(m.Opens) && !cores(election.Voting):
		r.Phase = election.Waiting
		r.WaitingFor = r.obstacle(r.Gateways, 1, "gateway", "the opening: "+r.at(m.Opens))
	default:
		r.Phase = election.Voting
		r.WaitingFor = r.obstacle(r.Gateways, 1, "gateway", "the close: "+r.at(closes))
	}
	r.Quorum = r.hasQuorum(r.Phase)
	r.judge(closes, now)
}

// at writes a time in the election's zone.
func (r *Report) at(t time.Time) string {
	zone := r.manifest.Location()
	return t.In(zone).Format("2 January 2006, 15:04") + " (" + messages.Zone(t, zone) + ")"
}

// obstacle names the nodes that the phase lacks, or else what comes next.
func (r *Report) obstacle(others []Node, needed int, kind, next string) string {
	switch up := count(others, isUp); {
	case !r.hasQuorum(r.Phase):
		return fmt.Sprintf("a quorum: %d working cores of the %d are needed", r.manifest.Quorum(), len(r.Cores))
	case up < needed:
		return fmt.Sprintf("%d %s to be up; %d answer", needed, kind, up)
	}
	return next
}

func (r *Report) nodes() []Node { return slices.Concat(r.Cores, r.Boards, r.Gateways) }

// Print writes the report for a person.
func (r *Report) Print(out io.Writer) error {
	m, w := r.manifest, tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	quorum, posted := "up", "none"
	if !r.Quorum {
		quorum = "DOWN"
	}
	if len(r.Trustees.Posted) > 0 {
		posted = strings.ReplaceAll(strings.Trim(fmt.Sprint(r.Trustees.Posted), "[]"), " ", ", ")
	}
	if r.blocked {
		posted += " on most boards, others on fewer"
	}
	fmt.Fprintf(w, "%s\n\n%s\nFingerprint\t%s\n", r.Verdict, messages.ForTerminal(r.Title), r.Fingerprint.Grouped())
	if r.VoteSet != nil {
		fmt.Fprintf(w, "Vote set\t%s\n", r.VoteSet.Grouped())
	}
	fmt.Fprintf(w, "Phase\t%s\nWaiting for\t%s\n", r.Phase, r.WaitingFor)
	if !r.Closes.IsZero() {
		fmt.Fprintf(w, "Hours\textended by the officer to %s, from %s\n", r.at(r.Closes), r.at(m.Closes))
	}
	if r.Gap != "" {
		fmt.Fprintf(w, "Gap\t%s\n", r.Gap)
	}
	fit, apart := r.fit(r.Phase).Count(), ""
	if !r.Quorum && fit >= m.Quorum() {
		apart = ", but they do not reach each other"
	}
	fmt.Fprintf(w, "Quorum\t%s: %d of %d cores are working, and %d are needed%s\n",
		quorum, fit, len(r.Cores), m.Quorum(), apart)
	fmt.Fprintf(w, "Trustees\tposted: %s; %d more needed (%d of %d)\n",
		posted, r.Trustees.Needed, m.Threshold, len(m.Trustees))
	if mix := r.Trustees.Mix; mix != nil {
		fmt.Fprintf(w, "Mixing\t%s\n", mix.Describe(m))
	}
	fmt.Fprintln(w)
	for _, n := range r.nodes() {
		state := "up"
		if !n.Up {
			state = "DOWN"
		}
		if n.Overdue {
			n.Phase = "past its hour: it takes no votes, and waits for a quorum's answers"
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n",
			n.Name, state, messages.ForTerminal(n.Address), strings.Trim(n.Phase+"; "+n.Problem, "; "))
	}
	return w.Flush()
}
