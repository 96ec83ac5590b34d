package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"ddemos/election"
	"ddemos/internal/rehearsal"
)

func TestNodesMoveInMidVote(t *testing.T) {
	c := setUp(t, config{voters: 30})
	fingerprint := c.m.Fingerprint
	c.startAll()
	cast := c.castRange(1, 15)

	c.stop("core-2", "board-1", "gateway-1")
	next, err := rehearsal.Network(1, 1, 1)
	must(t, err)
	exits(t, 0, "move", "core-2", next.Cores[0].Address, c.out)
	exits(t, 0, "move", "board-1", next.Boards[0].URL, c.out)
	exits(t, 0, "move", "gateway-1", "http="+next.Gateways[0].HTTP, c.out)
	c.m, err = election.LoadManifest(c.manifest)
	must(t, err)
	n := c.m.Network
	if c.m.Fingerprint != fingerprint || n.Cores[1] != next.Cores[0] || n.Boards[0] != next.Boards[0] ||
		n.Gateways[0].HTTP != next.Gateways[0].HTTP {
		t.Fatalf("the fingerprint changed, or a node did not move: %+v", n)
	}

	// The core's folder goes elsewhere too.
	elsewhere := filepath.Join(t.TempDir(), "core")
	must(t, os.Rename(c.path("core-2"), elsewhere))
	c.nodes["core-2"] = startProcess(t, filepath.Join(c.dir, "core-2.log"), "run", elsewhere)
	c.start("board-1", "gateway-1")
	for _, name := range []string{"core-1", "core-3"} {
		c.stop(name)
		c.start(name)
	}
	// From here on, no quorum and no majority lacks a node that moved.
	c.stop("core-4", "board-2")
	must(t, c.cast(cast[0]))
	c.finish(append(cast, c.castRange(16, 30)...))
}
