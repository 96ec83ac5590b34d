package relocate

import (
	"fmt"
	"net"
	"slices"
	"strings"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

// moved returns a copy of m with one node at another address. It leaves m as it is.
func moved(m *election.Manifest, role nodedir.Role, index int, address string) (*election.Manifest, error) {
	next := *m
	n := &next.Network
	n.Cores, n.Boards, n.Gateways = slices.Clone(n.Cores), slices.Clone(n.Boards), slices.Clone(n.Gateways)
	switch role {
	case nodedir.Core:
		n.Cores[index].Address = keepPort(n.Cores[index].Address, address)
	case nodedir.Board:
		n.Boards[index].URL = address
	default:
		if err := moveGateway(&n.Gateways[index], address); err != nil {
			return nil, err
		}
	}
	return &next, next.Finish()
}

// isBareHost reports whether an address is a name or an IP address with no port.
func isBareHost(address string) bool {
	host := strings.Trim(address, "[]")
	return host != "" && (!strings.Contains(host, ":") || net.ParseIP(host) != nil)
}

// keepPort completes a bare host with the old address's port.
func keepPort(old, address string) string {
	if _, port, err := net.SplitHostPort(old); err == nil && isBareHost(address) {
		return net.JoinHostPort(strings.Trim(address, "[]"), port)
	}
	return address
}

// moveGateway takes a bare host for all channels, or a list like "http=HOST:PORT,ssh=".
func moveGateway(g *election.GatewayAddress, address string) error {
	channels := map[string]*string{"http": &g.HTTP, "ssh": &g.SSH, "telnet": &g.Telnet, "smpp": &g.SMPP}
	if !strings.Contains(address, "=") {
		if !isBareHost(address) {
			return fmt.Errorf(`%q is not a host; give a gateway a host with no port, `+
				`or its channels like "http=vote.example.org:8080,ssh=vote.example.org:2222"`, address)
		}
		for _, channel := range channels {
			if *channel != "" {
				*channel = keepPort(*channel, address)
			}
		}
		return nil
	}
	for item := range strings.SplitSeq(address, ",") {
		key, value, ok := strings.Cut(item, "=")
		switch key, value = strings.TrimSpace(key), strings.TrimSpace(value); {
		case ok && key == "url":
			g.URL = value
		case ok && channels[key] != nil:
			*channels[key] = keepPort(*channels[key], value)
		default:
			return fmt.Errorf("%q names no channel; write http=, ssh=, telnet=, smpp= or url= before each address", item)
		}
	}
	return nil
}

// describe is the node's address, as a user would give it.
func describe(n election.Network, role nodedir.Role, index int) string {
	switch role {
	case nodedir.Core:
		return n.Cores[index].Address
	case nodedir.Board:
		return n.Boards[index].URL
	}
	g := n.Gateways[index]
	items := []string{"http=" + g.HTTP, "ssh=" + g.SSH, "telnet=" + g.Telnet, "smpp=" + g.SMPP, "url=" + g.URL}
	return strings.Join(slices.DeleteFunc(items, func(item string) bool { return strings.HasSuffix(item, "=") }), ",")
}
