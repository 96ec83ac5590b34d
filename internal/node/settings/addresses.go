package settings

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strings"

	"go.uber.org/zap"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
)

// Listen opens the address that this key of the node's settings holds. Its errors name the key to mend.
func Listen(n *nodedir.Node, key, address string, log *zap.Logger) (net.Listener, error) {
	file := n.Path(nodedir.SettingsFile)
	if _, _, err := net.SplitHostPort(address); err != nil {
		return nil, exit.Usagef(`%s: %s: %q is not an address; write it like "127.0.0.1:7101" or ":7101"`, file, key, address)
	}
	l, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; stop what uses that port, or change %q in %s", err, key, file)
	}
	log.Info("listening", zap.String("setting", key), zap.Stringer("address", l.Addr()))
	return l, nil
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

// URLAddress is the host and port of a web address, or "" if it does not parse.
func URLAddress(web string) string {
	u, err := url.Parse(web)
	if err != nil {
		return ""
	}
	port := cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	return net.JoinHostPort(u.Hostname(), port)
}

// Networks reads the list of addresses and networks that this key holds.
func Networks(key string, texts []string) ([]netip.Prefix, error) {
	var networks []netip.Prefix
	for _, text := range texts {
		text = strings.TrimSpace(text)
		network, err := netip.ParsePrefix(text)
		if address, notOne := netip.ParseAddr(text); notOne == nil {
			network, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf(`%s: %q is not an address or a network; write it like "10.0.0.5" or "10.0.0.0/24"`, key, text)
		}
		networks = append(networks, network.Masked())
	}
	return networks, nil
}
