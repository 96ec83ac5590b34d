//go:build deploy

package deploy_test

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

var (
	cores    = []string{"core-1", "core-2", "core-3", "core-4"}
	boards   = []string{"board-1", "board-2", "board-3"}
	allNodes = slices.Concat(cores, boards, []string{"gateway-1", "gateway-2"})
)

// programs are what all clusters share.
type programs struct {
	ddemos, blackhole, image string
	compose                  []string
}

// cluster is an election in containers, as "ddemos deploy" describes it.
type cluster struct {
	programs
	t                 *testing.T
	dir, out, project string
	subnet            netip.Prefix
	ids               map[string]string // each node's container
	m                 *election.Manifest
}

// subnetChoice is held from the choice of a subnet until its network exists.
var subnetChoice sync.Mutex

func startCluster(t *testing.T, p programs, mode election.Mode) *cluster {
	c := &cluster{programs: p, t: t, dir: t.TempDir(), ids: map[string]string{}}
	c.out = filepath.Join(c.dir, "out")
	// Set-up comes before the addresses are known, so every node moves once.
	c.m = setUp(t, c.out, mode, ballots, network("core.invalid", "http://board.invalid", "gateway.invalid"))
	// Compose is never told this name, so its containers are found only if it takes it from the files.
	c.project = "ddemos-" + c.m.Fingerprint.String()[:8]
	c.create()
	c.runCompose("up", "--detach")
	for _, name := range allNodes {
		c.ready(name)
	}
	return c
}

// create makes the network and the containers, in a subnet that Docker finds free.
func (c *cluster) create() {
	t := c.t
	subnetChoice.Lock()
	defer subnetChoice.Unlock()
	run(t, "docker", "network", "create", "--internal", c.project)
	subnet, _, err := try(t, "docker", "network", "inspect", "--format", "{{(index .IPAM.Config 0).Subnet}}", c.project)
	run(t, "docker", "network", "rm", c.project)
	must(t, err)
	c.subnet = netip.MustParsePrefix(subnet)

	for _, name := range allNodes {
		address := c.ip(name)
		if slices.Contains(boards, name) {
			address = "http://" + address + ":7201"
		}
		run(t, c.ddemos, "move", name, address, c.out)
	}
	c.m, err = election.LoadManifest(filepath.Join(c.out, "election.json"))
	must(t, err)
	run(t, c.ddemos, "deploy", c.out, "--out", c.dir, "--image", c.image, "--subnet", subnet)
	if os.Geteuid() == 0 {
		for _, name := range allNodes {
			run(t, "chown", "-R", "65532:65532", filepath.Join(c.out, name))
		}
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(c.runCompose("logs", "--no-color", "--tail", "25"))
		}
		c.runCompose("down", "--timeout", "0")
	})
	c.runCompose("up", "--no-start")
	list := run(t, "docker", "ps", "--all", "--filter", "label=com.docker.compose.project="+c.project, "--format",
		`{{.Label "com.docker.compose.service"}} {{.ID}}`)
	for line := range strings.Lines(list) {
		name, id, _ := strings.Cut(strings.TrimSpace(line), " ")
		c.ids[name] = id
	}
}

func (c *cluster) runCompose(args ...string) string {
	c.t.Helper()
	return run(c.t, slices.Concat([]string{"env", "COMPOSE_HTTP_TIMEOUT=300"}, c.compose,
		[]string{"--file", filepath.Join(c.dir, "compose.yaml")}, args)...)
}

func (c *cluster) ip(name string) string {
	ip := c.subnet.Addr().As4()
	ip[3] += byte(10 + slices.Index(allNodes, name))
	return netip.AddrFrom4(ip).String()
}

func (c *cluster) docker(verb, name string) {
	c.t.Helper()
	run(c.t, "docker", verb, c.ids[name])
}

// inside is the command line that runs ddemos in a node's container.
func (c *cluster) inside(name string, args ...string) []string {
	return append([]string{"docker", "exec", c.ids[name], "ddemos"}, args...)
}

func (c *cluster) ready(name string) {
	c.t.Helper()
	eventually(c.t, c.inside(name, "health")...)
}

// unready waits until the node itself has noticed that it reaches no quorum.
func (c *cluster) unready(name string) {
	c.t.Helper()
	electiontest.WaitFor(c.t, name+" to miss its quorum", func() bool {
		_, _, err := try(c.t, c.inside(name, "health")...)
		return err != nil && strings.Contains(err.Error(), "reaches no quorum")
	})
}

func (c *cluster) unplug(name string) {
	run(c.t, "docker", "network", "disconnect", c.project+"_election", c.ids[name])
}

func (c *cluster) plugIn(name string) {
	run(c.t, "docker", "network", "connect", "--ip", c.ip(name), c.project+"_election", c.ids[name])
}

// wall adds or deletes routes that drop all between cores 1 and 2, and cores 3
// and 4. Gateways still reach all four. Only the containers' own routes change.
func (c *cluster) wall(verb string) {
	for i, name := range cores {
		others := cores[:2]
		if i < 2 {
			others = cores[2:]
		}
		run(c.t, "docker", "run", "--rm", "--network", "container:"+c.ids[name], "--user", "0", "--cap-drop", "ALL",
			"--cap-add", "NET_ADMIN", "--volume", fmt.Sprintf("%s:/blackhole:ro", c.blackhole),
			"--entrypoint", "/blackhole", c.image, verb, c.ip(others[0]), c.ip(others[1]))
	}
}
