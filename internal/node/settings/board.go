package settings

import (
	"fmt"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

// Board is a board's node.toml.
type Board struct {
	Common
	Listen string `toml:"listen"`
	// Certificate and Key name PEM files, and turn HTTPS on.
	Certificate    string `toml:"certificate"`
	Key            string `toml:"key"`
	MaxConnections int    `toml:"max_connections"`
}

// DefaultBoard holds the values of keys that the file leaves out.
func DefaultBoard() Board { return Board{MaxConnections: 4096} }

// BoardTemplate is the node.toml of the board with this index.
func BoardTemplate(index int, a election.BoardAddress) string {
	return commonTemplate(nodedir.Board.Name(index)) + fmt.Sprintf(`
# Where readers, cores and trustees connect. Behind a proxy, give the address that it forwards to.
listen = %q

# To serve HTTPS, name two PEM files; relative paths start in this folder.
# A renewed certificate is in use within a minute. Leave them out if a proxy in front does HTTPS.
# certificate = "fullchain.pem"
# key         = "privkey.pem"

# Beyond this many connections, the address that holds the most loses its stalest.
# max_connections = %d
`, ListenAddress(URLAddress(a.URL)), DefaultBoard().MaxConnections)
}
