package gateways_test

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"go.uber.org/zap"

	"ddemos/authority"
	"ddemos/core"
	"ddemos/election"
	"ddemos/gateways"
	"ddemos/gateways/gateway"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
)

// must panics, since an example has no test to fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// startElection sets up a real election, and runs its cores and the named gateways in this process.
// It returns set-up's output folder and one line of a ballot.
func startElection(gatewayNames ...string) (out string, line rehearsal.Line, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	dir := must(os.MkdirTemp("", "ddemos-example-"))
	out = filepath.Join(dir, "out")
	plan := &election.Plan{Definition: electiontest.Definition(), Voters: 3, Trustees: 4, Threshold: 3,
		Network: must(rehearsal.Network(4, 3, 1))}
	m := must(authority.Setup(ctx, plan, out, authority.Options{}))
	var running sync.WaitGroup
	for i, a := range m.Network.Cores {
		c := must(core.Open(filepath.Join(out, nodedir.Core.Name(i)), zap.NewNop(), nil))
		listener := must(net.Listen("tcp", a.Address))
		running.Go(func() { _ = errors.Join(c.Serve(ctx, listener), c.Close()) })
	}
	for _, name := range gatewayNames {
		g := must(gateway.Open(filepath.Join(out, name), nil, nil))
		running.Go(func() { _ = errors.Join(g.Serve(ctx), g.Close()) })
	}
	return out, must(rehearsal.ReadBallots(out, &m.Layout)).Part(1, 0, election.A)[0], func() {
		cancel()
		running.Wait()
		_ = os.RemoveAll(dir)
	}
}

func TestOpenFreesItsPortsWhenItFails(t *testing.T) {
	out, _, stop := startElection()
	defer stop()
	if _, err := gateway.Open(filepath.Join(out, "core-1"), nil, nil); err == nil ||
		!strings.Contains(err.Error(), "is a core's folder; give a gateway's") {
		t.Errorf("a core's folder: %v", err)
	}
	// The web's port opens last, after those of the other channels.
	m := must(election.LoadManifest(filepath.Join(out, "election.json")))
	taken := must(net.Listen("tcp", m.Network.Gateways[0].HTTP))
	dir := filepath.Join(out, "gateway-1")
	if _, err := gateway.Open(dir, nil, nil); err == nil || !strings.Contains(err.Error(), `change "http"`) {
		t.Errorf("a port that is taken: %v", err)
	}
	_ = taken.Close()
	for range 2 {
		if err := must(gateway.Open(dir, nil, nil)).Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestCastPassesOverGatewaysWithNoOutcome(t *testing.T) {
	const recorded, busy = `{"outcome":"recorded","receipts":["1"]}`, `{"outcome":"unavailable"}`
	const short = `{"outcome":"recorded","receipts":[]}`
	for _, tc := range []struct {
		answers []string
		want    election.Outcome
		fails   bool
	}{
		{[]string{"<html>", "{}", busy, short, recorded}, election.Recorded, false},
		{[]string{"<html>", busy}, election.Unavailable, false},
		{[]string{"<html>", short}, election.Unavailable, true},
		{nil, election.Unavailable, true},
	} {
		var m election.Manifest
		for _, answer := range tc.answers {
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				_, _ = w.Write([]byte(answer))
			}))
			defer server.Close()
			m.Network.Gateways = append(m.Network.Gateways, election.GatewayAddress{URL: server.URL})
		}
		if got, err := gateways.Cast(t.Context(), &m, []string{"1"}); got.Outcome != tc.want || (err != nil) != tc.fails {
			t.Errorf("%q gave %+v, %v", tc.answers, got, err)
		}
	}
}
