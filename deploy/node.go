package deploy

import (
	"cmp"
	"net"
	"slices"
	"strconv"
	"strings"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/transport"
)

// node is what a container needs to know of a folder.
type node struct {
	*nodedir.Node
	Ports []port
	// Dials lists the ports that the node connects to.
	Dials []int
	// Tied means that it listens on one address of its machine, or has a peer on loopback.
	Tied bool
	// operator is node.toml's address for the operator's port; host is election.json's for the node.
	operator, host string
}

const tiedAdvice = `election.json or node.toml ties them to one machine; ` +
	`"ddemos move" gives them addresses of their own, and node.toml should listen like ":7101"`

type port struct {
	Name string
	// Listen comes from node.toml, and Public from election.json.
	Listen, Public int
	// Proxied means that the public address is HTTPS, and the node has no certificate.
	Proxied bool
}

func readNodes(dirs []string) (nodes []*node, err error) {
	for _, dir := range dirs {
		found, err := nodedir.Find(dir, nodedir.Core, nodedir.Board, nodedir.Gateway)
		if err != nil {
			return nil, exit.Usagef("%w", err)
		}
		for _, f := range found {
			if len(nodes) > 0 && f.Fingerprint != nodes[0].Fingerprint {
				return nil, exit.Usagef("%s and %s are from two elections; deploy one at a time", nodes[0].Dir, f.Dir)
			}
			if slices.ContainsFunc(nodes, func(n *node) bool { return n.Name() == f.Name() }) {
				return nil, exit.Usagef("%s is given twice; a node must run only once", f.Name())
			}
			if guests, _ := f.Guests(); len(guests) > 0 {
				return nil, exit.Usagef(`%s is a server's folder, which is one process; use "ddemos install" or "ddemos run"`, dir)
			}
			n := &node{Node: f}
			if err := n.read(); err != nil {
				return nil, err
			}
			nodes = append(nodes, n)
		}
	}
	return nodes, nil
}

func (n *node) read() error {
	if _, err := transport.Addresses(n.Manifest); err != nil {
		return exit.Usagef("%s: %w", n.Dir, err)
	}
	switch network := n.Manifest.Network; n.Role {
	case nodedir.Core:
		return n.readCore(network)
	case nodedir.Board:
		return n.readBoard(network.Boards[n.Index()].URL)
	case nodedir.Gateway:
		return n.readGateway(network)
	case nodedir.Officer:
		return exit.Usagef("%s is the officer's folder, which has nothing to run and belongs on no server", n.Dir)
	}
	return exit.Usagef("%s is a trustee's folder, which has nothing to run and belongs on no server", n.Dir)
}

func (n *node) readCore(network election.Network) error {
	var s settings.Core
	if err := settings.Load(n.Node, &s); err != nil {
		return err
	}
	n.operator = s.Operator
	n.dialCores(network)
	for _, b := range network.Boards {
		n.dial(settings.URLAddress(b.URL))
	}
	return n.listen("core", "listen", s.Listen, network.Cores[n.Index()].Address, false)
}

func (n *node) readBoard(url string) error {
	var s settings.Board
	if err := settings.Load(n.Node, &s); err != nil {
		return err
	}
	n.operator = s.Operator
	if err := n.refuseACME(s.ACME); err != nil {
		return err
	}
	proxied := strings.HasPrefix(url, "https:") && s.Certificate == ""
	return n.listen("http", "listen", s.Listen, settings.URLAddress(url), proxied)
}

func (n *node) readGateway(network election.Network) error {
	var s settings.Gateway
	if err := settings.Load(n.Node, &s); err != nil {
		return err
	}
	n.operator = s.Operator
	n.dialCores(network)
	for _, c := range s.Carriers {
		n.dial(c.Connect)
	}
	if err := n.refuseACME(s.Web.ACME); err != nil {
		return err
	}
	public := network.Gateways[n.Index()]
	proxied := strings.HasPrefix(public.URL, "https:") && s.Web.Certificate == ""
	if public.URL != "" && !proxied {
		public.HTTP = settings.URLAddress(public.URL)
	}
	channel := func(key, address, public string, proxied bool) error {
		if address == "" {
			return nil
		}
		return n.listen(key, key, address, public, proxied)
	}
	return cmp.Or(channel("http", s.HTTP, public.HTTP, proxied), channel("ssh", s.SSH, public.SSH, false),
		channel("telnet", s.Telnet, public.Telnet, false), channel("smpp", s.SMPP, public.SMPP, false))
}

// refuseACME is because a gateway's folder is read-only in a container, and a pod may connect to no authority.
func (n *node) refuseACME(a settings.ACME) error {
	if a.Authority == "" {
		return nil
	}
	return exit.Usagef("%s: acme does not work in these containers; use certificate files, or your proxy or Ingress",
		n.Path(nodedir.SettingsFile))
}

// listen adds a port: address is what this key of node.toml holds, and public is what election.json says.
func (n *node) listen(name, key, address, public string, proxied bool) error {
	host, number := split(address)
	if number == 0 {
		return n.badAddress(key, address)
	}
	n.Tied = n.Tied || host != "" && !net.ParseIP(host).IsUnspecified()
	publicHost, publicPort := split(public)
	if proxied || publicPort == 0 {
		publicPort = number
	}
	n.host = cmp.Or(n.host, publicHost)
	n.Ports = append(n.Ports, port{name, number, publicPort, proxied})
	return nil
}

func (n *node) badAddress(key, address string) error {
	return exit.Usagef(`%s: %s: %q is not an address; write it like ":7101"`,
		n.Path(nodedir.SettingsFile), key, address)
}

func (n *node) dialCores(network election.Network) {
	for _, c := range network.Cores {
		n.dial(c.Address)
	}
}

func (n *node) dial(address string) {
	host, number := split(address)
	n.Tied = n.Tied || host == "localhost" || net.ParseIP(host).IsLoopback()
	if number != 0 && !slices.Contains(n.Dials, number) {
		n.Dials = append(n.Dials, number)
	}
}

// OperatorPort is the operator's port inside the container.
func (n *node) OperatorPort() int {
	number := 9100
	for slices.ContainsFunc(n.Ports, func(p port) bool { return p.Listen == number }) {
		number++
	}
	return number
}

// LowPorts reports whether the node listens where only root usually may.
func (n *node) LowPorts() bool {
	return slices.ContainsFunc(n.Ports, func(p port) bool { return p.Listen < 1024 })
}

// split gives port 0 for what is not an address.
func split(address string) (host string, port int) {
	host, text, _ := net.SplitHostPort(address)
	number, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return "", 0
	}
	return host, int(number)
}
