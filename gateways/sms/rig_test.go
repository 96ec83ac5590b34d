package sms

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/node/settings"
	"ddemos/internal/smpp"
	"ddemos/internal/sys/tomlfile"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/smpptest"
)

const publicURL = "https://vote.example.org"

const carrierTable = "[[carrier]]\nsystem_id = \"carrier\"\npassword = \"secret\"\n"

var (
	voter     = smpp.Address{TON: 1, NPI: 1, Number: "306912345678"}
	shortCode = smpp.Address{TON: 3, NPI: 0, Number: "54321"}
	enquire   = smpp.PDU{Command: smpp.EnquireLink}
)

// A rig is a running SMS channel in front of fake cores.
type rig struct {
	*electiontest.Election
	t       *testing.T
	server  *Server
	address string
	// webhooks are by path.
	webhooks map[string]http.Handler
	metrics  *prometheus.Registry
	logs     *observer.ObservedLogs
	stop     context.CancelFunc
	stopped  chan struct{}

	cores sync.RWMutex // held by a test while the cores are to be slow
}

func (r *rig) Cast(ctx context.Context, v election.Vote) (election.Outcome, []election.Receipt) {
	r.cores.RLock()
	defer r.cores.RUnlock()
	return r.Election.Cast(ctx, v)
}

// stall holds every cast until the function that it returns is called.
func (r *rig) stall() (resume func()) {
	r.cores.Lock()
	resume = sync.OnceFunc(r.cores.Unlock)
	r.t.Cleanup(resume)
	return resume
}

func prepare(t *testing.T, d election.Definition, nodeTOML string) (*rig, error) {
	return prepareWith(t, electiontest.New(t, d, 5000), nodeTOML)
}

func prepareWith(t *testing.T, e *electiontest.Election, nodeTOML string) (*rig, error) {
	r := &rig{Election: e, t: t, metrics: prometheus.NewRegistry(),
		stopped: make(chan struct{})}
	s := settings.Gateway{SMPP: "on", HTTP: "on"}
	err := tomlfile.Decode([]byte(nodeTOML), &s)
	if err != nil {
		t.Fatal(err)
	}
	core, logs := observer.New(zap.DebugLevel)
	r.logs = logs
	c := Config{Client: gateways.NewClient(r.Manifest, r, nil), Settings: &s, Dir: t.TempDir(),
		Log: zap.New(core), Metrics: r.metrics, PublicURL: publicURL}
	if r.server, err = New(c); err == nil {
		r.webhooks, err = NewWebhooks(c)
	}
	return r, err
}

func start(t *testing.T, nodeTOML string) *rig {
	return startElection(t, electiontest.Definition(), nodeTOML)
}

func startElection(t *testing.T, d election.Definition, nodeTOML string) *rig {
	t.Helper()
	return startWith(t, electiontest.New(t, d, 5000), nodeTOML)
}

// startWith also checks, when the test ends, that the log holds no secret.
func startWith(t *testing.T, e *electiontest.Election, nodeTOML string) *rig {
	t.Helper()
	r, err := prepareWith(t, e, nodeTOML)
	if err != nil {
		t.Fatal(err)
	}
	listener := smpptest.Listen(t)
	r.address = listener.Addr().String()
	ctx, stop := context.WithCancel(context.Background())
	r.stop = stop
	go func() {
		defer close(r.stopped)
		if err := r.server.Serve(ctx, listener); err != nil {
			t.Error(err)
		}
	}()
	t.Cleanup(func() {
		stop()
		<-r.stopped
		code, receipt := r.vote(1)
		log := fmt.Sprint(r.logs.All())
		for _, entry := range r.logs.All() {
			log += fmt.Sprint(entry.ContextMap())
		}
		secrets := []string{string(voter.Number), webhookSecret, code, string(election.Digits(code)), receipt}
		if len(r.server.carriers) > 0 {
			secrets = append(secrets, "secret") // their password
		}
		for _, secret := range secrets {
			if strings.Contains(log, secret) {
				t.Errorf("the log holds %q", secret)
			}
		}
	})
	return r
}

func (r *rig) vote(serial int) (code, receipt string) { return r.Line(serial, 0, election.A, 0) }

// metric sums the series of one metric that have all these label values.
func (r *rig) metric(name string, values ...string) (sum float64) {
	families, err := r.metrics.Gather()
	if err != nil {
		r.t.Fatal(err)
	}
	for _, family := range families {
		for _, m := range family.GetMetric() {
			matches := family.GetName() == "ddemos_smpp_"+name
			for _, value := range values {
				matches = matches && strings.Contains(fmt.Sprint(m.GetLabel()), `"`+value+`"`)
			}
			if matches {
				sum += m.GetCounter().GetValue() + m.GetGauge().GetValue()
			}
		}
	}
	return sum
}

func (r *rig) awaitMetric(want float64, name string, values ...string) {
	r.t.Helper()
	r.await(fmt.Sprint(name, values, " to be ", want), func() bool { return r.metric(name, values...) == want })
}

func (r *rig) await(what string, done func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(smpptest.Patience); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("still waiting for %s", what)
		}
	}
}

// A line is the carrier's end of a bound link.
type line struct {
	*smpptest.Peer
	t              *testing.T
	texts, replies smpp.Command
	joiner         smpp.Joiner
}

func login(mode smpp.Command) smpp.Login {
	return smpp.Login{Mode: mode, SystemID: "carrier", Password: "secret"}
}

// bind binds to the gateway.
func (r *rig) bind(mode smpp.Command) *line {
	r.t.Helper()
	return bindOver(r.t, r.dial(), login(mode))
}

func bindOver(t *testing.T, p *smpptest.Peer, l smpp.Login) *line {
	t.Helper()
	p.Want(l.PDU(0), smpp.StatusOK)
	return &line{Peer: p, t: t, texts: smpp.SubmitSM, replies: smpp.DeliverSM}
}

// accept lets the gateway bind, and tells how it did.
func accept(t *testing.T, smsc *net.TCPListener) (*line, smpp.PDU) {
	t.Helper()
	p := smpptest.Accept(t, smsc)
	bind := p.Next()
	p.Put(bind.Answer(smpp.StatusOK))
	return &line{Peer: p, t: t, texts: smpp.DeliverSM, replies: smpp.SubmitSM}, bind
}

func connectTo(smsc net.Listener) string { return fmt.Sprintf("connect = %q\n", smsc.Addr()) }

// bothWays runs a story with the carrier binding to the gateway, and the other way round.
// Each call of connect gives the next link.
func bothWays(t *testing.T, options string, story func(t *testing.T, r *rig, connect func() *line)) {
	t.Run("carrier binds", func(t *testing.T) {
		t.Parallel()
		r := start(t, carrierTable+options)
		story(t, r, func() *line { return r.bind(smpp.BindTransceiver) })
	})
	t.Run("gateway binds", func(t *testing.T) {
		t.Parallel()
		smsc := smpptest.Listen(t)
		story(t, start(t, carrierTable+connectTo(smsc)+options), func() *line {
			l, _ := accept(t, smsc)
			return l
		})
	})
}

func text(s string) smpp.Message { return smpp.Message{From: voter, To: shortCode, Data: []byte(s)} }

// send sends messages that must each be accepted.
func (l *line) send(messages ...smpp.Message) {
	l.t.Helper()
	for _, m := range messages {
		l.Want(m.PDU(l.texts, 0), smpp.StatusOK)
	}
}

// reply accepts SMS until they make a whole text, and returns it with the last of them.
func (l *line) reply() (string, smpp.Message) {
	l.t.Helper()
	for {
		p := l.Expect(l.replies)
		l.Put(p.Answer(smpp.StatusOK))
		m, status := smpp.ParseMessage(p)
		if status != smpp.StatusOK {
			l.t.Fatalf("a malformed reply: %v", status)
		}
		if whole, _ := l.joiner.Add(m, time.Now()); whole != nil {
			l.joiner.Forget(whole)
			return whole.Body, m
		}
	}
}

func (l *line) wantReply(holds string) smpp.Message {
	l.t.Helper()
	got, m := l.reply()
	if !strings.Contains(got, holds) {
		l.t.Fatalf("the reply is %q; want it to hold %q", got, holds)
	}
	return m
}

// votes casts a ballot, and checks that the very next reply is its receipt.
func (l *line) votes(r *rig, serial int) {
	l.t.Helper()
	code, receipt := r.vote(serial)
	l.send(text(code))
	l.wantReply(receipt)
}

func (r *rig) dial() *smpptest.Peer { return smpptest.Dial(r.t, r.address) }
