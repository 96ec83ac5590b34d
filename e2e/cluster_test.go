package e2e

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
)

// config describes an election. Zero values mean 4 cores, 3 boards, a gateway,
// 3 of 4 trustees, 20 voters, async mode, and one question with four options.
type config struct {
	cores, boards, gateways, trustees, voters int
	mode                                      election.Mode
	codes                                     election.CodeSize
	opens, closes                             time.Time
	// top and questions are TOML: more top-level keys, and the [[question]] tables.
	top, questions string
	// setup holds more arguments for "ddemos setup". With a roll, set voters to -1.
	setup []string
}

// cluster is an election that has been set up. Nodes go by their folders' names.
type cluster struct {
	t        *testing.T
	dir, out string
	manifest string // the path of election.json
	m        *election.Manifest
	ballots  *rehearsal.Ballots
	nodes    map[string]*process
}

func (c config) toml(n election.Network) string {
	var b strings.Builder
	trustees := cmp.Or(c.trustees, 4)
	fmt.Fprintf(&b, "title = \"Test election\"\nopens = %s\ncloses = %s\nmode = %q\ncodes = %q\n%s\n",
		cmp.Or(c.opens, time.Now().Add(-time.Hour)).Format(time.RFC3339),
		cmp.Or(c.closes, time.Now().Add(time.Hour)).Format(time.RFC3339),
		cmp.Or(c.mode, election.Async), cmp.Or(c.codes, election.Keypad), c.top)
	if c.voters >= 0 {
		fmt.Fprintf(&b, "voters = %d\n", cmp.Or(c.voters, 20))
	}
	b.WriteString(cmp.Or(c.questions, "[[question]]\ntext = \"Which colour?\"\n"+
		"options = [\"Red\", \"Green\", \"Blue\", \"Yellow\"]"))
	fmt.Fprintf(&b, "\n[trustees]\ncount = %d\nthreshold = %d\n", trustees, trustees/2+1)
	for _, core := range n.Cores {
		fmt.Fprintf(&b, "[[core]]\naddress = %q\n", core.Address)
	}
	for _, board := range n.Boards {
		fmt.Fprintf(&b, "[[board]]\nurl = %q\n", board.URL)
	}
	for _, g := range n.Gateways {
		fmt.Fprintf(&b, "[[gateway]]\nhttp = %q\nssh = %q\ntelnet = %q\nsmpp = %q\n", g.HTTP, g.SSH, g.Telnet, g.SMPP)
	}
	return b.String()
}

// setUp runs "ddemos setup" on free ports, and starts nothing.
func setUp(t *testing.T, conf config) *cluster {
	t.Helper()
	c := newCluster(t)
	network, err := rehearsal.Network(cmp.Or(conf.cores, 4), cmp.Or(conf.boards, 3), cmp.Or(conf.gateways, 1))
	must(t, err)
	plan := filepath.Join(c.dir, "election.toml")
	must(t, os.WriteFile(plan, []byte(conf.toml(network)), 0o600))
	exits(t, 0, append([]string{"setup", plan, "--out", c.out}, conf.setup...)...)
	c.load()
	return c
}

// newCluster has no output folder yet. It shows the nodes' logs if the test fails.
func newCluster(t *testing.T) *cluster {
	c := &cluster{t: t, dir: t.TempDir(), nodes: map[string]*process{}}
	c.out = filepath.Join(c.dir, "out")
	c.manifest = c.path("election.json")
	t.Cleanup(func() {
		for name := range c.nodes {
			if log := c.log(name); t.Failed() {
				t.Logf("%s:\n%s", name, log[max(0, len(log)-3000):])
			}
		}
	})
	return c
}

// load reads the manifest and the ballots from the output folder.
func (c *cluster) load() {
	c.t.Helper()
	var err error
	c.m, err = election.LoadManifest(c.manifest)
	must(c.t, err)
	c.ballots, err = rehearsal.ReadBallots(c.out, &c.m.Layout)
	must(c.t, err)
}

// path is a path within set-up's output.
func (c *cluster) path(name ...string) string { return filepath.Join(c.out, filepath.Join(name...)) }

// configure appends TOML to a node's node.toml.
func (c *cluster) configure(name, toml string) {
	must(c.t, rehearsal.Configure(c.path(name), toml))
}

func (c *cluster) log(name string) string {
	log, _ := os.ReadFile(filepath.Join(c.dir, name+".log"))
	return string(log)
}

// start starts these nodes, and waits until each listens.
func (c *cluster) start(names ...string) {
	c.t.Helper()
	before := map[string]int{}
	for _, name := range names {
		before[name] = len(c.log(name))
		c.nodes[name] = startProcess(c.t, filepath.Join(c.dir, name+".log"), "run", c.path(name))
	}
	for _, name := range names {
		electiontest.WaitFor(c.t, name+" to start", func() bool {
			if !c.nodes[name].running() {
				c.t.Fatalf("%s ended:\n%s", name, c.log(name))
			}
			return strings.Contains(c.log(name)[before[name]:], "\tstarted\t")
		})
	}
}

// startAll starts every core, board and gateway but these, and waits until votes can be cast.
func (c *cluster) startAll(except ...string) {
	c.t.Helper()
	var names []string
	for role, count := range map[string]int{"core": len(c.m.Cores), "board": c.m.Boards, "gateway": len(c.m.Gateways)} {
		for i := range count {
			if name := fmt.Sprintf("%s-%d", role, i+1); !slices.Contains(except, name) {
				names = append(names, name)
			}
		}
	}
	c.start(names...)
	c.ready()
}

// ready waits until every running gateway is healthy.
func (c *cluster) ready() {
	c.t.Helper()
	for i, g := range c.m.Network.Gateways {
		if p := c.nodes[fmt.Sprintf("gateway-%d", i+1)]; p != nil && p.running() {
			electiontest.WaitFor(c.t, "a gateway to be healthy", func() bool {
				response, err := http.Get(g.WebURL() + "/healthz")
				return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
			})
		}
	}
}

// kill is kill -9, of all these nodes at once.
func (c *cluster) kill(names ...string) {
	for _, name := range names {
		_ = c.nodes[name].cmd.Process.Kill()
	}
	for _, name := range names {
		c.nodes[name].signal(c.t, syscall.SIGKILL)
	}
}

// stop sends SIGTERM, and demands a clean exit.
func (c *cluster) stop(names ...string) {
	c.t.Helper()
	for _, name := range names {
		if status := c.nodes[name].signal(c.t, syscall.SIGTERM); status != 0 {
			c.t.Fatalf("%s exited with status %d on SIGTERM", name, status)
		}
	}
}

// choice is what the tests' voters pick on the first question.
func (c *cluster) choice(serial int) rehearsal.Line {
	lines := c.ballots.Part(serial, 0, election.Part(serial/3%2))
	return lines[serial*serial%7%len(lines)]
}

// cast sends these lines' codes, again while they are unavailable, and demands their receipts.
func (c *cluster) cast(lines ...rehearsal.Line) error {
	var codes, receipts []string
	for _, line := range lines {
		codes, receipts = append(codes, line.Code), append(receipts, line.Receipt)
	}
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		a, err := gateways.Cast(c.t.Context(), c.m, codes)
		switch {
		case a.Outcome == election.Recorded && slices.Equal(a.Receipts, receipts):
			return nil
		case err == nil && a.Outcome != election.Unavailable, time.Now().After(deadline), c.t.Context().Err() != nil:
			return fmt.Errorf("want receipts %q, got %+v (error: %w)", receipts, a, err)
		}
	}
}

// castRange casts each serial's choice, 16 at a time, and gives the lines cast.
func (c *cluster) castRange(first, last int) []rehearsal.Line {
	const voters = 16
	cast := make([]rehearsal.Line, last-first+1)
	var voting sync.WaitGroup
	for voter := range voters {
		voting.Go(func() {
			for i := voter; i < len(cast); i += voters {
				cast[i] = c.choice(first + i)
				if err := c.cast(cast[i]); err != nil {
					c.t.Errorf("serial %d: %v", first+i, err)
					return
				}
			}
		})
	}
	voting.Wait()
	return cast
}

// report is the output of "audit --json".
type report struct {
	Valid       bool
	Fingerprint string
	Checks      []struct {
		Name, Detail string
		OK           bool
	}
	Result []struct {
		Question, Cast, Blank int
		Totals                []int
	}
}

func (c *cluster) close() { exits(c.t, 0, "close", c.out, "--yes") }

// tally has a threshold of trustees post, the first ones.
func (c *cluster) tally() {
	c.t.Helper()
	for i := range c.m.Threshold {
		eventually(c.t, "trustee", "tally", c.path(fmt.Sprintf("trustee-%d", i+1)), "--yes")
	}
}

// audit waits for the result, and demands that it is valid.
func (c *cluster) audit(args ...string) (r report) {
	c.t.Helper()
	out := eventually(c.t, append([]string{"audit", c.manifest, "--json"}, args...)...).stdout
	must(c.t, json.Unmarshal([]byte(out), &r))
	if !r.Valid || r.Fingerprint != c.m.Fingerprint.String() {
		c.t.Fatalf("the audit is not valid:\n%s", out)
	}
	return r
}

// finish closes, tallies and audits, and demands that the first question's result is these lines.
func (c *cluster) finish(cast []rehearsal.Line) {
	c.t.Helper()
	c.close()
	c.tally()
	c.wantResult(c.audit(), cast)
}

func (c *cluster) wantResult(r report, cast []rehearsal.Line) {
	c.t.Helper()
	want := make([]int, 1+len(c.m.Questions[0].Options))
	for _, line := range cast {
		want[line.Option]++
	}
	got := r.Result[0]
	if !slices.Equal(got.Totals, want[1:]) || got.Blank != want[0] || got.Cast*c.m.Questions[0].Max != len(cast) {
		c.t.Fatalf("the result is %+v; cast were %v and %d blank", got, want[1:], want[0])
	}
}
