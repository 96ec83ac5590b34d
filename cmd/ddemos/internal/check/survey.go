package check

import (
	"context"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc"

	"ddemos/cmd/ddemos/internal/status"
	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/node/condition"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/voting/gatewayapi"
	"ddemos/internal/voting/transport"
)

// timeout is for each round of questions. It is above the six seconds for which a gateway tries a vote.
const timeout = 10 * time.Second

// survey is what the nodes said, before any of it is judged.
type survey struct {
	m        *election.Manifest
	status   *status.Report
	cores    []coreView
	boards   []boardView
	gateways []gatewayView
}

// In each view, err is why the node did not answer us at its public address, and told is nil if we did not learn its
// condition.
type (
	coreView struct {
		err  error
		told *condition.Core
	}
	boardView struct {
		boardapi.Client
		err    error
		status boardapi.Status
		told   *condition.Node
	}
	gatewayView struct {
		err    error
		status gateways.Status
		told   *condition.Gateway
	}
)

func takeSurvey(ctx context.Context, m *election.Manifest, folders []folder) (*survey, error) {
	boards, err := boardapi.Clients(m)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	s := &survey{m: m, cores: make([]coreView, len(m.Cores)), boards: make([]boardView, m.Boards),
		gateways: make([]gatewayView, len(m.Gateways))}
	var asking sync.WaitGroup
	asking.Go(func() { s.status, err = status.Take(ctx, m) })
	for i := range s.cores {
		asking.Go(func() { s.cores[i].err = transport.Probe(ctx, m, i) })
		asking.Go(func() { s.cores[i].told = askCore(ctx, m, i, folders) })
	}
	for i, board := range boards {
		asking.Go(func() { s.boards[i] = askBoard(ctx, board) })
	}
	for i, g := range m.Network.Gateways {
		if g.WebURL() != "" {
			asking.Go(func() { s.gateways[i] = askGateway(ctx, m, g.WebURL()) })
		}
	}
	asking.Wait()
	// A core's own answer is fresher than one that a gateway passes on.
	for _, g := range s.gateways {
		for i := range s.cores {
			if g.told != nil && s.cores[i].told == nil {
				s.cores[i].told = g.told.Cores[i]
			}
		}
	}
	return s, err
}

// askCore asks a core itself, which takes the key in a core's or a gateway's folder. It prefers the core's own.
func askCore(ctx context.Context, m *election.Manifest, core int, folders []folder) (told *condition.Core) {
	examine := func(conn *grpc.ClientConn) (err error) {
		told, err = transport.Examine(ctx, m, core, conn)
		return err
	}
	var key *nodedir.Key
	for _, f := range folders {
		if f.Role == nodedir.Core && f.Index() == core && len(f.Ports) > 0 {
			_ = transport.CallOwn(f.Node, f.Ports[0].Address, examine) // the probe tells why a core does not answer
			return told
		} else if f.Role == nodedir.Core || f.Role == nodedir.Gateway {
			key = &f.Keys.TLS
		}
	}
	if key == nil {
		return nil
	}
	if conn, err := transport.Dial(m, *key, core, m.Network.Cores[core].Address); err == nil {
		defer conn.Close()
		_ = examine(conn)
	}
	return told
}

func askBoard(ctx context.Context, board boardapi.Client) boardView {
	v := boardView{Client: board}
	if v.status, v.err = board.Status(ctx); v.err != nil {
		return v
	}
	if told, err := board.Condition(ctx, 0); err == nil {
		v.told = &told
	}
	return v
}

func askGateway(ctx context.Context, m *election.Manifest, base string) (v gatewayView) {
	if v.status, v.err = status.OfGateway(ctx, m, base); v.err != nil {
		return v
	}
	if told, err := gatewayapi.Condition(ctx, m, base); err == nil {
		v.told = &told
	}
	return v
}

// runs reports whether anyone reaches this core at its public address: we, a gateway or another core.
func (s *survey) runs(core int) bool {
	for other, c := range s.cores {
		if other != core && c.told != nil && c.told.Peers[core] {
			return true
		}
	}
	return s.cores[core].err == nil || s.status.Cores[core].Phase != ""
}

func (s *survey) running() (cores int) {
	for core := range s.cores {
		if s.runs(core) {
			cores++
		}
	}
	return cores
}

// renews reports whether the node at this web address's host and port says that it renews its own certificate.
func (s *survey) renews(address string) bool {
	at := func(other string) bool { return settings.URLAddress(other) == settings.URLAddress(address) }
	for i, g := range s.gateways {
		if g.told != nil && g.told.Renews && at(s.m.Network.Gateways[i].WebURL()) {
			return true
		}
	}
	return slices.ContainsFunc(s.boards, func(b boardView) bool { return b.told != nil && b.told.Renews && at(b.URL) })
}

// conditions lists every node that told its condition.
func (s *survey) conditions() (all []condition.Node) {
	for _, c := range s.cores {
		if c.told != nil {
			all = append(all, c.told.Node)
		}
	}
	// A node that gives another's name has a fault already, and nothing is to be held against that other.
	for i, b := range s.boards {
		if b.told != nil && b.told.Name == nodedir.Board.Name(i) {
			all = append(all, *b.told)
		}
	}
	for i, g := range s.gateways {
		if g.told != nil && g.told.Name == nodedir.Gateway.Name(i) {
			all = append(all, g.told.Node)
		}
	}
	return all
}
