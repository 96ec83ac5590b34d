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

# With less free disk space than this, the core refuses new votes until there is room. The least is 160.
# min_free_mib = %d

# IC mode only: how long the closing waits for a missing core's set. Left out, it
# is 10 seconds and more for a large election. Raise it for slow links.
# barrier_seconds = 60
`, ListenAddress(a.Address), DefaultCore().MinFreeMiB)
}

// Board is a board's node.toml.
type Board struct {
	Common
	ACME
	// Listen is empty for a board inside a server's folder, which the gateway serves.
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
%s
# Beyond this many connections, the address that holds the most loses its stalest.
# max_connections = %d
`, ListenAddress(URLAddress(a.URL)), acmeTemplate, DefaultBoard().MaxConnections)
}

// GuestBoardTemplate is the node.toml of a board inside a server's folder.
func GuestBoardTemplate(index int) string {
	return commonTemplate(nodedir.Board.Name(index)) + `
# With no address of its own, this board is served by the gateway whose folder it lies in.
listen = ""
`
}

// Gateway is a gateway's node.toml. A channel with no address is off.
type Gateway struct {
	Common
	HTTP   string `toml:"http"`
	SSH    string `toml:"ssh"`
	Telnet string `toml:"telnet"`
	SMPP   string `toml:"smpp"`

	Web      Web       `toml:"web"`
	Console  Console   `toml:"console"`
	SMS      SMS       `toml:"sms"`
	Carriers []Carrier `toml:"carrier"`
	Webhooks []Webhook `toml:"webhook"`
}

// GatewayTemplate is the node.toml of the gateway with this index.
func GatewayTemplate(index int, a election.GatewayAddress) string {
	return commonTemplate(nodedir.Gateway.Name(index)) + fmt.Sprintf(`
# Where each channel listens. An empty address turns the channel off.
http   = %q
ssh    = %q
telnet = %q
smpp   = %q
`, ListenAddress(a.HTTP), ListenAddress(a.SSH), ListenAddress(a.Telnet), ListenAddress(a.SMPP)) +
		webTemplate + consoleTemplate + smsTemplate + webhookTemplate
}
