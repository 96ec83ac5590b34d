package settings

import (
	"fmt"
	"net/netip"
	"strings"
)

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
