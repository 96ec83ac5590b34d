package core

import (
	"context"
	"crypto/tls"
	"net"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/status"

	"ddemos/authority"
	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/voteset"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/voting/cast"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// testElection is an election that was really set up, with its first core running.
type testElection struct {
	t    *testing.T
	out  string
	m    *election.Manifest
	core *Core
	free atomic.Uint64
}

func setUp(t *testing.T, cores int, questions ...election.Question) *testElection {
	return setUpAs(t, cores, electiontest.Definition(questions...), 3)
}

func setUpAs(t *testing.T, cores int, d election.Definition, voters int) *testElection {
	network, err := rehearsal.Network(cores, 1, 1)
	check(t, err)
	e := &testElection{t: t, out: filepath.Join(t.TempDir(), "out")}
	plan := &election.Plan{Definition: d, Voters: voters, Trustees: 1, Threshold: 1, Network: network}
	e.m, err = authority.Setup(t.Context(), plan, e.out, authority.Options{})
	check(t, err)
	e.free.Store(1 << 40)
	e.core = e.start(0)
	return e
}

func (e *testElection) start(core int) *Core {
	t := e.t
	c, err := Open(filepath.Join(e.out, nodedir.Core.Name(core)), zap.NewNop(), nil)
	check(t, err)
	c.free = func(string) (uint64, error) { return e.free.Load(), nil }
	listener, err := net.Listen("tcp", e.m.Network.Cores[core].Address)
	check(t, err)
	served := make(chan error, 1)
	go func() { served <- c.Serve(t.Context(), listener) }()
	t.Cleanup(func() {
		check(t, <-served)
		check(t, c.Close())
	})
	return c
}

func (e *testElection) folder(name string) *nodedir.Node {
	n, err := nodedir.Open(filepath.Join(e.out, name))
	check(e.t, err)
	return n
}

// gateway is the first gateway's links to the cores.
func (e *testElection) gateway() *cast.Pool {
	pool, err := cast.NewPool(e.folder("gateway-1"), zap.NewNop(), nil)
	check(e.t, err)
	var running sync.WaitGroup
	running.Go(func() { pool.Run(e.t.Context()) })
	e.t.Cleanup(func() { running.Wait(); check(e.t, pool.Close()) })
	return pool
}

// calls tries Talk, Cast and Close, and gives the code that each ends with.
func calls(ctx context.Context, conn *grpc.ClientConn) (result [3]codes.Code) {
	defer conn.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	client := transport.NewCoreClient(conn)
	talk, err := client.Talk(ctx)
	if err == nil {
		if header, _ := talk.Header(); header == nil {
			err = talk.RecvMsg(new(wire.Empty))
		}
	}
	result[0] = status.Code(err)
	casts, err := client.Cast(ctx)
	if err == nil {
		_, err = casts.Recv()
	}
	result[1] = status.Code(err)
	_, err = client.Close(ctx, &wire.Empty{})
	result[2] = status.Code(err)
	return result
}

func TestAKeyActsOnlyInItsOwnRole(t *testing.T) {
	e, other := setUp(t, 4), setUp(t, 4)
	address := e.m.Network.Cores[0].Address
	const ok, denied, noConnection = codes.OK, codes.PermissionDenied, codes.Unavailable
	stranger := [3]codes.Code{noConnection, noConnection, noConnection}
	for _, c := range []struct {
		who  string
		key  nodedir.Key
		want [3]codes.Code
	}{
		{"another core", e.folder("core-2").Keys.TLS, [3]codes.Code{ok, denied, denied}},
		{"a gateway", e.folder("gateway-1").Keys.TLS, [3]codes.Code{denied, ok, denied}},
		{"a trustee", e.folder("trustee-1").Keys.Signing, stranger},
		{"a gateway's host key", e.folder("gateway-1").Keys.SSH, stranger},
		{"another election's core", other.folder("core-2").Keys.TLS, stranger},
		{"another election's gateway", other.folder("gateway-1").Keys.TLS, stranger},
		{"the operator", e.folder("core-1").Keys.TLS, [3]codes.Code{denied, denied, ok}},
	} {
		if phase := e.core.status().Phase; phase != election.Voting {
			t.Fatalf("the core is %s before its operator's order", phase)
		}
		conn, err := transport.Dial(e.m, c.key, 0, address)
		check(t, err)
		if got := calls(t.Context(), conn); got != c.want {
			t.Errorf("%s: talk, cast and close give %v, want %v", c.who, got, c.want)
		}
	}
	if phase := e.core.status().Phase; phase != election.Agreeing {
		t.Errorf("the core is %s after the order", phase)
	}
	conn, err := grpc.NewClient("passthrough:///"+address, grpc.WithNoProxy(),
		grpc.WithTransportCredentials(credentials.NewTLS(&tls.Config{InsecureSkipVerify: true})))
	check(t, err)
	if got := calls(t.Context(), conn); got != stranger {
		t.Errorf("no key at all: %v", got)
	}
}

func TestACoreMustProveWhichItIs(t *testing.T) {
	e, other := setUp(t, 4), setUp(t, 4)
	check(t, transport.Probe(t.Context(), e.m, 0))
	e.m.Network.Cores[0], e.m.Network.Cores[1] = other.m.Network.Cores[0], e.m.Network.Cores[0]
	if transport.Probe(t.Context(), e.m, 0) == nil || transport.Probe(t.Context(), e.m, 1) == nil {
		t.Fatal("another core passes for this one")
	}
}

func TestANearlyFullDiskRefusesWorkUntilThereIsRoom(t *testing.T) {
	e := setUp(t, 1)
	pool := e.gateway()
	ballots, err := rehearsal.ReadBallots(e.out, &e.m.Layout)
	check(t, err)
	recorded := func(serial int) bool {
		code, _ := e.m.ReadCode(ballots.Part(serial, 0, election.A)[0].Code)
		outcome, _ := pool.Cast(t.Context(), election.Vote{Slot: code.Slot, Secrets: []election.Secret{code.Secret}})
		if outcome != election.Recorded && outcome != election.Unavailable {
			t.Fatalf("the voter is told %s", outcome)
		}
		return outcome == election.Recorded
	}
	electiontest.WaitFor(t, "the first receipt", func() bool { return recorded(1) })

	e.free.Store(1 << 20)
	electiontest.WaitFor(t, "the gateway to hear of the full disk", func() bool { return pool.Cores()[0].Full })
	written := e.core.journal.Len()
	if recorded(2) {
		t.Fatal("a full core took a new vote")
	}
	electiontest.WaitFor(t, "the first receipt again", func() bool { return recorded(1) })
	if e.core.journal.Len() != written {
		t.Fatal("requests that change no slot were written")
	}

	e.free.Store(1 << 40)
	electiontest.WaitFor(t, "the second receipt", func() bool { return recorded(2) })
}

func TestACoreSaysEarlyOnlyIfItHadTheVoteSetBeforeTheHour(t *testing.T) {
	e := setUp(t, 4)
	core := func(name string) *Core { return &Core{node: e.folder(name), log: zap.NewNop()} }
	early, late := core("core-1"), core("core-2")
	if early.earlyNote(machine.Status{Answered: true}) != nil {
		t.Error("a core that has told its peers that the hour was past says that it closed early")
	}
	check(t, voteset.CheckEarly(early.node.Manifest, 0, early.earlyNote(machine.Status{})))
	early.node.Manifest.Closes, late.node.Manifest.Closes = time.Now(), time.Now().Add(earlyMargin/2)
	if early.earlyNote(machine.Status{}) == nil {
		t.Error("the note is gone once the hour has passed")
	}
	if late.earlyNote(machine.Status{}) != nil {
		t.Error("a core that closed on time says that it was early")
	}
}
