package settings

import (
	"fmt"

	"ddemos/election"
	"ddemos/internal/folder"
)

// Core is a core's node.toml.
type Core struct {
	Common
	Listen string `toml:"listen"`
	// MinFreeMiB is the free disk space below which the core takes no new votes.
	MinFreeMiB uint64 `toml:"min_free_mib"`
}

// DefaultCore holds the values of keys that the file leaves out.
func DefaultCore() Core { return Core{MinFreeMiB: 512} }

// CoreTemplate is the node.toml of the core with this index.
func CoreTemplate(index int, a election.CoreAddress) string {
	return CommonTemplate(folder.Core.Name(index)) + fmt.Sprintf(`
# Where the other cores and the gateways connect.
listen = %q

# With less free disk space than this, the core refuses new votes until there is room.
# min_free_mib = %d
`, ListenAddress(a.Address), DefaultCore().MinFreeMiB)
}
