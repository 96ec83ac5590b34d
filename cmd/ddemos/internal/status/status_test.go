package status

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/electiontest"
)

// newReport has four cores, three boards and a gateway that all answer. Three of its four trustees make the result.
func newReport(t *testing.T) *Report {
	up := func(role nodedir.Role, count int) (nodes []Node) {
		for i := range count {
			nodes = append(nodes, Node{Name: role.Name(i), Up: true})
		}
		return nodes
	}
	m := electiontest.New(t, electiontest.Definition(), 1).Manifest
	return &Report{manifest: m, Cores: up(nodedir.Core, 4), Boards: up(nodedir.Board, 3),
		Gateways: up(nodedir.Gateway, 1)}
}

// seen is a gateway's view of cores that it reaches in these phases.
func seen(phases ...election.Phase) []gateways.Status {
	var view gateways.Status
	for _, phase := range phases {
		view.Cores = append(view.Cores, election.CoreStatus{Reachable: true, Phase: phase})
	}
	return []gateways.Status{view}
}

func TestPhaseNeedsMoreWitnessesThanMayLie(t *testing.T) {
	const early, late = -2 * time.Hour, 48 * time.Hour
	done := boardapi.Status{Phase: boardapi.Finished}
	posted := func(trustees ...int) boardapi.Status {
		return boardapi.Status{Phase: boardapi.Counting, Posted: trustees}
	}
	failing := boardapi.Status{Phase: boardapi.Counting, Posted: []int{1, 2, 3}, Failing: true}
	mixing, mixed := posted(1, 2, 3), posted(1, 2, 3)
	mixing.Mix = &record.MixProgress{Mixed: []int{1, 2, 3}, Decrypted: []int{3}, Awaited: []int{1, 2, 4}}
	mixed.Mix = &record.MixProgress{Mixed: []int{1, 2, 3}, Decrypted: []int{1, 2, 3}}
	for name, c := range map[string]struct {
		boards []boardapi.Status
		cores  []gateways.Status
		clock  time.Duration
		phase  election.Phase
		needed int
		waits  string
	}{
		"early":               {nil, nil, early, election.Waiting, 3, "the opening"},
		"late":                {nil, nil, late, election.Agreeing, 3, "the cores to agree"},
		"our clock is slow":   {nil, seen(election.Voting, election.Voting), early, election.Voting, 3, "the close"},
		"one core closed":     {nil, seen(election.Agreed), 0, election.Voting, 3, "the close"},
		"two cores closed":    {nil, seen(election.Agreed, election.Agreeing), 0, election.Agreeing, 3, "the cores to agree"},
		"one board done":      {[]boardapi.Status{done}, nil, 0, election.Voting, 3, "the close"},
		"two boards done":     {[]boardapi.Status{done, done}, nil, 0, finished, 0, "nothing"},
		"split postings":      {[]boardapi.Status{posted(1, 2), posted(1, 3)}, nil, 0, counting, 2, "2 more of the trustees"},
		"enough postings":     {[]boardapi.Status{posted(1, 2, 4), posted(1, 2, 4)}, nil, 0, counting, 0, "the boards"},
		"one board is ahead":  {[]boardapi.Status{mixed, mixing, mixing}, nil, 0, counting, 0, "the mixing"},
		"one board is behind": {[]boardapi.Status{mixed, mixing, mixed}, nil, 0, counting, 0, "the boards"},
		"bad postings":        {[]boardapi.Status{failing, failing}, nil, 0, counting, 1, "do not verify"},
	} {
		r := newReport(t)
		r.addGatewaysView(c.cores)
		r.conclude(c.boards, time.Now().Add(c.clock))
		if r.Phase != c.phase || r.Trustees.Needed != c.needed || !strings.Contains(r.WaitingFor, c.waits) {
			t.Errorf("%s: %s, needing %d trustees, waiting for %s", name, r.Phase, r.Trustees.Needed, r.WaitingFor)
		}
	}
}

func TestMissingNodesAreWhatTheElectionWaitsFor(t *testing.T) {
	full := seen(election.Voting, election.Voting)
	full[0].Cores[0].Full, full[0].Cores[1].Full = true, true
	for want, c := range map[string]struct {
		fail func(*Report)
		view []gateways.Status
	}{
		"any node to answer": {func(r *Report) { clear(r.Cores); clear(r.Boards); clear(r.Gateways) }, nil},
		"a quorum":           {func(r *Report) { clear(r.Cores[:2]) }, nil},
		"3 working cores":    {func(*Report) {}, full},
		"1 gateway to be up": {func(r *Report) { clear(r.Gateways) }, nil},
		// Only the gateway reaches the cores, which is enough.
		"the close": {func(r *Report) { clear(r.Cores) }, seen(election.Voting, election.Voting, election.Voting)},
	} {
		r := newReport(t)
		c.fail(r)
		r.addGatewaysView(c.view)
		r.conclude(nil, time.Now())
		if !strings.Contains(r.WaitingFor, want) {
			t.Errorf("waiting for %q, not for %q", r.WaitingFor, want)
		}
	}
}

func TestAProblemIsGivenByItsCause(t *testing.T) {
	for want, err := range map[string]error{
		"":                   nil,
		"no answer in time":  fmt.Errorf("asking: %w", context.DeadlineExceeded),
		"connection refused": errors.New("dial tcp 127.0.0.1:7101: connect: connection refused"),
		"wrong election":     errors.New("wrong election"),
	} {
		if n := newNode("core-1", "", err); n.Problem != want || n.Up != (err == nil) {
			t.Errorf("%v gave %+v", err, n)
		}
	}
}

func TestExtendedHours(t *testing.T) {
	d := electiontest.Definition()
	order, tooLate := d.Closes.Add(2*time.Hour), d.Closes.Add(4*time.Hour)
	d.Officer = &election.Officer{ExtendUntil: d.Closes.Add(3 * time.Hour)}
	m := electiontest.New(t, d, 1).Manifest
	voting := func(orders ...time.Time) []gateways.Status {
		view := seen(election.Voting, election.Voting, election.Voting, election.Voting)
		for i, closes := range orders {
			view[0].Cores[i].Closes = closes
		}
		return view
	}
	for name, c := range map[string]struct {
		cores    []gateways.Status
		board    time.Time
		phase    election.Phase
		closes   time.Time
		overdue  int
		printout string
	}{
		"one core missed it": {voting(order, order, order), time.Time{}, election.Voting, order, 1, "past its hour"},
		"a board knows":      {nil, order, election.Voting, order, 0, order.Format("officer to 2 January 2006, 15:04")},
		"past the limit":     {voting(tooLate), tooLate, election.Agreeing, time.Time{}, 4, "know no later order"},
		"nobody can tell":    {nil, time.Time{}, election.Agreeing, time.Time{}, 0, "or the hours were extended"},
		"closed all the same": {seen(election.Agreed, election.Agreed), order, election.Agreeing, order, 0,
			"the cores to agree"},
	} {
		r := newReport(t)
		r.manifest = m
		r.addGatewaysView(c.cores)
		r.conclude([]boardapi.Status{{Closes: c.board}}, d.Closes.Add(time.Hour))
		var out strings.Builder
		if err := r.Print(&out); err != nil || r.Phase != c.phase || !r.Closes.Equal(c.closes) ||
			count(r.Cores, func(n Node) bool { return n.Overdue }) != c.overdue || !strings.Contains(out.String(), c.printout) {
			t.Errorf("%s: %v\n%s", name, err, &out)
		}
	}
}
