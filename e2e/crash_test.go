package e2e

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"ddemos/election"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
)

// during casts a range of votes while something happens to the cores.
func (c *cluster) during(first, last int, trouble func()) []rehearsal.Line {
	cast := make(chan []rehearsal.Line, 1)
	go func() { cast <- c.castRange(first, last) }()
	must(c.t, c.cast(c.choice(first+20))) // so that votes are flowing
	trouble()
	return <-cast
}

func TestCoresAreKilledWhileVoting(t *testing.T) {
	inBothModes(t, func(t *testing.T, mode election.Mode) {
		const each = 400
		c := setUp(t, config{voters: 5 * each, mode: mode})
		c.startAll()
		var cast []rehearsal.Line
		for _, victims := range append(slices.Collect(slices.Chunk(allCores, 1)), allCores) {
			cast = append(cast, c.during(len(cast)+1, len(cast)+each, func() {
				c.kill(victims...)
				c.start(victims...)
			})...)
		}
		// Nobody resends from here on, so only the journals know these votes.
		c.kill(allCores...)
		c.start(allCores...)
		c.wantOutcome(election.Used, c.ballots.Part(1, 0, election.B)[0].Code)
		c.finish(cast)
	})
}

func TestCoresAreKilledWhileClosing(t *testing.T) {
	inBothModes(t, func(t *testing.T, mode election.Mode) {
		for name, victims := range map[string][]string{"one": {allCores[rand.IntN(4)]}, "all": allCores} {
			t.Run(name, func(t *testing.T) {
				c := setUp(t, config{voters: 600, mode: mode})
				c.shortBarrier()
				c.startAll("core-4")
				cast := c.castRange(1, 600)
				// Two closed cores cannot finish, so the first kill is sure to fall within the closing.
				c.kill("core-3")
				exits(t, 0, "close", c.path("core-1"), c.path("core-2"), "--yes")
				c.kill("core-1", "core-2")
				c.start(allCores...)
				for range 3 {
					c.kill(victims...)
					c.start(victims...)
				}
				c.tally()
				c.wantResult(c.audit(), cast)
			})
		}
	})
}

func (c *cluster) boardStatus(board int) boardapi.Status {
	s, _ := boardapi.Client{Manifest: c.m, URL: c.m.Network.BoardURLs()[board]}.Status(c.t.Context())
	return s
}

func TestACoreThatMissedTheClosingDeliversItsShare(t *testing.T) {
	inBothModes(t, func(t *testing.T, mode election.Mode) {
		c := setUp(t, config{voters: 1200, mode: mode})
		c.shortBarrier()
		c.startAll("core-4", "board-1", "board-2", "board-3")
		cast := c.castRange(1, 1100)
		c.close()
		for _, name := range allCores[:3] {
			electiontest.WaitFor(t, name+" to sign", func() bool { return strings.Contains(c.log(name), "signed the vote set") })
		}
		// With core 1 gone, the boards have two shares of the three that msk needs.
		c.kill("core-1")
		c.start("board-1", "board-2", "board-3")
		electiontest.WaitFor(t, "the vote set", func() bool { return c.boardStatus(0).Phase == boardapi.Closed })
		exits(t, 3, "trustee", "tally", c.path("trustee-1"), "--yes")

		c.start("core-4")
		c.tally()
		c.wantResult(c.audit(), cast)
		must(t, c.cast(cast[0])) // which needs core 4's share of a vote that it never saw
	})
}

func TestADamagedCoreDoesNotRun(t *testing.T) {
	c, other := setUp(t, config{}), setUp(t, config{})
	c.startAll()
	cast := c.castRange(1, 10)
	c.kill("core-1")
	cast = append(cast, c.castRange(11, 15)...)
	code, _ := c.m.ReadCode(cast[14].Code)
	c.kill("core-2")
	refused := func(name, file, says string, change func([]byte) []byte) {
		t.Helper()
		paths, _ := filepath.Glob(c.path(name, file))
		whole, err := os.ReadFile(paths[0])
		must(t, err)
		must(t, os.WriteFile(paths[0], change(slices.Clone(whole)), 0o600))
		r := try(t, "run", c.path(name))
		if r.status == 0 || !strings.Contains(r.stderr, says) || strings.Contains(r.stderr, "goroutine") {
			t.Errorf("%s: exit status %d, and no %q in:\n%s", file, r.status, says, r.stderr)
		}
		if !strings.HasPrefix(file, "journal/") {
			must(t, os.WriteFile(paths[0], whole, 0o600))
		}
	}
	foreign := func(file string) func([]byte) []byte {
		return func([]byte) []byte {
			data, err := os.ReadFile(other.path("core-1", file))
			must(t, err)
			return data
		}
	}
	refused("core-1", "lines", "damaged", func(b []byte) []byte { b[len(b)/2] ^= 1; return b })
	refused("core-1", "node.json", "damaged", func(b []byte) []byte {
		return bytes.Replace(b, []byte(`"number": 1`), []byte(`"number": 2`), 1)
	})
	refused("core-1", "election.json", "fingerprint", func(b []byte) []byte {
		return bytes.Replace(b, []byte("Red"), []byte("Rod"), 1)
	})
	refused("core-1", "node.toml", "unknown key", func(b []byte) []byte { return append(b, "lisen = 1"...) })
	for _, file := range []string{"lines", "node.json", "election.json"} {
		refused("core-1", file, "another election", foreign(file))
	}
	refused("core-2", "journal/*.mem", "the journal is damaged", func(b []byte) []byte {
		b[bytes.Index(b, code.Secret[:])] ^= 1
		return b
	})

	c.start("core-1")
	c.finish(cast)
}

func TestAPortInUseNamesItsSetting(t *testing.T) {
	c := setUp(t, config{})
	for _, taken := range [][3]string{{"core-1", c.m.Network.Cores[0].Address, `"listen"`},
		{"gateway-1", c.m.Network.Gateways[0].SSH, `"ssh"`}} {
		l, err := net.Listen("tcp", taken[1])
		must(t, err)
		defer l.Close()
		r := exits(t, 1, "run", c.path(taken[0]))
		if !strings.Contains(r.stderr, "change "+taken[2]+" in "+c.path(taken[0], "node.toml")) {
			t.Errorf("it says: %s", r.stderr)
		}
	}
}

func TestAFrozenCoreHoldsNobodyUp(t *testing.T) {
	c := setUp(t, config{voters: 200})
	c.startAll()
	must(t, c.nodes["core-2"].cmd.Process.Signal(syscall.SIGSTOP))
	cast := c.castRange(1, 200)
	must(t, c.nodes["core-2"].cmd.Process.Signal(syscall.SIGCONT))
	c.finish(cast)
}

func TestStatusFollowsTheElection(t *testing.T) {
	c := setUp(t, config{})
	type node struct{ Up bool }
	var s struct {
		Phase    string
		Quorum   bool
		Cores    []node
		Trustees struct {
			Posted []int
			Needed int
		}
	}
	reach := func(phase string, quorum bool, needed int) {
		t.Helper()
		electiontest.WaitFor(t, phase, func() bool {
			must(t, json.Unmarshal([]byte(exits(t, 0, "status", c.manifest, "--json").stdout), &s))
			return s.Phase == phase && s.Quorum == quorum && s.Trustees.Needed == needed
		})
	}
	reach("unknown", false, 3)
	c.start("core-1", "core-3")
	reach("voting", false, 3)
	if out := exits(t, 0, "status", c.manifest).stdout; !strings.Contains(out, "a quorum: 3 working cores") {
		t.Errorf("it does not say what it waits for:\n%s", out)
	}
	c.startAll("core-1", "core-2", "core-3")
	if reach("voting", true, 3); !slices.Equal(s.Cores, []node{{true}, {false}, {true}, {true}}) {
		t.Errorf("cores: %v", s.Cores)
	}
	c.close()
	reach("counting", true, 3)
	eventually(t, "trustee", "tally", c.path("trustee-2"), "--yes")
	if reach("counting", true, 2); !slices.Equal(s.Trustees.Posted, []int{2}) {
		t.Errorf("posted: %v", s.Trustees.Posted)
	}
	c.tally()
	reach("finished", true, 0)
}
