package core

import (
	"context"
	"errors"
	"math/bits"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/status"

	"ddemos/core/internal/certificate"
	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/voting/coin"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
	"ddemos/storage"
)

func TestEveryPossibleVoteOfOneBallotKeepsNobodyOut(t *testing.T) {
	q := election.Question{Text: "Which five?", Min: 5, Max: 5}
	for i := range 20 {
		q.Options = append(q.Options, string(rune('a'+i)))
	}
	e := setUp(t, 4, q)
	pool := e.gateway()
	ballots, err := rehearsal.ReadBallots(e.out, &e.m.Layout)
	check(t, err)
	vote := func(serial int, chosen uint) (v election.Vote) {
		for i, line := range ballots.Part(serial, 0, election.A) {
			if chosen>>i&1 == 1 {
				code, _ := e.m.ReadCode(line.Code)
				v.Slot, v.Secrets = code.Slot, append(v.Secrets, code.Secret)
			}
		}
		return v
	}
	electiontest.WaitFor(t, "the link", func() bool { return pool.Cores()[0].Reachable })

	// With no quorum nothing ends by itself, so whatever the core keeps of these stays in the way.
	hungUp, hangUp := context.WithCancel(t.Context())
	hangUp()
	for range 2 {
		for chosen := range uint(1 << 20) {
			if bits.OnesCount(chosen) == 5 {
				pool.Cast(hungUp, vote(1, chosen))
			}
		}
	}
	var casting sync.WaitGroup
	electiontest.WaitFor(t, "the core to take up another voter's vote", func() bool {
		casting.Go(func() { pool.Cast(t.Context(), vote(2, 0b11111)) })
		return e.core.status().Pending == 2
	})
	e.start(1)
	e.start(2)
	electiontest.WaitFor(t, "her receipt", func() bool {
		outcome, _ := pool.Cast(t.Context(), vote(2, 0b11111))
		return outcome == election.Recorded
	})
	casting.Wait()
}

func TestConnectionsThatMakeNoCallCannotKeepOutTheOperator(t *testing.T) {
	e := setUp(t, 4)
	address, gateway := e.m.Network.Cores[0].Address, e.folder("gateway-1").Keys.TLS

	const strangers, kept = 400, 256
	var dropped atomic.Int64
	for range strangers {
		conn, err := net.Dial("tcp", address)
		check(t, err)
		defer conn.Close()
		// This ends before the time for a handshake does, so only a full house can drop one.
		check(t, conn.SetReadDeadline(time.Now().Add(9*time.Second)))
		go func() {
			if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
				dropped.Add(1)
			}
		}()
	}
	electiontest.WaitFor(t, "the oldest strangers to be dropped", func() bool { return dropped.Load() >= strangers-kept })

	places, ready := transport.Peer{Role: nodedir.Gateway}.Places(), 0
	for range places + 10 {
		conn, err := transport.Dial(e.m, gateway, 0, address)
		check(t, err)
		defer conn.Close()
		conn.Connect()
		electiontest.WaitFor(t, "a handshake", func() bool {
			state := conn.GetState()
			if state == connectivity.Ready {
				ready++
			}
			return state == connectivity.Ready || state == connectivity.TransientFailure
		})
	}
	if ready != places {
		t.Errorf("a gateway's key holds %d connections, and has %d places", ready, places)
	}
	check(t, OrderClose(t.Context(), filepath.Join(e.out, "core-1")))
}

func TestAGatewayMaySendAFullBatchAndNoMore(t *testing.T) {
	e := setUp(t, 1)
	conn, err := transport.Dial(e.m, e.folder("gateway-1").Keys.TLS, 0, e.m.Network.Cores[0].Address)
	check(t, err)
	defer conn.Close()
	const largestBatch = wire.MaxBatch * (10 + 4 + election.MaxLines*len(election.Secret{}))
	for size, want := range map[int]codes.Code{largestBatch: codes.OK, wire.MaxCastsSize: codes.ResourceExhausted} {
		stream, err := transport.NewCoreClient(conn).Cast(t.Context())
		check(t, err)
		_ = stream.Send(&wire.Casts{Votes: make([]byte, size)})
		_ = stream.Send(&wire.Casts{Ids: []uint64{1}, Votes: make([]byte, 20)})
		var got *wire.Replies
		for err == nil && len(got.GetReplies()) == 0 {
			got, err = stream.Recv()
		}
		if status.Code(err) != want {
			t.Errorf("a message of %d bytes gives %v, want %v", size, err, want)
		}
	}
}

type nowhere struct{}

func (nowhere) Send(int, *wire.Envelope)             {}
func (nowhere) Reply(machine.Gateway, []*wire.Reply) {}

func TestAnElectionOfTwoMillionChunksEnds(t *testing.T) {
	if testing.Short() {
		t.Skip("skipped with -short: it takes a gigabyte")
	}
	key, dir := nodedir.NewKey(), t.TempDir()
	coinKeys, coinPoints, err := coin.Deal(1)
	check(t, err)
	m := &election.Manifest{Cores: []election.CoreKeys{{Signing: key.Public(), Coin: coinPoints[0]}},
		Layout: election.Layout{Definition: electiontest.Definition(), Ballots: 2_100_000, ChunkBallots: 1}}
	config := machine.Config{Manifest: m, Signer: certificate.NewKeys(m, key), Network: nowhere{}, Clock: clock{}}
	config.Coin, err = coin.New(m, 0, coinKeys[0])
	check(t, err)
	for _, when := range []string{"at the close", "after a restart"} {
		journal, err := storage.Open(dir, m.ID, 0)
		check(t, err)
		config.Journal = journal
		core, err := machine.New(config)
		check(t, err)
		if when == "at the close" {
			core.Close()
			synced, err := journal.Sync()
			check(t, err)
			core.Synced(synced)
		}
		if _, index, ok := core.Done(); !ok || len(index) != m.Chunks() {
			t.Fatalf("%s the core has no vote set", when)
		}
		check(t, journal.Close())
	}
}
