// Package settings is node.toml, the operator's own settings: for each role a
// struct to read it into, and the commented file that set-up writes.
package settings

import (
	"fmt"
	"net"
	"os"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/tomlfile"
)

// Common holds the settings of every role.
type Common struct {
	// Format is the file's version; 0 means 1.
	Format int `toml:"format"`
	// Operator is the address of the operator's port, or empty for none.
	Operator string `toml:"operator"`
}

const format = 1

// CommonTemplate starts every node.toml.
func CommonTemplate(name string) string {
	return fmt.Sprintf(`# The operator's settings for %s. Restart the node after a change.
format = %d

# Serves Prometheus metrics. Keep this port private.
# operator = "127.0.0.1:9100"
`, name, format)
}

// Shared gives the settings that every role has.
func (c *Common) Shared() *Common { return c }

// Load reads the node's settings over the defaults that into holds.
func Load[T any, P interface {
	*T
	Shared() *Common
}](n *nodedir.Node, into P) error {
	path := n.Path(nodedir.SettingsFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return exit.Usagef("%w; restore it from the copy that set-up made", err)
	}
	if err := tomlfile.Decode(data, (*T)(into)); err != nil {
		return exit.Usagef("%s: %w", path, err)
	}
	if v := into.Shared().Format; v > format {
		return exit.Usagef("%s has format %d and this release reads format %d; use a newer ddemos", path, v, format)
	}
	return nil
}

// ListenAddress is where a node listens if others reach it at public: the same
// address on loopback, and otherwise that port on every interface.
func ListenAddress(public string) string {
	host, port, err := net.SplitHostPort(public)
	if err != nil || host == "localhost" || net.ParseIP(host).IsLoopback() {
		return public
	}
	return ":" + port
}
