package authority

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/unicode/norm"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/textfile"
	"ddemos/internal/sys/tomlfile"
)

// Server is the role, on a card, of one machine that runs every core, every board and the gateway. Its parcel is the
// gateway's folder, with the others' folders inside.
const Server nodedir.Role = "server"

const (
	// MaxCardSize is the most bytes that a card may have.
	MaxCardSize = 64 << 10
	// maxCardText is the most characters of a name, an address or a telephone number.
	maxCardText = 200
	cardFormat  = 1
	// A core whose card gives no port has defaultCorePort. A server's cores have that and the next ones.
	defaultCorePort           = 7101
	serverCores, serverBoards = 4, 3
)

// cardRoles is the order in which holders are listed.
var cardRoles = []nodedir.Role{Server, nodedir.Core, nodedir.Board, nodedir.Gateway, nodedir.Trustee, nodedir.Officer}

// A Card is what one holder tells the organiser, once for all elections. It holds no secret.
type Card struct {
	Format int          `toml:"card"`
	Role   nodedir.Role `toml:"role"`
	// Name says who the holder is. A card with an address may do without.
	Name string `toml:"name,omitempty"`
	// Address is a core's host and port, or the web address of a board, a gateway or a server.
	Address string `toml:"address,omitempty"`
	// SSH, Telnet and SMPP are the ports of a gateway's or a server's other channels, on the same host. Zero is off.
	SSH       int    `toml:"ssh,omitempty"`
	Telnet    int    `toml:"telnet,omitempty"`
	SMPP      int    `toml:"smpp,omitempty"`
	SMSNumber string `toml:"sms_number,omitempty"`
	// CorePorts has the port of each of a server's cores.
	CorePorts []int `toml:"core_ports,omitempty"`
	// Key is a public key, or the word passphrase. It comes last, so that a card which is cut short is never whole.
	Key string `toml:"key"`
}

// ParseCard reads a card, as an editor may have saved it.
func ParseCard(data []byte) (Card, error) {
	const again = `ask its holder for the file that "ddemos join" wrote`
	if len(data) > MaxCardSize {
		return Card{}, fmt.Errorf("it is over a card's limit of %d KiB; keep only cards in this folder", MaxCardSize>>10)
	}
	// Mail programs turn spaces into no-break ones.
	data = bytes.ReplaceAll(textfile.Decode(data), []byte("\u00a0"), []byte(" "))
	// This comes first, since the parser's messages may quote the file.
	if bytes.Contains(bytes.ToLower(data), []byte(secretKeyMark)) {
		return Card{}, errors.New("this is a secret key, which must stay with its holder; erase it, " +
			`and have them move their key file away and send the card of a new "ddemos join"`)
	}
	var c Card
	err := tomlfile.Decode(data, &c)
	switch {
	case c.Format > cardFormat:
		return Card{}, fmt.Errorf("the card has format %d and this release reads format %d; use a newer ddemos",
			c.Format, cardFormat)
	case err != nil:
		return Card{}, fmt.Errorf("it is damaged, or not a card (%w); if you cannot mend it, %s", err, again)
	case c.Format != cardFormat || c.Key == "":
		return Card{}, errors.New("it is cut short, or not a card; " + again)
	}
	c.Key = strings.ToLower(strings.TrimSpace(c.Key))
	if err := checkHolder(c.Key, []string{c.Key}, []string{c.Key}); err != nil {
		return Card{}, fmt.Errorf("key: %w", err)
	}
	return c.tidied()
}

// tidied checks all of a card but its key, and gives it one spelling, with its defaults filled in.
func (c Card) tidied() (Card, error) {
	c.Format, c.Role = cardFormat, nodedir.Role(strings.ToLower(strings.TrimSpace(string(c.Role))))
	for _, text := range []*string{&c.Name, &c.Address, &c.SMSNumber} {
		*text = norm.NFC.String(strings.Join(strings.Fields(*text), " "))
		if utf8.RuneCountInString(*text) > maxCardText || !utf8.ValidString(*text) ||
			strings.ContainsFunc(*text, unicode.IsControl) {
			return Card{}, fmt.Errorf("%.30q is not plain text of at most %d characters; retype it", *text, maxCardText)
		}
	}
	switch {
	case !slices.Contains(cardRoles, c.Role):
		return Card{}, fmt.Errorf("role: %.30q is not core, board, gateway, server, trustee or officer", c.Role)
	case c.Role != nodedir.Gateway && c.Role != Server && (c.SSH|c.Telnet|c.SMPP != 0 || c.SMSNumber != ""):
		return Card{}, errors.New("only a gateway or a server has ssh, telnet, smpp or an SMS number; leave them out")
	case c.Role != Server && len(c.CorePorts) > 0:
		return Card{}, errors.New("only a server has core ports; a core's port is part of its address")
	case c.RunsNodes():
		return c.withTidyAddress()
	case c.Address != "":
		return Card{}, fmt.Errorf("the %s runs no node, and so has no address; give a name instead", c.Role)
	case c.Name == "":
		return Card{}, fmt.Errorf("the %s's name is missing; give the one by which the organiser knows them", c.Role)
	}
	return c, nil
}

// ByPassphrase reports whether the holder has no key, so that set-up draws her a passphrase.
func (c Card) ByPassphrase() bool { return c.Key == byPassphrase }

// RunsNodes reports whether the holder is an operator.
func (c Card) RunsNodes() bool { return c.Role != nodedir.Trustee && c.Role != nodedir.Officer }

func (c Card) withTidyAddress() (Card, error) {
	typed, example := c.Address, "https://"+string(c.Role)+".example.org"
	if c.Role == nodedir.Core {
		example = "core.example.org:7101"
	}
	if !strings.Contains(typed, "://") {
		c.Address = "https://" + typed
	}
	u, err := url.Parse(c.Address)
	if err != nil || u.Hostname() == "" || u.User != nil || u.RawQuery+u.Fragment != "" ||
		c.Role == nodedir.Core && typed != u.Host {
		return Card{}, fmt.Errorf("address: %q is not that of a %s; write it like %q", typed, c.Role, example)
	}
	if u.Host, u.Path = strings.ToLower(u.Host), strings.TrimRight(u.Path, "/"); u.Path != "" && c.Role != nodedir.Board {
		return Card{}, fmt.Errorf("address: only a board's may have a path; write it like %q", example)
	}
	if c.Address = u.String(); c.Role == nodedir.Core {
		c.Address = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), strconv.Itoa(defaultCorePort)))
	}
	if c.Role == Server && len(c.CorePorts) == 0 {
		for i := range serverCores {
			c.CorePorts = append(c.CorePorts, defaultCorePort+i)
		}
	}
	return c, c.network(0).Check()
}

// network gives the card's nodes, with offset added to every port. The card has been tidied.
func (c Card) network(offset int) (n election.Network) {
	if !c.RunsNodes() {
		return n
	}
	host, text, _ := net.SplitHostPort(c.Address)
	if c.Role != nodedir.Core {
		host, text, _ = net.SplitHostPort(settings.URLAddress(c.Address))
	}
	own, _ := strconv.Atoi(text)
	at := func(port int) string {
		if port == 0 {
			return ""
		}
		return net.JoinHostPort(host, strconv.Itoa(port+offset))
	}
	if c.Role == nodedir.Core {
		return election.Network{Cores: []election.CoreAddress{{Address: cmp.Or(at(own), c.Address)}}}
	}
	web := c.Address
	if u, err := url.Parse(web); err == nil && offset != 0 {
		u.Host = at(own)
		web = u.String()
	}
	if c.Role == nodedir.Board {
		return election.Network{Boards: []election.BoardAddress{{URL: web}}}
	}
	n.Gateways = []election.GatewayAddress{{HTTP: cmp.Or(at(own), web), URL: web, SSH: at(c.SSH), Telnet: at(c.Telnet),
		SMPP: at(c.SMPP), SMSNumber: c.SMSNumber}}
	if c.Role == Server {
		for _, port := range c.CorePorts {
			n.Cores = append(n.Cores, election.CoreAddress{Address: at(port)})
		}
		for i := range serverBoards {
			n.Boards = append(n.Boards, election.BoardAddress{URL: web + "/" + nodedir.Board.Name(i)})
		}
	}
	return n
}

// Encode is the card's file.
func (c Card) Encode() []byte {
	body, _ := toml.Marshal(c) // texts and numbers always encode
	return append([]byte("# A card for the organiser of a ddemos election. It holds no secret.\n"), body...)
}

// Code is 80 bits of a hash of all that the card says. The holder and the organiser compare it by telephone, since
// whoever changed the card on its way would get the holder's folder.
func (c Card) Code() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "ddemos card %q %q %q %d %d %d %q %d %q", c.Role, c.Name, c.Address, c.SSH,
		c.Telnet, c.SMPP, c.SMSNumber, c.CorePorts, c.Key))
	return canon.Groups(hex.EncodeToString(sum[:10]))
}
