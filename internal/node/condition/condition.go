// Package condition is what a running node tells of its own fitness: its release, its clock, its disk and its routes.
// "ddemos check" and "ddemos status" read it.
//
// A board and a gateway tell anyone, at [Route]. A core tells only the holders of the election's keys, and gateways
// pass that on. So nothing here is about a voter, or names an address. It is each node's own word, and proves nothing.
package condition

import (
	"time"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/version"
)

// Route is where a board or a gateway serves its condition, as JSON.
const Route = "/api/v1/condition"

// Node is what every role tells.
type Node struct {
	Name        string          `json:"name"`
	Fingerprint election.Digest `json:"fingerprint"`
	Release     string          `json:"release"`
	// Clock is the node's time as it answered. Whoever gets the answer calls [Node.Received] to turn that into Ahead.
	Clock time.Time     `json:"clock"`
	Ahead time.Duration `json:"-"`
	// LacksMiB is how much more disk space the node may need before the election is over.
	LacksMiB uint64 `json:"lacks_mib"`
	// Renews means that the node gets its own certificate, and replaces it in time.
	Renews bool `json:"renews,omitempty"`
}

// Of is the condition of a node that lacks no room.
func Of(n *nodedir.Node) Node {
	return Node{Name: n.Name(), Fingerprint: n.Fingerprint, Release: version.String(), Clock: time.Now()}
}

// Received notes how far the node's clock is ahead of ours. Call it as soon as the answer has come.
func (n *Node) Received() { n.Ahead = time.Until(n.Clock) }

// Core is a core's condition.
type Core struct {
	Node
	// Peers tells, for each core, whether this one has a link to it. Its own place is true.
	Peers []bool `json:"peers"`
	// Boards tells, for each board, what keeps this core from writing to it.
	Boards []Obstacle `json:"boards"`
}

// Fits reports whether this is a whole answer of the core with this index. A nil answer is not.
func (c *Core) Fits(m *election.Manifest, index int) bool {
	return c != nil && c.Name == nodedir.Core.Name(index) && len(c.Peers) == len(m.Cores) && len(c.Boards) == m.Boards
}

// Gateway is a gateway's condition, with those of the cores.
type Gateway struct {
	Node
	// Cores has nil for each core that did not tell.
	Cores []*Core `json:"cores"`
	// Carriers and Webhooks count the tables in node.toml, and Unbound the carriers that have no link now.
	Carriers int `json:"carriers"`
	Unbound  int `json:"unbound"`
	Webhooks int `json:"webhooks"`
}
