package status

import (
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/node/condition"
)

func TestTheFirstLineSaysWhetherAVoterGetsAReceipt(t *testing.T) {
	voting := election.CoreStatus{Reachable: true, Phase: election.Voting}
	waiting := election.CoreStatus{Reachable: true, Phase: election.Waiting}
	closed := election.CoreStatus{Reachable: true, Phase: election.Agreeing}
	full := election.CoreStatus{Reachable: true, Phase: election.Voting, Full: true}
	var unseen election.CoreStatus
	type cores = []election.CoreStatus
	all := cores{voting, voting, voting, voting}
	for name, c := range map[string]struct {
		seen        cores    // by the gateway
		down        int      // how many of the last cores do not answer us either
		links       []string // of each core, if it tells
		gatewayDown bool
		clock       time.Duration
		receipts    Answer
		quorum      bool
		says        string
	}{
		"all is well": {seen: all, receipts: Yes, quorum: true, says: "A voter can get a receipt now."},
		"one down": {seen: cores{voting, voting, voting, unseen}, down: 1, receipts: Yes, quorum: true,
			says: "would stop that: core-4's operator must start"},
		"two full": {seen: cores{full, voting, full, voting}, receipts: No,
			says: "the operators of core-1 and core-3 must each make room"},
		"one closed, one down": {seen: cores{closed, voting, voting, unseen}, down: 1, receipts: No,
			says: "core-4's operator must start the node or open its port; core-1 closed for good."},
		"one slow, one full": {seen: cores{waiting, full, voting, voting}, receipts: No,
			says: "core-1's operator must set the clock"},
		"split in half": {seen: all, links: []string{"++--", "++--", "--++", "--++"}, receipts: No,
			says: "do not reach each other"},
		"links that go one way": {seen: all, links: []string{"++++", "-+++", "--++", "---+"}, receipts: No,
			says: "do not reach each other"},
		"one cut off": {seen: all, links: []string{"+++-", "+++-", "+++-", "---+"}, receipts: Yes, quorum: true},
		"no gateway":  {gatewayDown: true, receipts: No, quorum: true, says: "gateway-1's operator must start"},
		"a gateway cut off": {seen: cores{unseen, unseen, unseen, unseen}, receipts: No, quorum: true,
			says: "gateway-1's operator must open the routes"},
		"a gateway with no web": {receipts: Unknown, quorum: true, says: "may be able"},
		"before the opening": {seen: cores{waiting, waiting, waiting, waiting}, clock: -2 * time.Hour, receipts: No,
			quorum: true, says: "yet: voting opens on"},
		"closed before the opening": {seen: cores{closed, waiting, waiting, unseen}, down: 1, clock: -2 * time.Hour,
			receipts: No, says: "Nor could she then"},
		"closed early": {seen: cores{closed, closed, voting, voting}, receipts: No, quorum: true, says: "closed early"},
		"over":         {seen: cores{closed, closed, closed, closed}, clock: 48 * time.Hour, receipts: No, quorum: true},
	} {
		r := newReport(t)
		r.Gateways[0].Up = !c.gatewayDown
		for i := range c.down {
			r.Cores[3-i].Up = false
		}
		var told condition.Gateway
		for _, links := range c.links {
			core := new(condition.Core)
			for _, link := range links {
				core.Peers = append(core.Peers, link == '+')
			}
			told.Cores = append(told.Cores, core)
		}
		r.addGatewaysView([]gateways.Status{{Cores: c.seen}})
		r.addLinks([]condition.Gateway{told})
		r.conclude(nil, time.Now().Add(c.clock))
		var out strings.Builder
		err := r.Print(&out)
		first, _, _ := strings.Cut(out.String(), "\n")
		if err != nil || r.Receipts != c.receipts || r.Quorum != c.quorum || !strings.Contains(first, c.says) ||
			strings.HasPrefix(first, "No ") != (c.receipts == No) {
			t.Errorf("%s: receipts %s, quorum %t, error %v:\n%s", name, r.Receipts, r.Quorum, err, &out)
		}
	}
}
