package console

import (
	"context"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/electiontest"
)

const patience = time.Minute

var upToThree = election.Question{Text: "Who sits?", Options: []string{"P", "Q", "R", "S"}, Min: 0, Max: 3}

type gateway struct {
	*electiontest.Election
	t    *testing.T
	addr election.GatewayAddress
	stop context.CancelFunc
}

func start(t *testing.T, s settings.Console, d election.Definition) *gateway {
	t.Helper()
	return startWith(t, s, electiontest.New(t, d, 3000))
}

func startWith(t *testing.T, s settings.Console, e *electiontest.Election) *gateway {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	g := &gateway{Election: e, t: t, stop: stop}
	client := gateways.NewClient(g.Manifest, g.Election, nil)
	log := zap.NewExample(zap.Hooks(func(e zapcore.Entry) error { t.Errorf("logged: %s", e.Message); return nil }))
	serve := func(server *Server, err error) string {
		must(t, err)
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		stopped := make(chan error)
		go func() { stopped <- server.Serve(ctx, listener) }()
		t.Cleanup(func() { must(t, <-stopped) })
		return listener.Addr().String()
	}
	g.addr.Telnet = serve(NewTelnet(client, s, log, nil))
	g.addr.SSH = serve(NewSSH(client, g.Gateway.SSH.Private(), s, log, nil))
	g.Manifest.Network.Gateways = []election.GatewayAddress{g.addr}
	return g
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func typo(code string) string { return string(code[0]^1) + code[1:] }

// voter is one end of a dialogue.
type voter struct {
	t    *testing.T
	in   io.Reader
	out  io.Writer
	seen string // all so far
	past int    // how much of it was expected, with white space squeezed
}

func (g *gateway) dial(address string) *net.TCPConn {
	g.t.Helper()
	conn, err := net.Dial("tcp", address)
	must(g.t, err)
	must(g.t, conn.SetDeadline(time.Now().Add(patience)))
	g.t.Cleanup(func() { _ = conn.Close() })
	return conn.(*net.TCPConn)
}

func (g *gateway) telnet() *voter {
	conn := g.dial(g.addr.Telnet)
	return &voter{t: g.t, in: conn, out: conn}
}

func (v *voter) send(text string) *voter {
	v.t.Helper()
	_, err := io.WriteString(v.out, text)
	must(v.t, err)
	return v
}

// expect waits for each text in turn, however its lines are broken.
func (v *voter) expect(texts ...string) *voter {
	v.t.Helper()
	buffer := make([]byte, 4096)
	for len(texts) > 0 {
		if i := strings.Index(strings.Join(strings.Fields(v.seen), " ")[v.past:], texts[0]); i >= 0 {
			v.past, texts = v.past+i+len(texts[0]), texts[1:]
			continue
		}
		n, err := v.in.Read(buffer)
		if v.seen += string(buffer[:n]); n == 0 && err != nil {
			v.t.Fatalf("%v while waiting for %q in:\n%s", err, texts[0], v.seen)
		}
	}
	return v
}

// end waits for the server to hang up, and returns all that it said.
func (v *voter) end() string {
	v.t.Helper()
	rest, err := io.ReadAll(v.in)
	must(v.t, err)
	return v.seen + string(rest)
}

func TestDribblingBuysNoTime(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		limits  settings.Console
		dribble string
	}{
		"idle":    {settings.Console{IdleSeconds: 1}, "1"},
		"session": {settings.Console{SessionSeconds: 1}, "\n"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v := start(t, tc.limits, electiontest.Definition()).telnet()
			go func() {
				for range time.Tick(50 * time.Millisecond) {
					if _, err := io.WriteString(v.out, tc.dribble); err != nil {
						return
					}
				}
			}()
			v.expect("timed out", "send the same code").end()
		})
	}
}

func TestASilentSSHConnectionIsClosed(t *testing.T) {
	t.Parallel()
	g := start(t, settings.Console{IdleSeconds: 1}, electiontest.Definition())
	_, err := io.ReadAll(g.dial(g.addr.SSH))
	must(t, err)
}

func TestAFullServerMakesRoomForAVoter(t *testing.T) {
	g := start(t, settings.Console{Limits: settings.Limits{Connections: 5}}, electiontest.Definition())
	first := g.telnet().expect("Code:")
	for range 20 {
		g.telnet().expect("Code:")
	}
	first.end()
	code, receipt := g.Line(1, 0, election.A, 0)
	g.telnet().send(code + "\n").expect(receipt)
}

func TestAFloodIsCutOff(t *testing.T) {
	t.Parallel()
	g := start(t, settings.Console{}, electiontest.Definition())
	v := g.telnet().send(strings.Repeat("7", baseInputBytes+2*inputBytesPerCode))
	v.expect("too long", "Goodbye")
}

func TestStoppingTellsWaitingVotersWhatToDo(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	v := g.telnet().expect("Code:")
	g.stop()
	v.expect("connect again and send the same code").end()
}
