package check

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ddemos/internal/node/condition"
	"ddemos/internal/node/nodedir"
)

// This file judges the survey. It asks nobody anything.

// maxSkew is how far a clock may be off. The alert rules allow as much.
const maxSkew = 5 * time.Second

func (r *Report) judgeNodes(s *survey) {
	for i := range s.cores {
		r.judgeCore(s, i)
	}
	for i, b := range s.boards {
		name := nodedir.Board.Name(i)
		r.judgeIdentity(name, b.URL, b.err, b.told)
		if b.status.Failing {
			r.fault(name, Phase, "what the cores or trustees sent it does not verify",
				`Change nothing, tell the organiser, and run "ddemos audit".`)
		}
	}
	for i := range s.gateways {
		r.judgeGateway(s, i)
	}
	conditions := s.conditions()
	r.judgeReleases(conditions)
	r.judgeClocks(conditions)
	for _, n := range conditions {
		r.judgeDisk(n)
	}
}

func (r *Report) judgeCore(s *survey, i int) {
	name, c, seen := nodedir.Core.Name(i), s.cores[i], s.status.Cores[i]
	if s.runs(i) {
		r.pass(name, Identity)
	} else {
		r.unreachable(name, Identity, s.m.Network.Cores[i].Address, c.err)
	}
	closes := s.m.Closes
	if s.status.Closes.After(closes) {
		closes = s.status.Closes
	}
	switch {
	case seen.HasClosed() && time.Until(closes) > maxSkew:
		r.fault(name, Phase, "it has closed ahead of the hour, which is final",
			"Its clock jumped, or operators gave the order. Find out which, leave it running, and stop no other core.")
	case seen.Overdue:
		r.fault(name, Phase, "its hour is past, and it waits to hear that a quorum knows no later order",
			"Start the cores that are down, and check its clock and routes.")
	case seen.Phase != "":
		r.pass(name, Phase)
	}
	if c.told == nil {
		if s.runs(i) {
			r.fault(name, Routes, "no gateway passes on its routes, release, clock and disk",
				"Give this command a core's or a gateway's folder, or mend the gateways. An older core must be upgraded.")
		}
		return
	}
	r.judgeLinks(s, name, c.told.Peers)
	for board, obstacle := range c.told.Boards {
		to := nodedir.Board.Name(board)
		detail, remedy := explain(obstacle, to)
		switch {
		case obstacle == condition.None:
		case s.boards[board].err != nil:
			r.awaits(name, to)
		default:
			r.noRoute(name, to, fmt.Sprintf("it cannot write to %s at %s: from there, %s", to, s.boards[board].URL, detail),
				remedy)
		}
	}
}

// judgeLinks takes, for each core, whether the named node has a link to it.
func (r *Report) judgeLinks(s *survey, name string, linked []bool) {
	r.pass(name, Routes)
	for core, up := range linked {
		to := nodedir.Core.Name(core)
		switch {
		case up:
		case !s.runs(core):
			r.awaits(name, to)
		default:
			r.noRoute(name, to, fmt.Sprintf("it has no link to %s, which runs at %s", to, s.m.Network.Cores[core].Address),
				"Open that port in the firewalls at both ends; "+name+"'s log names the cause.")
		}
	}
}

func (r *Report) noRoute(from, to, detail, remedy string) {
	r.note(Finding{Node: from, Peer: to, Topic: Routes, State: Fault, Detail: detail,
		Remedy: fmt.Sprintf(`%s If %s has moved, run "ddemos move" on %s's folder.`, remedy, to, from)})
}

// awaits notes a route that cannot work while the node at its far end has a fault of its own.
func (r *Report) awaits(name, to string) {
	const start = "its routes to nodes that are down: "
	for i, f := range r.Findings {
		if f.Node == name && strings.HasPrefix(f.Detail, start) {
			r.Findings[i].Detail += ", " + to
			return
		}
	}
	r.add(name, Routes, Unchecked, start+to, "Check again once they run.")
}

func (r *Report) judgeGateway(s *survey, i int) {
	name, g, base := nodedir.Gateway.Name(i), s.gateways[i], s.m.Network.Gateways[i].WebURL()
	if base == "" {
		r.add(name, Release, Unchecked, "with no web address, it cannot tell its release, clock, routes or carriers",
			"Its operator can read them from the metrics.")
		return
	}
	var told *condition.Node
	if g.told != nil {
		told = &g.told.Node
	}
	if r.judgeIdentity(name, base, g.err, told); g.err != nil {
		return
	}
	var linked []bool
	for _, core := range g.status.Cores {
		linked = append(linked, core.Reachable)
	}
	r.judgeLinks(s, name, linked)
}

// judgeIdentity is for a board or a gateway.
func (r *Report) judgeIdentity(name, address string, err error, told *condition.Node) {
	switch {
	case err != nil:
		r.unreachable(name, Identity, address, err)
	case told == nil:
		r.pass(name, Identity)
		r.fault(name, Release, "it does not tell its release and clock",
			"Its operator must upgrade ddemos, or have the proxy pass "+condition.Route+".")
	case told.Name != name:
		r.unreachable(name, Identity, address, fmt.Errorf("it says that it is %.20q", told.Name))
	default:
		r.pass(name, Identity)
	}
}

// commonRelease is the release that most of the nodes run.
func commonRelease(nodes []condition.Node) (release string) {
	count := map[string]int{}
	for _, n := range nodes {
		if count[n.Release]++; count[n.Release] > count[release] {
			release = n.Release
		}
	}
	return release
}

func (r *Report) judgeReleases(nodes []condition.Node) {
	common := commonRelease(nodes)
	for _, n := range nodes {
		if n.Release == common {
			r.pass(n.Name, Release)
		} else {
			r.fault(n.Name, Release, fmt.Sprintf("it runs release %.80q, and most nodes run %.80q", n.Release, common),
				"The operators must agree on one release, and restart their nodes one at a time.")
		}
	}
}

// judgeClocks measures against this machine, unless that is the odd one out.
func (r *Report) judgeClocks(nodes []condition.Node) {
	const remedy = `run NTP, until "timedatectl" says that the clock is synchronized. `
	offsets := []time.Duration{0}
	for _, n := range nodes {
		offsets = append(offsets, n.Ahead)
	}
	slices.Sort(offsets)
	reference, than := time.Duration(0), "this machine's"
	if median := offsets[len(offsets)/2]; median.Abs() > maxSkew && len(nodes) > 1 {
		reference, than = median, "most nodes'"
		r.fault(Election, Clock, "most nodes' clocks are "+skew(median)+" this machine's",
			"Whichever side is wrong must "+remedy+"If it is the nodes, voting will end at the wrong hour.")
	}
	for _, n := range nodes {
		if off := n.Ahead - reference; off.Abs() > maxSkew {
			r.fault(n.Name, Clock, "its clock is "+skew(off)+" "+than, "Its operator must "+remedy+"It needs no restart.")
		} else {
			r.pass(n.Name, Clock)
		}
	}
}

func skew(ahead time.Duration) string {
	if ahead < 0 {
		return ahead.Abs().Round(time.Second).String() + " behind"
	}
	return ahead.Round(time.Second).String() + " ahead of"
}

func (r *Report) judgeDisk(n condition.Node) {
	switch {
	case strings.HasPrefix(n.Name, string(nodedir.Gateway)): // it writes nothing
	case n.LacksMiB > 0:
		r.fault(n.Name, Disk, fmt.Sprintf("its disk is %d MiB short of what the whole election may take", n.LacksMiB),
			"Its operator must make that much room, and delete nothing in the node's folder.")
	default:
		r.pass(n.Name, Disk)
	}
}
