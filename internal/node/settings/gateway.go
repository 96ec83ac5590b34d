package settings

import (
	"fmt"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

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
		webTemplate + consoleTemplate + smsTemplate
}
