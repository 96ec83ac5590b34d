package election

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Network says where the nodes are. It is outside the fingerprint, so a node
// can move; nothing that is trusted depends on it but the boards' majority.
type Network struct {
	Cores    []CoreAddress    `json:"cores"`
	Boards   []BoardAddress   `json:"boards"`
	Gateways []GatewayAddress `json:"gateways"`
	// BallotPage is where the page that links open lies, if not at a gateway.
	BallotPage string `json:"ballot_page,omitempty"`
}

// CoreAddress is where cores and gateways reach a core.
type CoreAddress struct {
	Address string `json:"address" toml:"address"`
}

// BoardAddress is where anyone reaches a board.
type BoardAddress struct {
	URL string `json:"url" toml:"url"`
}

// GatewayAddress is where voters reach a gateway. Each channel is optional.
type GatewayAddress struct {
	HTTP   string `json:"http,omitempty" toml:"http,omitempty"`
	SSH    string `json:"ssh,omitempty" toml:"ssh,omitempty"`
	Telnet string `json:"telnet,omitempty" toml:"telnet,omitempty"`
	SMPP   string `json:"smpp,omitempty" toml:"smpp,omitempty"`
	// URL is the voting page's public address, if HTTPS or a proxy makes it differ from HTTP.
	URL string `json:"url,omitempty" toml:"url,omitempty"`
	// SMSNumber is the number that voters text.
	SMSNumber string `json:"sms_number,omitempty" toml:"sms_number,omitempty"`
}

// WebURL is the voting page's address with no final slash, or "" if there is none.
func (g GatewayAddress) WebURL() string {
	if g.URL == "" && g.HTTP != "" {
		return "http://" + g.HTTP
	}
	return strings.TrimRight(g.URL, "/")
}

// BoardURLs lists the boards' addresses, with no final slash.
func (n Network) BoardURLs() []string {
	urls := make([]string, len(n.Boards))
	for i, b := range n.Boards {
		urls[i] = strings.TrimRight(b.URL, "/")
	}
	return urls
}

// OneServer reports whether the only gateway serves all the boards too, each under its name, as in /board-1.
func (n Network) OneServer() bool {
	for i, board := range n.BoardURLs() {
		if len(n.Gateways) != 1 || board != fmt.Sprintf("%s/board-%d", n.Gateways[0].WebURL(), i+1) {
			return false
		}
	}
	return len(n.Boards) > 0
}

// OnThisMachine reports whether every core and board has a loopback address, as in a trial.
func (n Network) OnThisMachine() bool {
	addresses := n.BoardURLs()
	for _, core := range n.Cores {
		addresses = append(addresses, "//"+core.Address)
	}
	return len(addresses) > 0 && !slices.ContainsFunc(addresses, func(address string) bool {
		u, err := url.Parse(address)
		return err != nil || !isLoopback(u.Hostname())
	})
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// BallotRoute is where a gateway serves the page that links open.
const BallotRoute = "/ballot"

// BallotPageURL is the one address that all links open, or "" if there is none. Unless the network names one, it is at
// the first gateway that a browser would trust with it.
func (n Network) BallotPageURL() string {
	if i := slices.IndexFunc(n.Gateways, func(g GatewayAddress) bool { return IsSecure(g.WebURL()) }); i >= 0 {
		return cmp.Or(n.BallotPage, n.Gateways[i].WebURL()+BallotRoute)
	}
	return n.BallotPage
}

// IsSecure reports whether an address has HTTPS or is on loopback. Browsers give other pages no cryptography, and let
// a secure page reach no other addresses.
func IsSecure(address string) bool {
	u, err := url.Parse(address)
	return err == nil &&
		(u.Scheme == "https" || u.Scheme == "http" && isLoopback(u.Hostname()))
}

// checkLinks checks that a voter's browser could open the page, and send her vote from it.
func (n Network) checkLinks(links bool) error {
	switch {
	case !links && n.BallotPage != "":
		return errors.New("ballot_page: only links open it; set links = true, or leave it out")
	case links && !slices.ContainsFunc(n.Gateways, func(g GatewayAddress) bool { return IsSecure(g.WebURL()) }):
		return errors.New(`links: they need a gateway with HTTPS, or on this machine; ` +
			`give one url = "https://vote.example.org", or set links = false`)
	case !links:
		return nil
	}
	page := n.BallotPageURL()
	if !IsSecure(page) || strings.ContainsFunc(page, notInLink) {
		return fmt.Errorf(`ballot_page: %q is not a plain HTTPS address; write it like "https://example.org/vote/"`, page)
	}
	_, _, err := splitURL("ballot_page", page)
	return err
}

// notInLink is true of what would end a link in a mail, a table or a page.
func notInLink(r rune) bool { return r <= ' ' || r >= 0x7f || strings.ContainsRune(`"',<>#?\`, r) }

// fits checks that the network is absent, or has a good address for each node.
func (n Network) fits(cores, boards, gateways int) error {
	if len(n.Cores)+len(n.Boards)+len(n.Gateways) == 0 {
		return nil
	}
	if len(n.Cores) != cores || len(n.Boards) != boards || len(n.Gateways) != gateways {
		return fmt.Errorf("network: it must list %d cores, %d boards and %d gateways", cores, boards, gateways)
	}
	used := addressBook{}
	for i, c := range n.Cores {
		if err := used.add(fmt.Sprintf("core %d: address", i+1), c.Address, ""); err != nil {
			return err
		}
	}
	for i, b := range n.Boards {
		key := fmt.Sprintf("board %d: url", i+1)
		address, path, err := splitURL(key, b.URL)
		if err != nil {
			return err
		}
		if err := used.add(key, address, path); err != nil {
			return err
		}
	}
	for i, g := range n.Gateways {
		if err := used.addGateway(fmt.Sprintf("gateway %d: ", i+1), g); err != nil {
			return err
		}
	}
	return nil
}

// addressBook maps each address to the key that took it.
type addressBook map[string]string

func (b addressBook) addGateway(prefix string, g GatewayAddress) error {
	for _, channel := range [][2]string{{"http", g.HTTP}, {"ssh", g.SSH}, {"telnet", g.Telnet}, {"smpp", g.SMPP}} {
		if channel[1] == "" {
			continue
		}
		if err := b.add(prefix+channel[0], channel[1], ""); err != nil {
			return err
		}
	}
	if g.URL == "" {
		return nil
	}
	_, _, err := splitURL(prefix+"url", g.URL)
	return err
}

func (b addressBook) add(key, address, path string) error {
	host, port, err := net.SplitHostPort(address)
	number, _ := strconv.Atoi(port)
	if err != nil || host == "" || number < 1 || number > 65535 || strings.ContainsFunc(host, notInHost) {
		return fmt.Errorf(`%s: %q is not a host and port; write it like "vote.example.org:7101"`, key, address)
	}
	if host = strings.ToLower(host); host == "localhost" {
		host = "127.0.0.1"
	}
	name := net.JoinHostPort(host, strconv.Itoa(number)) + path
	if other, ok := b[name]; ok {
		return fmt.Errorf("%s: %s clashes with %s; give each its own port", key, address,
			strings.Replace(other, ":", "'s", 1))
	}
	b[name] = key
	return nil
}

func notInHost(r rune) bool {
	return r <= ' ' || r >= 0x7f || strings.ContainsRune(`"'/\<>@;$&|`+"`", r)
}

func splitURL(key, raw string) (address, path string, err error) {
	u, err := url.Parse(raw)
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" || u.User != nil ||
		u.RawQuery != "" || u.Fragment != "" {
		return "", "", fmt.Errorf(`%s: %q is not a web address; write it like "https://board.example.org"`, key, raw)
	}
	port := cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	return net.JoinHostPort(u.Hostname(), port), strings.TrimRight(u.Path, "/"), nil
}
