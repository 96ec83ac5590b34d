// Package settings is node.toml, the operator's own settings. Each role has a struct to read the file into, and a
// commented template that set-up writes.
//
// Reading is strict, so that a misspelt key is an error and never a silent default. Start at [Load].
package settings

import (
	"fmt"
	"os"

	"ddemos/election"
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

// commonTemplate starts every node.toml.
func commonTemplate(name string) string {
	return fmt.Sprintf(`# The operator's settings for %s. Restart the node after a change.
format = %d

# Serves Prometheus metrics. Keep this port private.
# operator = "127.0.0.1:9100"
`, name, format)
}

// Template is the node.toml that set-up writes for a node or a trustee.
func Template(n election.Network, role nodedir.Role, index int) []byte {
	switch role {
	case nodedir.Core:
		return []byte(CoreTemplate(index, n.Cores[index]))
	case nodedir.Board:
		return []byte(BoardTemplate(index, n.Boards[index]))
	case nodedir.Gateway:
		return []byte(GatewayTemplate(index, n.Gateways[index]))
	case nodedir.Officer:
		return []byte("# The officer has no settings. To see what she can do, run: ddemos officer --help\n")
	}
	return []byte("# " + role.Name(index) + " has no settings. To check this folder, run: ddemos trustee check FOLDER\n")
}

// File is a pointer to the settings of any role: a *Core, *Board or *Gateway.
type File[T any] interface {
	*T
	Shared() *Common
}

// Shared gives the settings that every role has.
func (c *Common) Shared() *Common { return c }

// Load reads the node's settings over the defaults that into holds.
func Load[T any, P File[T]](n *nodedir.Node, into P) error {
	path := n.Path(nodedir.SettingsFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return exit.Usagef("%w; restore it from the copy that set-up made", err)
	}
	err = tomlfile.Decode(data, (*T)(into))
	// The format comes first, because a newer one explains any keys that this release does not know.
	if v := into.Shared().Format; v > format {
		return exit.Usagef("%s has format %d and this release reads format %d; use a newer ddemos", path, v, format)
	}
	if err != nil {
		return exit.Usagef("%s: %w", path, err)
	}
	return nil
}

// Open checks that dir is the folder of a node with this role, and loads its settings.
func Open[T any, P File[T]](dir string, role nodedir.Role, into P) (*nodedir.Node, error) {
	n, err := nodedir.Open(dir)
	if err != nil {
		return nil, exit.Usagef("%w", err)
	}
	if n.Role != role {
		return nil, exit.Usagef("%s is a %s's folder; give a %s's", dir, n.Role, role)
	}
	return n, Load(n, into)
}
