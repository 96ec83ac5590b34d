package settings

import (
	"fmt"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

// Core is a core's node.toml.
type Core struct {
	Common
	Listen string `toml:"listen"`
	// MinFreeMiB is the free disk space below which the core takes no new votes.
	MinFreeMiB uint64 `toml:"min_free_mib"`
	// BarrierSeconds replaces the IC barrier that is sized to the election, unless it is 0.
	BarrierSeconds uint16 `toml:"barrier_seconds"`
}

// DefaultCore holds the values of keys that the file leaves out.
func DefaultCore() Core { return Core{MinFreeMiB: 512} }

// CoreTemplate is the node.toml of the core with this index.
func CoreTemplate(index int, a election.CoreAddress) string {
	return commonTemplate(nodedir.Core.Name(index)) + fmt.Sprintf(`
# Where the other cores and the gateways connect.
listen = %q

# With less free disk space than this, the core refuses new votes until there is room.
# min_free_mib = %d

# IC mode only: how long the closing waits for a missing core's set. Left out, it
# is 10 seconds and more for a large election. Raise it for slow links.
# barrier_seconds = 60
`, ListenAddress(a.Address), DefaultCore().MinFreeMiB)
}
