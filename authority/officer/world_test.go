package officer

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"ddemos/authority"
	"ddemos/authority/ballots"
	"ddemos/authority/roll"
	"ddemos/core"
	"ddemos/election"
	"ddemos/gateways"
	"ddemos/gateways/gateway"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/rehearsal"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/gatewayapi"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// refuses demands an error with this exit status and these words.
func refuses(t *testing.T, err error, status int, words string) {
	t.Helper()
	if exit.Status(err) != status || !strings.Contains(fmt.Sprint(err), words) {
		t.Fatalf("want status %d and %q, got %d: %v", status, words, exit.Status(err), err)
	}
}

func set(numbers ...int) (s election.QuestionSet) {
	for _, number := range numbers {
		s = s.With(number - 1)
	}
	return s
}

// members makes a roll of voters with the ids m0, m1 and so on.
func members(n int) (voters []roll.Voter) {
	for i := range n {
		id := fmt.Sprint("m", i)
		voters = append(voters, roll.Voter{ID: id, Name: "Member " + id, Email: id + "@example.org"})
	}
	return voters
}

// A world is an election with three questions, of which the second takes two codes.
type world struct {
	t       *testing.T
	out     string
	m       *election.Manifest
	ballots *rehearsal.Ballots
	// All officers share these links, since a core allows one key only a few.
	cores []transport.CoreClient
}

func setUp(t *testing.T, voters []roll.Voter, spares int, changes ...func(*election.Plan)) *world {
	t.Helper()
	one := election.Question{Text: "One?", Options: []string{"Yes", "No"}, Min: 1, Max: 1}
	two := election.Question{Text: "Two?", Options: []string{"A", "B", "C"}, Min: 2, Max: 2}
	plan := &election.Plan{Definition: electiontest.Definition(one, two, one), Spares: spares, SmallClassSpares: true,
		Trustees: 1, Threshold: 1, Network: must(rehearsal.Network(4, 1, 1))}
	plan.Officer = &election.Officer{ExtendUntil: plan.Closes.Add(24 * time.Hour).Truncate(time.Second)}
	for _, change := range changes {
		change(plan)
	}
	w := &world{t: t, out: filepath.Join(t.TempDir(), "out")}
	w.m = must(authority.Setup(t.Context(), plan, w.out, authority.Options{Roll: voters}))
	w.ballots = must(rehearsal.ReadBallots(w.out, &w.m.Layout))
	o := must(Open(w.out, nil))
	t.Cleanup(o.Close)
	w.cores = o.cores
	return w
}

// start runs real cores and a real gateway until the test ends.
func (w *world) start() *world {
	t := w.t
	run := func(serve func(context.Context) error, node io.Closer) {
		served := make(chan error, 1)
		go func() { served <- serve(t.Context()) }()
		t.Cleanup(func() { check(t, errors.Join(<-served, node.Close())) })
	}
	for i, c := range w.m.Network.Cores {
		listener := must(net.Listen("tcp", c.Address))
		c := must(core.Open(filepath.Join(w.out, nodedir.Core.Name(i)), zap.NewNop(), nil))
		run(func(ctx context.Context) error { return c.Serve(ctx, listener) }, c)
	}
	g := must(gateway.Open(filepath.Join(w.out, nodedir.Gateway.Name(0)), zap.NewNop(), nil))
	run(g.Serve, g)
	electiontest.WaitFor(t, "the gateway", g.Client().Ready)
	return w
}

// officer opens the folder afresh, as a new command would. Given gateways, it knows only those.
func (w *world) officer(gateways ...election.GatewayAddress) *Officer {
	o := must(Open(w.out, nil))
	o.Close()
	if o.cores, o.pause = slices.Clone(w.cores), 0; gateways != nil {
		o.Manifest.Network.Gateways = gateways
	}
	return o
}

func (w *world) honest() election.GatewayAddress {
	return election.GatewayAddress{URL: w.m.Network.Gateways[0].WebURL()}
}

func (w *world) serial(id string) int { return must(w.officer().Find(id)).Members[0].Serial }

// toFile is a handover to a new file. HTML is quicker to make than PDF, and easier to search.
func (w *world) toFile() Handover {
	return Handover{File: filepath.Join(w.t.TempDir(), "spare.html"), Print: ballots.PrintOptions{Format: "html"}}
}

// vote casts a vote on the question with this number, and gives Recorded only for the right receipts.
func (w *world) vote(serial, number int) (outcome election.Outcome) {
	var codes, receipts []string
	q, lines := w.m.Questions[number-1], w.ballots.Part(serial, number-1, election.A)
	for i := range q.Max {
		line := lines[i*len(lines)/q.Max] // In a ranking these are of one block each.
		codes, receipts = append(codes, line.Code), append(receipts, line.Receipt)
	}
	electiontest.WaitFor(w.t, "an outcome", func() bool {
		a, _ := gateways.Cast(w.t.Context(), w.m, codes)
		if outcome = a.Outcome; outcome == election.Recorded && !slices.Equal(a.Receipts, receipts) {
			w.t.Fatal("the honest gateway gave a wrong receipt")
		}
		return outcome != election.Unavailable
	})
	return outcome
}

// shownIn is the questions of a ballot whose codes a text has.
func (w *world) shownIn(text []byte, serial int) (shown election.QuestionSet) {
	for q := range w.m.ClassOf(serial).Questions.All() {
		if bytes.Contains(text, []byte(w.ballots.Part(serial, q, election.A)[0].Code)) {
			shown = shown.With(q)
		}
	}
	return shown
}

// folder is all that the officer's folder holds.
func (w *world) folder() (all []byte) {
	for _, pattern := range []string{"*", "*/*"} {
		for _, path := range must(filepath.Glob(filepath.Join(w.out, "officer", pattern))) {
			data, _ := os.ReadFile(path) // One of them is a folder.
			all = append(all, data...)
		}
	}
	return all
}

// A liar is a gateway that says one thing to every vote. It may pass the vote on first, or keep it for later.
type liar struct {
	says            election.Outcome
	forwards, keeps bool

	mu    sync.Mutex
	asked int
	kept  [][]byte
}

func (w *world) forward(body []byte) {
	must(gatewayapi.Call[gateways.Answer](w.t.Context(), http.MethodPost, w.honest().WebURL()+gatewayapi.VotesRoute, body))
}

func (w *world) serve(l *liar) election.GatewayAddress {
	server := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		l.mu.Lock()
		defer l.mu.Unlock()
		body := must(io.ReadAll(r.Body))
		if l.asked++; l.forwards {
			w.forward(body)
		} else if l.keeps {
			l.kept = append(l.kept, body)
		}
		var vote struct{ Codes []string }
		_ = json.Unmarshal(body, &vote)
		_ = json.NewEncoder(out).Encode(gateways.Answer{Outcome: l.says,
			Receipts: slices.Repeat([]string{w.m.ShowReceipt(7)}, len(vote.Codes))})
	}))
	w.t.Cleanup(server.Close)
	return election.GatewayAddress{URL: server.URL}
}

func (w *world) release(l *liar) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, body := range l.kept {
		w.forward(body)
	}
	l.kept = nil
}

// A fakeCore says that every slot is voted and cancelled, or that none is. It shows its order and acknowledges nothing.
type fakeCore struct {
	transport.CoreClient
	all, closed bool
	order       []byte
	err         error
}

func (c fakeCore) Recorded(_ context.Context, r *wire.SlotRange, _ ...grpc.CallOption) (*wire.Turnout, error) {
	count := int(r.Count)
	if count > wire.MaxRange {
		return nil, errors.New("too many slots")
	}
	bits := bitmap.New(count)
	if c.all {
		bits = bits.Not(count)
	}
	return &wire.Turnout{Voted: bits.Encode(count), Cancelled: bits.Encode(count)}, c.err
}

func (c fakeCore) Extend(context.Context, *wire.Order, ...grpc.CallOption) (*wire.Acknowledgement, error) {
	return &wire.Acknowledgement{Order: c.order, Closed: c.closed}, c.err
}

var downCore = fakeCore{err: errors.New("down")}

// checkpoints is how many a replacement passes, and additionCheckpoints how many an addition does.
const checkpoints, additionCheckpoints = 10, 8

// crashes runs act, stops it dead at the checkpoint with this index, and reports whether it came so far.
func crashes(o *Officer, at int, act func()) (crashed bool) {
	type crash struct{}
	o.checkpoint = func() {
		if at--; at < 0 {
			panic(crash{})
		}
	}
	defer func() {
		cause := recover()
		if _, crashed = cause.(crash); cause != nil && !crashed {
			panic(cause)
		}
	}()
	act()
	return false
}
